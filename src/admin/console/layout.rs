//! What every page of the console has around it.

use std::sync::LazyLock;

use axum::http::{HeaderValue, header};
use axum::response::{Html, IntoResponse, Redirect, Response};
use data_encoding::BASE64;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sea_orm::ActiveEnum;
use sha2::{Digest, Sha256};

use super::{forms, screens};
use crate::access::operator::Capability;
use crate::admin::visit::Visit;
use crate::error::{Code, Error, Result};
use crate::http::observe;

/// It is in each page, since the sign-in page could fetch nothing from the plane.
const STYLE: &str = include_str!("console.css");

static POLICY: LazyLock<String> = LazyLock::new(|| {
    let hash = BASE64.encode(&Sha256::digest(STYLE));
    format!(
        "default-src 'none'; style-src 'sha256-{hash}'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
});

pub fn secured(mut response: Response) -> Response {
    // A user's 404 must look like any other.
    if response.headers().get(header::CONTENT_TYPE).is_some_and(|media| media.as_bytes().starts_with(b"text/html")) {
        let headers = response.headers_mut();
        headers.extend(HeaderValue::from_str(&POLICY).map(|policy| (header::CONTENT_SECURITY_POLICY, policy)));
        headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    }
    response
}

pub async fn home(visit: Visit) -> Result<Response> {
    let first = menu(&visit).next().map_or("/account", |(_, path, _)| path);
    Ok(Redirect::to(&format!("/admin{first}")).into_response())
}

pub fn document(title: &str, body: Markup) -> Response {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (title) " · Pageward" }
                style { (PreEscaped(STYLE)) }
            }
            body { (body) }
        }
    };
    Html(page.into_string()).into_response()
}

pub fn page(visit: &Visit, title: &str, content: Markup) -> Response {
    let (here, items) = (visit.arrival.head.uri.path().trim_start_matches("/admin"), Vec::from_iter(menu(visit)));
    let is_here = |path: &str| (here.starts_with(path.trim_end_matches('s'))).then_some("page");
    document(
        title,
        html! {
            nav {
                a.brand href="/admin" { "Pageward" }
                @for group in items.chunk_by(|a, b| a.0 == b.0) {
                    h2 { (group[0].0) }
                    @for (_, path, name) in group { a href={ "/admin" (path) } aria-current=[is_here(path)] { (name) } }
                }
                footer {
                    a href="/admin/account" aria-current=[is_here("/account")] { (visit.operator.email) small { (visit.operator.role.to_value()) } }
                    (forms::post(visit, "/sign-out", html! { button.quiet { "Sign out" } }))
                }
            }
            main {
                h1 { (title) }
                @if let Some(done) = screens::done(visit.text("done")) { p.done role="status" { (done) } }
                (content)
            }
        },
    )
}

/// To a page that then says what was `done`.
pub fn back_to(path: &str, done: &str) -> Response {
    Redirect::to(&format!("{path}{}done={done}", if path.contains('?') { '&' } else { '?' })).into_response()
}

pub fn refusal(visit: Option<&Visit>, error: &Error) -> Response {
    let content =
        html! { (problem(error)) p { a href="/admin" { "To the console" } ", or go back to what you typed." } };
    with_status(
        error,
        match visit {
            Some(visit) => page(visit, "That didn’t work", content),
            None => document("That didn’t work", html! { main.alone { h1 { "That didn’t work" } (content) } }),
        },
    )
}

pub fn problem(error: &Error) -> Markup {
    let message = if error.code == Code::NotFound {
        "Not found. It is gone, or it is in a workspace that you are not allowed."
    } else {
        &error.message
    };
    html! { p.problem role="alert" { @for (index, part) in message.replace("`confirmToken`", "The confirmation").split('`').enumerate() { @if index % 2 == 0 { (part) } @else { code { (part) } } } } }
}

pub fn with_status(error: &Error, mut response: Response) -> Response {
    *response.status_mut() = error.code.status();
    observe::noting(error, response)
}

/// A page with something that is shown only this once.
pub fn secret(visit: &Visit, title: &str, advice: &str, secret: &str, back: &str) -> Response {
    page(
        visit,
        title,
        html! { section.narrow { p { (advice) " It is not shown again." } pre.secret { (secret) } a.button href=(back) { "Done" } } },
    )
}

/// The group, path and name of each page that they may open.
fn menu(visit: &Visit) -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    let first = [
        ("Overview", "/dashboards", "Dashboards", Capability::Dashboards),
        ("Overview", "/runbooks", "Runbooks", Capability::Runbooks),
    ];
    let lists = screens::LISTS.iter().map(|list| (list.group, list.path, list.title, list.listing.needs));
    let all = first.into_iter().chain(lists).chain([("Installation", "/settings", "Settings", Capability::Settings)]);
    all.filter(move |item| visit.operator.may(item.3)).map(|(group, path, name, _)| (group, path, name))
}
