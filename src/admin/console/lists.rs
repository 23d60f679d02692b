//! A list as a page: its search, its table, and the buttons of its rows.

use axum::response::Response;
use maud::{Markup, html};

use super::screens::{ACTIONS, Action, List};
use super::{forms, layout, values};
use crate::access::Id;
use crate::access::operator::listings::{Listing, Shape};
use crate::access::operator::{Capability, Cell, Record, Search};
use crate::admin::visit::Visit;
use crate::error::Result;

const ROWS: usize = 50;

pub async fn page(visit: Visit, list: &List) -> Result<Response> {
    let search = Search {
        workspace: visit.optional_id("workspace"),
        text: visit.text("q"),
        after: visit.given("after"),
        size: ROWS,
    };
    let records = visit.operator.records(list.listing, &search).await?;
    let filter =
        if list.listing.is_by_workspace() { Some(forms::Workspaces::of(&visit).await?.filter(&visit)) } else { None };
    let is_edited = ["/operators", "/starter-templates"].contains(&list.path);
    Ok(layout::page(
        &visit,
        list.title,
        html! {
            p.faint { (list.note) }
            form.bar role="search" {
                input type="search" name="q" value=(search.text) placeholder="Search, or paste an ID" aria-label="Search";
                @if let Some(filter) = filter { (filter) }
                button { "Search" }
                @if is_edited { a.button.primary.last href={ "/admin" (list.path) "/edit" } { "New" } }
            }
            (table(&visit, list.path, list.listing, &records.rows))
            p.pager {
                @if search.after.is_some() { a.button href=(here(&visit, None)) { "First" } }
                @if let Some(next) = &records.next { a.button rel="next" href=(here(&visit, Some(next))) { "Next" } }
            }
        },
    ))
}

pub async fn act(visit: Visit, action: &Action) -> Result<Response> {
    (action.run)(&visit.operator, visit.id()).await?;
    let back = visit
        .given("back")
        .filter(|back| back.starts_with("/admin/") && back.bytes().all(|byte| byte.is_ascii_graphic()));
    let list = action.path.rsplit_once('/').unwrap_or_default().0;
    Ok(layout::back_to(back.unwrap_or(&format!("/admin{list}")), action.path))
}

/// `path` says which actions its rows have.
pub fn table(visit: &Visit, path: &str, listing: &Listing, rows: &[Record]) -> Markup {
    if rows.is_empty() {
        return html! { p.empty { @if visit.given("q").is_some() { "Nothing matches." } @else { "There are none." } } };
    }
    let has_workspace = rows.iter().any(|row| row.workspace.is_some());
    let is_figure = |shape: &Shape| matches!(shape, Shape::Number | Shape::Bytes | Shape::Money);
    html! {
        div.table { table {
            thead { tr {
                @if has_workspace { th scope="col" { "Workspace" } }
                @for (heading, shape, _) in listing.columns { th.figure[is_figure(shape)] scope="col" { (heading) } }
                td {}
            } }
            tbody { @for (index, row) in rows.iter().enumerate() { tr {
                @if has_workspace { td { (workspace(visit, row.workspace.as_ref())) } }
                @for (cell, (_, shape, _)) in row.cells.iter().zip(listing.columns) {
                    td.figure[is_figure(shape)] { (values::cell(cell.as_ref(), *shape)) }
                }
                td { div.actions { (buttons(visit, path, row, index)) } }
            } } }
        } }
    }
}

fn workspace(visit: &Visit, workspace: Option<&(Id, Option<String>)>) -> Markup {
    match workspace {
        Some((id, Some(name))) if visit.operator.may(Capability::Workspaces) => {
            html! { a href={ "/admin/workspace?id=" (id) } { (values::text(name)) } }
        }
        Some((_, Some(name))) => html! { bdi { (name) } },
        Some((id, None)) => values::id(*id),
        None => values::cell(None, Shape::Text),
    }
}

pub fn buttons(visit: &Visit, path: &str, row: &Record, index: usize) -> Markup {
    let is_offered =
        |action: &&Action| action.path.starts_with(path) && visit.operator.may(action.needs) && (action.applies)(row);
    let preflight = |runbook: &str, label: &str, target: &Id| {
        forms::post(
            visit,
            &format!("/runbooks/{runbook}/preflight"),
            html! { (forms::hidden("target", target)) button.quiet { (label) } },
        )
    };
    let subject = match (row.cells.first(), &row.workspace, row.id) {
        (_, Some((_, Some(name))), _) if path == "/workspaces" => html! { bdi { (name) } },
        (Some(first), ..) => values::cell(first.as_ref(), Shape::Text),
        _ => Markup::default(),
    };
    html! {
        @if let Some(id) = row.id {
            @if ["/operators", "/starter-templates"].contains(&path) { a.button.quiet href={ "/admin" (path) "/edit?id=" (id) } { "Edit" } }
            @for action in ACTIONS.iter().filter(is_offered) { (button(visit, action, id, index, &subject)) }
            @if path == "/users" && visit.operator.may(Capability::DataRights) { (preflight("erase-user", "Erase", &id)) }
        }
        @if let ("/chunks", Some(Some(Cell::Id(page)))) = (path, row.cells.first()) { (preflight("reindex", "Reindex page", page)) }
    }
}

fn button(visit: &Visit, action: &Action, id: Id, index: usize, subject: &Markup) -> Markup {
    let form = |more| {
        forms::post(
            visit,
            action.path,
            html! { (forms::hidden("id", id)) (forms::hidden("back", here(visit, visit.given("after")))) (more) },
        )
    };
    let Some(question) = action.question else { return form(html! { button.quiet { (action.label) } }) };
    let dialog = format!("{}-{index}", action.path);
    html! {
        button.quiet popovertarget=(dialog) { (action.label) }
        div popover id=(dialog) role="dialog" {
            h2 { (action.label) ": " (subject) }
            p { (question) }
            (form(html! { button.danger { (action.label) } " " button type="button" popovertarget=(dialog) { "Cancel" } }))
        }
    }
}

/// This page's URL, at another place in its list.
fn here(visit: &Visit, after: Option<&str>) -> String {
    let kept = ["id", "q", "workspace"].map(|name| (name, visit.given(name)));
    let query = serde_urlencoded::to_string([&kept[..], &[("after", after)]].concat()).unwrap_or_default();
    format!("{}{}{query}", visit.arrival.head.uri.path(), if query.is_empty() { "" } else { "?" })
}
