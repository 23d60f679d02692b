//! One workspace: its standing, its own settings, and its plan.

use axum::response::Response;
use chrono::{NaiveDate, NaiveTime};
use maud::{Markup, html};
use pageward_entity::plan::{Entitlements, Feature, Quota};
use pageward_entity::workspace;
use sea_orm::{ActiveEnum, Iterable};
use serde::Serialize;
use serde_json::json;

use super::{forms, layout, lists, screens, values};
use crate::access::operator::{Search, listings};
use crate::admin::visit::Visit;
use crate::domain::operators::workspaces::{self, PlanChange};
use crate::error::{Error, Result};

pub async fn page(visit: Visit) -> Result<Response> {
    let (me, id) = (&visit.operator, visit.id());
    let workspace = me.workspace(id).await?;
    let rows =
        me.records(&listings::WORKSPACES, &Search { workspace: Some(id), size: 1, ..Search::default() }).await?.rows;
    let row = rows.first().ok_or_else(Error::not_found)?;
    let (pages, stored) = (me.page_count(id).await?, me.storage(Some(id), 1).await?.pop().map_or(0, |it| it.amount));
    let on = |is_on| if is_on { "on" } else { "off" };
    let related = screens::LISTS.iter().filter(|list| list.listing.is_by_workspace() && me.may(list.listing.needs));
    Ok(layout::page(
        &visit,
        &workspace.name,
        html! {
            div.bar { (values::state(&row.state)) code { (id) } div.actions.last { (lists::buttons(&visit, "/workspaces", row, 0)) } }
            p.related { @for list in related { a href={ "/admin" (list.path) "?workspace=" (id) } { (list.title) } } }
            div.cards {
                section { h2 { "Plan" } (plan_form(&visit, &workspace)) }
                section {
                    h2 { "Use" }
                dl {
                    dt { "Members" } dd { (values::cell(row.cells.get(3).and_then(Option::as_ref), listings::Shape::Number)) }
                    dt { "Pages" } dd { (values::number(pages.cast_signed())) }
                    dt { "Files" } dd { (values::bytes(stored)) }
                }
                h3 { "Settings" small { "which only its own admins change" } }
                    dl {
                        dt { "Created" } dd { (values::time(workspace.created_at)) }
                        dt { "Members managed by" } dd { (words(&workspace.member_management.to_value())) }
                        dt { "Invitations last" } dd { (workspace.invitation_lifetime_days) " days" }
                        dt { "Public links" } dd { (on(workspace.allows_public_links)) }
                        dt { "Two-factor required" } dd { (on(workspace.requires_two_factor)) }
                        dt { "Single sign-on required" } dd { (on(workspace.requires_sso)) }
                        dt { "AI" } dd { (workspace.ai_mode.to_value().to_lowercase()) }
                    }
                }
            }
        },
    ))
}

fn plan_form(visit: &Visit, workspace: &workspace::Model) -> Markup {
    let (plan, tiers) = (&workspace.plan, &visit.operator.services().tiers);
    let (tier, names) = (tiers.named(&plan.name), tiers.names());
    let shown = |limit: &Option<u64>| limit.map_or("unlimited".to_owned(), |limit| limit.to_string());
    let lost = tier.is_none().then_some(&*plan.name);
    forms::post(
        visit,
        "/workspace/plan",
        html! {
            (forms::hidden("id", visit.id()))
            div.fields {
                (forms::field("Tier", forms::select("name", &plan.name, lost.into_iter().chain(names.iter().copied()).map(|name| (name, name)))))
                (forms::field("Status", forms::select("status", &key(plan.status), ["trial", "active", "suspended"].map(|it| (it, it)))))
                (forms::field("Ends at 00:00 UTC on (blank: never)", html! { input type="date" name="until" value=[plan.ends_at.map(|end| end.date_naive())]; }))
            }
            h3 { "Overrides" small { "blank is as the tier; a limit is a number or “unlimited”" } }
            div.fields {
                @for quota in Quota::iter() {
                    (forms::field(&words(&key(quota)), html! {
                        input name=(key(quota)) value=[plan.overrides.quotas.get(&quota).map(shown)] placeholder=[tier.and_then(|tier| tier.quotas.get(&quota)).map(shown)];
                    }))
                }
                @for feature in Feature::iter() {
                    @let blank = if tier.is_some_and(|tier| tier.features.contains(&feature)) { "as the tier (on)" } else { "as the tier (off)" };
                    @let chosen = plan.overrides.features.get(&feature).map(bool::to_string).unwrap_or_default();
                    (forms::field(&words(&key(feature)), forms::select(&key(feature), &chosen, [("", blank), ("true", "on"), ("false", "off")])))
                }
            }
            button.primary { "Save the plan" }
        },
    )
}

pub async fn set_plan(visit: Visit) -> Result<Response> {
    let old = visit.operator.workspace(visit.id()).await?.plan;
    let mut overrides = Entitlements::default();
    for quota in Quota::iter() {
        let is_unlimited = visit.text(&key(quota)).trim().eq_ignore_ascii_case("unlimited");
        overrides.quotas.extend(if is_unlimited {
            Some((quota, None))
        } else {
            visit
                .number(&key(quota))
                .map_err(|_| Error::bad_input(&key(quota), "must be a whole number, “unlimited” or blank"))?
                .map(|limit| (quota, Some(limit)))
        });
    }
    for feature in Feature::iter() {
        overrides.features.extend(visit.switch(&key(feature))?.map(|is_on| (feature, is_on)));
    }
    let day = visit.given("until").map(str::parse::<NaiveDate>).transpose();
    let day = day.map_err(|_| Error::bad_input("until", "is not a day such as 2027-01-31"))?;
    let status = visit.given("status").map(|status| serde_json::from_value(status.into())).transpose();
    let change = PlanChange {
        name: visit.given("name").filter(|name| *name != old.name).map(str::to_owned),
        status: status.map_err(|_| Error::bad_input("status", "is none of trial, active and suspended"))?,
        // The form shows only the day, so the time stays unless that changes.
        ends_at: Some(day.map(|day| {
            old.ends_at.filter(|end| end.date_naive() == day).unwrap_or(day.and_time(NaiveTime::MIN).and_utc())
        })),
        overrides: Some(overrides),
    };
    workspaces::set_plan(&visit.operator, visit.id(), change).await?;
    Ok(layout::back_to(&format!("/admin/workspace?id={}", visit.id()), "saved"))
}

fn key(value: impl Serialize) -> String {
    json!(value).as_str().unwrap_or_default().to_owned()
}

/// From `API_CALLS` to `API calls`.
fn words(key: &str) -> String {
    (key[..1].to_owned() + &key[1..].to_lowercase()).replace('_', " ").replace("Api", "API")
}
