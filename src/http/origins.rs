//! Keeps public pages on an origin of their own, where they have one, and everything else off it.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};

use super::Server;
use super::credentials::text;

pub async fn separate(State(server): State<Arc<Server>>, request: Request, next: Next) -> Response {
    let Some(pages) = &server.settings().pages_url else { return next.run(request).await };
    let host = text(request.headers(), header::HOST).unwrap_or_default();
    let is_pages_host = pages.split_once("://").is_some_and(|(_, own)| own.eq_ignore_ascii_case(host));
    let path = request.uri().path();
    let is_everywhere =
        path.starts_with("/assets/") || path.starts_with("/storage/") || ["/healthz", "/readyz"].contains(&path);
    match (path.starts_with("/p/"), is_pages_host) {
        // Links that were sent before the pages moved go on working.
        (true, false) => {
            Redirect::temporary(&format!("{pages}{}", request.uri().path_and_query().map_or(path, |it| it.as_str())))
                .into_response()
        }
        (false, true) if !is_everywhere => StatusCode::NOT_FOUND.into_response(),
        _ => next.run(request).await,
    }
}
