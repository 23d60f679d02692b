//! The headers of every answer under `/p/`.

use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use cookie::time::Duration;
use cookie::{Cookie, SameSite};
use maud::Markup;

use super::notices;
use crate::access::unscoped::{Link, PASS_LIFETIME};
use crate::error::{Code, Error};
use crate::http::observe;

pub const COOKIE: &str = "pageward_pass";

const POLICY: &str = "default-src 'self'; img-src 'self' https: data:; media-src 'self' https:";

pub fn html(status: StatusCode, page: Markup, link: Option<&Link>) -> Response {
    secured((status, Html(page.into_string())).into_response(), link)
}

/// A page that tells of `error`.
pub fn problem(error: &Error, page: Markup, link: Option<&Link>) -> Response {
    let status = if error.code == Code::InvalidShareToken { StatusCode::NOT_FOUND } else { error.code.status() };
    observe::noting(error, html(status, page, link))
}

pub fn refusal(error: &Error, draft: Option<&str>) -> Response {
    problem(error, notices::refusal(error, draft), None)
}

/// With no link it is a notice, which has nothing to hide or to click, and must be readable wherever it is embedded.
pub fn secured(mut response: Response, link: Option<&Link>) -> Response {
    let ancestors = match link.map(|link| &link.allowed_domains.0[..]) {
        None => "*".to_owned(),
        Some([]) => "'none'".to_owned(),
        Some(domains) => {
            Vec::from_iter(domains.iter().map(|domain| format!("https://{domain}:* http://{domain}:*"))).join(" ")
        }
    };
    let policy = HeaderValue::from_str(&format!("{POLICY}; frame-ancestors {ancestors}"));
    response.headers_mut().extend([
        (
            header::CONTENT_SECURITY_POLICY,
            policy.unwrap_or(HeaderValue::from_static("default-src 'none'; frame-ancestors 'none'")),
        ),
        (header::REFERRER_POLICY, HeaderValue::from_static("no-referrer")),
        (HeaderName::from_static("x-robots-tag"), HeaderValue::from_static("noindex")),
    ]);
    response
}

/// `SameSite=None` and `Partitioned`, so that it works in a frame, also where third-party cookies are blocked.
pub fn with_pass(mut response: Response, token: &str, pass: String) -> Response {
    let cookie = Cookie::build((COOKIE, pass))
        .path(format!("/p/{token}"))
        .max_age(Duration::seconds(PASS_LIFETIME.num_seconds()));
    let cookie = cookie.http_only(true).secure(true).same_site(SameSite::None).partitioned(true);
    response.headers_mut().extend(HeaderValue::from_str(&cookie.to_string()).map(|value| (header::SET_COOKIE, value)));
    response
}
