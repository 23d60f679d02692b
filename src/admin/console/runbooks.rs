//! Runbooks: their forms, a preflight with its button, and the report of a run.

use axum::response::Response;
use maud::{Markup, html};
use sea_orm::Iterable;

use super::{forms, layout};
use crate::access::{Id, Kind};
use crate::admin::visit::Visit;
use crate::domain::operators::runbooks::{self, Call, Runbook};
use crate::error::Result;

pub async fn page(visit: Visit) -> Result<Response> {
    let workspaces = forms::Workspaces::of(&visit).await?;
    let target = |takes: &[Kind]| match takes[0] {
        Kind::Workspace if takes.contains(&Kind::Junk) && visit.operator.workspaces.is_none() => {
            workspaces.choice("target", "", "All workspaces")
        }
        Kind::Workspace => workspaces.choice("target", "", "Choose a workspace"),
        Kind::User => {
            html! { input name="target" required aria-label="User" placeholder="Their address or ID"; }
        }
        _ => Markup::default(),
    };
    Ok(layout::page(
        &visit,
        "Runbooks",
        html! {
            p.faint { "A preflight changes nothing. It says what the runbook would do." }
            div.cards { @for it in Runbook::iter().map(Runbook::describe).filter(|it| visit.operator.may(it.needs)) {
                section id=(it.name) {
                    h2 { (it.title) @if it.is_destructive { span.state.bad { "destructive" } } }
                    p { (it.summary) }
                    (forms::post(&visit, &format!("/runbooks/{}/preflight", it.name), html! { div.bar { (target(it.takes)) button { "Preflight" } } }))
                }
            } }
        },
    ))
}

pub async fn preflight(visit: Visit, runbook: Runbook) -> Result<Response> {
    let user =
        visit.operator.user_named(visit.text("target").trim()).await?.map(|user| Id::global(Kind::User, user.id));
    let call = Call { runbook, target: user.or(visit.optional_id("target")) };
    let (it, done) = (runbook.describe(), runbooks::preflight(&visit.operator, call).await?);
    let form = html! {
        @if let Some(target) = call.target { (forms::hidden("target", target)) }
        @if let Some((token, _)) = done.confirmation {
            (forms::hidden("confirm_token", token.reveal()))
            p.problem { "This cannot be undone. The button works once, for five minutes." }
        }
        button.danger[it.is_destructive].primary[!it.is_destructive] { (it.title) } " " a.button href="/admin/runbooks" { "Cancel" }
    };
    Ok(report(
        &visit,
        it.title,
        "Preflight",
        &done.report,
        forms::post(&visit, &format!("/runbooks/{}/run", it.name), form),
    ))
}

pub async fn run(visit: Visit, runbook: Runbook) -> Result<Response> {
    let call = Call { runbook, target: visit.optional_id("target") };
    let lines = runbooks::run(&visit.operator, call, visit.given("confirm_token")).await?;
    Ok(report(
        &visit,
        runbook.describe().title,
        "Finished",
        &lines,
        html! { a.button href="/admin/runbooks" { "To the runbooks" } },
    ))
}

fn report(visit: &Visit, title: &str, heading: &str, lines: &[String], more: Markup) -> Response {
    layout::page(visit, title, html! { section.narrow { h2 { (heading) } @for line in lines { p { (line) } } (more) } })
}
