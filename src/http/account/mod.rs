//! `/account/…`: plain pages for the links in mail and for single sign-on, where the installation has no front end.
//!
//! Opening one changes nothing, since mail scanners open links. None reads a session: a form asks for what it needs.

pub mod forms;
mod links;
mod single_sign_on;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::{ConnectInfo, DefaultBodyLimit, Path, Query, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{MethodRouter, get};
use maud::{Markup, html};
use serde::Deserialize;

use self::forms::Posted;
use super::public::notices::{self, BARRED};
use super::public::respond;
use super::{Server, client, credentials, form};
use crate::access::Caller;
use crate::error::{Error, Result};

const MAX_FORM_BYTES: usize = 32 * 1024;

pub fn route() -> MethodRouter<Arc<Server>> {
    get(handle).post(handle).layer(DefaultBodyLimit::max(MAX_FORM_BYTES))
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Asked {
    token: String,
    workspace: String,
    code: String,
    state: String,
    error: String,
}

struct Visit {
    caller: Caller,
    head: Parts,
    asked: Asked,
    /// `None` unless a form was sent.
    posted: Option<Posted>,
}

impl Visit {
    async fn answer(self, page: &str) -> Result<Response> {
        match page {
            "accept-invitation" => self.accept_invitation().await,
            "verify-email" => self.verify_email().await,
            "reset-password" if self.asked.token.is_empty() => self.request_reset().await,
            "reset-password" => self.reset_password().await,
            "single-sign-on" => self.start_single_sign_on().await,
            "finish-single-sign-on" => self.finish_single_sign_on().await,
            _ => Err(Error::not_found()),
        }
    }
}

async fn handle(
    State(server): State<Arc<Server>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Path(page): Path<String>,
    request: Request,
) -> Response {
    let ((head, body), settings) = (request.into_parts(), server.settings());
    if settings.frontend_url.is_some() {
        // Mail that was sent before there was a front end goes on working.
        let (page, query) = (head.uri.path().trim_start_matches("/account/"), head.uri.query().unwrap_or_default());
        return Redirect::to(&format!("{}?{query}", settings.account_page(page))).into_response();
    }
    let answer = async {
        let mut posted = None;
        if head.method == Method::POST {
            credentials::check_form_origin(&head.headers)?;
            let form = form::read(&head, body).await;
            posted = Some(form.map_err(|_| Error::bad_input("form", "could not be read. Go back, and send less"))?);
        }
        let caller = server.gate.admit(None, client::client(peer, &head.headers, &settings.trusted_proxies)).await?;
        let asked = Query::try_from_uri(&head.uri).map(|Query(asked)| asked).unwrap_or_default();
        let visit = Visit { caller, head, asked, posted };
        server.gate.services.load.run(visit.answer(&page)).await?
    };
    let mut response = answer.await.unwrap_or_else(|error| refusal(&error));
    let policy = HeaderValue::from_static("default-src 'self'; base-uri 'none'; frame-ancestors 'none'");
    response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, policy);
    response
}

fn refusal(error: &Error) -> Response {
    respond::problem(
        error,
        notices::notice(BARRED, "That didn’t work", html! { p { (forms::in_plain_words(error)) } }),
        None,
    )
}

/// A page, and the status of its `problem` if it has one.
fn show(icon: &str, title: &str, problem: Option<&Error>, more: Markup) -> Result<Response> {
    let page = notices::notice(icon, title, more);
    Ok(match problem {
        Some(problem) => respond::problem(problem, page, None),
        None => respond::html(StatusCode::OK, page, None),
    })
}
