//! The sign-in page, which is the one route that is open to all.

use axum::body::Body;
use axum::http::{Method, header};
use axum::response::{IntoResponse, Redirect, Response};
use cookie::time::Duration;
use cookie::{Cookie, SameSite};
use maud::html;

use super::{forms, layout};
use crate::admin::visit::Arrival;
use crate::domain::operators::own::{self, SESSION_LIFETIME};
use crate::error::{Error, Result};
use crate::infra::tokens::Token;

pub async fn page(arrival: &Arrival, body: Body) -> Result<Response> {
    let fields = arrival.fields(body).await?;
    if arrival.head.method != Method::POST {
        return Ok(form("", None));
    }
    Ok(match own::sign_in(&arrival.plane.gate, arrival.client.clone(), fields.text("email"), fields.proof()).await {
        Ok(token) => with_cookie(arrival, "/admin", Some(token)),
        Err(error) => layout::with_status(&error, form(fields.text("email"), Some(&error))),
    })
}

/// With no token it clears the cookie.
pub fn with_cookie(arrival: &Arrival, to: &str, token: Option<Token>) -> Response {
    let seconds = if token.is_some() { SESSION_LIFETIME.num_seconds() } else { 0 };
    let cookie =
        Cookie::build((arrival.cookie_name("operator"), token.map(Token::reveal).unwrap_or_default())).path("/");
    let cookie = cookie.max_age(Duration::seconds(seconds)).http_only(true).secure(true).same_site(SameSite::Strict);
    ([(header::SET_COOKIE, cookie.to_string())], Redirect::to(to)).into_response()
}

fn form(email: &str, problem: Option<&Error>) -> Response {
    layout::document(
        "Sign in",
        html! {
            main.alone { section {
                h1 { "Pageward" small { "for operators" } }
                form method="post" {
                    (forms::field("Address", html! { input name="email" inputmode="email" required autofocus autocomplete="username" value=(email); }))
                    (forms::field("Password", html! { input type="password" name="password" required autocomplete="current-password"; }))
                    (forms::field("Code, if you use two-factor sign-in", html! { input name="code" inputmode="numeric" autocomplete="one-time-code"; }))
                    @if let Some(problem) = problem { (layout::problem(problem)) }
                    button.primary { "Sign in" }
                }
                p.faint { "Accounts are made with " code { "pageward operator create" } "." }
            } }
        },
    )
}
