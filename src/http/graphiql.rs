//! GraphiQL, for browsers. Its files come from a CDN, pinned by version and by hash.

use std::sync::LazyLock;

use axum::http::header;
use axum::response::{Html, IntoResponse, Response};

use super::assets;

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
    (headers, Html(PAGE.replace("/assets/graphiql.js", &assets::GRAPHIQL.path))).into_response()
}
