//! Keeps everything but public pages off the origins that are for those alone: ours if there is one, and custom domains.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use uuid::Uuid;

use super::Server;
use super::credentials::text;
use crate::access::unscoped;
use crate::domain::custom_domains;
use crate::error::Result;

/// The workspace whose custom domain a request came to.
#[derive(Clone, Copy)]
pub struct DomainOf(pub Uuid);

pub async fn separate(State(server): State<Arc<Server>>, mut request: Request, next: Next) -> Response {
    let path = request.uri().path();
    if path.starts_with("/assets/") || path.starts_with("/storage/") || ["/healthz", "/readyz"].contains(&path) {
        return next.run(request).await;
    }
    let is_page = path.starts_with("/p/");
    let host = text(request.headers(), header::HOST).unwrap_or_default().to_ascii_lowercase();
    let Ok(custom) = custom_domain(&server, &host).await else {
        return StatusCode::SERVICE_UNAVAILABLE.into_response();
    };
    custom.map(|workspace| request.extensions_mut().insert(workspace));
    let pages = server.settings().pages_url.as_ref();
    let is_for_pages =
        custom.is_some() || pages.is_some_and(|pages| pages.split_once("://").is_some_and(|(_, own)| own == host));
    match (is_page, is_for_pages, pages) {
        // Links that were sent before the pages moved go on working.
        (true, false, Some(pages)) => redirect(pages, request.uri()),
        (false, true, _) => StatusCode::NOT_FOUND.into_response(),
        _ => next.run(request).await,
    }
}

pub fn redirect(origin: &str, uri: &Uri) -> Response {
    Redirect::temporary(&format!("{origin}{}", uri.path_and_query().map_or(uri.path(), |it| it.as_str())))
        .into_response()
}

async fn custom_domain(server: &Server, host: &str) -> Result<Option<DomainOf>> {
    let authority = host.parse::<Authority>().ok();
    let host = authority.as_ref().map(|authority| authority.host().trim_end_matches('.'));
    match host.filter(|host| custom_domains::is_possible(server.settings(), host)) {
        Some(host) => Ok(unscoped::workspace_at_host(&server.gate, host).await?.map(DomainOf)),
        None => Ok(None),
    }
}
