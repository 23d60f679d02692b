//! GraphiQL, for browsers. Its files come from a CDN, pinned by version and by hash.

use std::sync::LazyLock;

use axum::http::header;
use axum::response::{Html, IntoResponse, Response};

pub const SCRIPT_PATH: &str = "/assets/graphiql.js";

const PAGE: &str = include_str!("assets/graphiql.html");

/// Allows the very files that the page names, and not the whole CDN, where anyone can publish.
static POLICY: LazyLock<String> = LazyLock::new(|| {
    let files = |ending: &str| {
        Vec::from_iter(PAGE.split('"').filter(|text| text.starts_with("https://") && text.ends_with(ending))).join(" ")
    };
    format!(
        "default-src 'self'; script-src 'self' {}; style-src 'unsafe-inline' {}; font-src data:; img-src 'self' data:; \
         base-uri 'none'; frame-ancestors 'none'",
        files(".js"),
        files(".css")
    )
});

pub fn page() -> Response {
    let headers = [(header::CONTENT_SECURITY_POLICY, POLICY.as_str()), (header::REFERRER_POLICY, "no-referrer")];
    (headers, Html(PAGE)).into_response()
}

pub async fn script() -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "text/javascript; charset=utf-8")], include_str!("assets/graphiql.js"))
}
