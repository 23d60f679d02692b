//! An operator's own account.

use axum::response::Response;
use maud::{Markup, html};

use super::{forms, layout, lists, sign_in};
use crate::access::operator::{Search, listings};
use crate::admin::routes::SIGN_IN;
use crate::admin::visit::Visit;
use crate::domain::operators::own;
use crate::error::Result;

const HERE: &str = "/admin/account";

pub async fn page(visit: Visit) -> Result<Response> {
    let tokens = visit.operator.records(&listings::OWN_TOKENS, &Search { size: 200, ..Search::default() }).await?.rows;
    let password = html! {
        (forms::proof(&visit))
        (forms::field("New password, of 12 characters or more", html! { input type="password" name="new_password" required minlength="12" autocomplete="new-password"; }))
        button { "Change the password" }
    };
    let token = html! {
        div.fields {
            (forms::field("Name", html! { input name="name" required placeholder="Billing"; }))
            (forms::field("Days it lasts", html! { input type="number" name="days" min="1" max="730" value="365"; }))
            (forms::proof(&visit))
        }
        button { "Issue a token" }
    };
    Ok(layout::page(
        &visit,
        "Your account",
        html! {
            div.cards {
                section { h2 { "Password" } (forms::post(&visit, "/account/password", password)) }
                section { h2 { "Two-factor sign-in" } (two_factor(&visit)?) }
            }
            section {
                h2 { "Tokens" small { "for /admin/graphql, with your own role and workspaces" } }
                @if !tokens.is_empty() { (lists::table(&visit, "/account", &listings::OWN_TOKENS, &tokens)) }
                (forms::post(&visit, "/account/tokens", token))
            }
        },
    ))
}

fn two_factor(visit: &Visit) -> Result<Markup> {
    if let Some((secret, uri)) = own::pending_totp(&visit.operator)?.filter(|_| visit.form_token.is_some()) {
        return Ok(html! {
            p { "Put this secret into your app, or " a href=(uri) { "open it there" } "." }
            pre.secret { (secret) }
            (forms::post(visit, "/account/two-factor/confirm", html! { (forms::code()) button.primary { "Confirm" } }))
        });
    }
    let is_on = visit.operator.totp_confirmed_at.is_some();
    let form = html! { (forms::hidden("is_wanted", !is_on)) (forms::proof(visit)) button { @if is_on { "Turn it off" } @else { "Turn it on" } } };
    Ok(html! {
        p { @if is_on { "It is on. If you lose the device, a super-admin can reset your account." } @else { "It is off." } }
        (forms::post(visit, "/account/two-factor", form))
    })
}

pub async fn change_password(visit: Visit) -> Result<Response> {
    own::change_password(&visit.operator, visit.proof(), visit.text("new_password"))
        .await
        .map(|()| layout::back_to(HERE, "saved"))
}

pub async fn reset_totp(visit: Visit) -> Result<Response> {
    own::reset_totp(&visit.operator, visit.proof(), visit.switch("is_wanted")? != Some(false))
        .await
        .map(|()| layout::back_to(HERE, ""))
}

pub async fn confirm_totp(visit: Visit) -> Result<Response> {
    own::confirm_totp(&visit.operator, visit.text("code")).await.map(|()| layout::back_to(HERE, "saved"))
}

pub async fn issue_token(visit: Visit) -> Result<Response> {
    let token =
        own::issue_token(&visit.operator, visit.proof(), visit.text("name"), visit.number("days")?.unwrap_or(365))
            .await?;
    Ok(layout::secret(
        &visit,
        "The token is issued",
        "Send it to /admin/graphql as a bearer token.",
        &token.reveal(),
        HERE,
    ))
}

pub async fn sign_out(visit: Visit) -> Result<Response> {
    own::sign_out(&visit.operator).await.map(|()| sign_in::with_cookie(&visit.arrival, SIGN_IN, None))
}
