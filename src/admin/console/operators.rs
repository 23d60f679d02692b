//! The form for an operator.

use axum::response::Response;
use maud::html;
use sea_orm::ActiveEnum;

use super::{forms, layout};
use crate::access::Id;
use crate::access::operator::Operator;
use crate::admin::visit::Visit;
use crate::domain::operators::accounts::{self, Rights};
use crate::error::{Error, Found, Result};

const LIST: &str = "/admin/operators";
const ADVICE: &str = "Give them this password. They can change it in their account.";

pub async fn page(visit: Visit) -> Result<Response> {
    let found = match visit.optional_id("id") {
        Some(id) => Some(accounts::find(&visit.operator, id).await?),
        None => None,
    };
    let role = found.as_ref().map_or("viewer".to_owned(), |it| it.role.to_value());
    let list = found.as_ref().and_then(|it| it.workspaces.as_ref());
    let reach = if found.is_some() && list.is_none() { "all" } else { "list" };
    let ids =
        Vec::from_iter(list.into_iter().flat_map(|list| &list.0).map(|id| Operator::workspace_id(*id).to_string()));
    let mut names = Vec::new();
    for id in &ids {
        names.push(
            visit.operator.workspace(Id::parse(id)).await.if_found()?.map_or("(purged)".to_owned(), |it| it.name),
        );
    }
    let id = forms::hidden("id", visit.text("id"));
    let form = html! {
        (id)
        @if found.is_none() { (forms::field("Address", html! { input type="email" name="email" required; })) }
        div.fields {
            (forms::field("Role", forms::select("role", &role, accounts::role_names().iter().map(|name| (name, name)))))
            (forms::field("Workspaces", forms::select("reach", reach, [("list", "only those below"), ("all", "all")])))
        }
        (forms::field("Workspace IDs, one on each line. A blank list allows none", html! { textarea name="workspaces" rows="4" { (ids.join("\n")) } }))
        @if !names.is_empty() { p.faint { "These are " (names.join(", ")) "." } }
        button.primary { "Save" } " " a.button href=(LIST) { "Cancel" }
    };
    Ok(layout::page(
        &visit,
        found.as_ref().map_or("New operator", |it| &it.email),
        html! {
            section.narrow { (forms::post(&visit, "/operators/edit", form)) }
            @if found.is_some() { section.narrow {
                h2 { "Locked out?" }
                p { "A reset gives them a new password, and takes their second factor, their sessions and their tokens." }
                (forms::post(&visit, "/operators/reset", html! { (id) label { input.check type="checkbox" required; " I have told them" } button.danger { "Reset" } }))
            } }
        },
    ))
}

/// A blank list is no workspace, and never all of them.
pub async fn save(visit: Visit) -> Result<Response> {
    let listed = Vec::from_iter(visit.text("workspaces").replace(',', " ").split_whitespace().map(Id::parse));
    let workspaces = match (visit.text("reach") == "all", listed.is_empty()) {
        (true, false) => {
            return Err(Error::bad_input("workspaces", "must be empty for an operator who is allowed all"));
        }
        (is_all, _) => (!is_all).then_some(listed),
    };
    let rights = Rights { role: accounts::role(visit.text("role"))?, workspaces };
    if let Some(id) = visit.optional_id("id") {
        return accounts::change(&visit.operator, id, rights).await.map(|()| layout::back_to(LIST, "saved"));
    }
    let password = accounts::create(&visit.operator, visit.text("email"), rights, None).await?;
    Ok(layout::secret(&visit, "The operator is made", ADVICE, &password, LIST))
}

pub async fn reset(visit: Visit) -> Result<Response> {
    let password = accounts::reset(&visit.operator, visit.id(), None).await?;
    Ok(layout::secret(&visit, "The operator is reset", ADVICE, &password, LIST))
}
