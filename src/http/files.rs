//! `/files/{id}/signed-url`, and `/storage/…`, where our own signed URLs lead. That one reads no credential.

use std::net::SocketAddr;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::{ConnectInfo, Path, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::Response;
use axum::routing::{MethodRouter, get};
use axum::{Extension, Json};
use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::json;
use tower_http::cors::{Any, CorsLayer};

use super::Server;
use super::credentials::text;
use super::observe::RequestId;
use crate::access::{FilePolicy, Id, Target};
use crate::domain::files::upload;
use crate::domain::files::urls::{self, Download, Permit, Upload};
use crate::error::{Code, Error};

/// Even if a browser took a file for a document, it would have no script and no origin.
const POLICY: &str = "default-src 'none'; media-src 'self'; style-src 'unsafe-inline'; sandbox";
const SILENCE: Duration = Duration::from_secs(60);

pub async fn signed_url(
    State(server): State<Arc<Server>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Extension(request): Extension<RequestId>,
    Path(id): Path<String>,
    headers: HeaderMap,
) -> Response {
    let answer = async {
        let (settings, id) = (server.settings(), Id::parse(&id));
        let caller = server.admit(peer, &headers).await?;
        let file = FilePolicy::find(&caller.scope(id).await?, id).await?;
        let expires_at = caller.services().clock.now() + urls::LIFETIME;
        Ok(Json(json!({ "url": urls::download(&file, &settings.origin()).await?, "expiresAt": expires_at })))
    };
    request.respond(answer.await)
}

/// The URL is the whole credential, so any page may use it.
pub fn storage() -> MethodRouter<Arc<Server>> {
    let cors = CorsLayer::new().allow_origin(Any).allow_methods([Method::GET, Method::PUT]).allow_headers(Any);
    get(download).put(receive).layer(cors.expose_headers([header::CONTENT_DISPOSITION, header::CONTENT_RANGE]))
}

async fn receive(
    State(server): State<Arc<Server>>,
    Extension(request): Extension<RequestId>,
    Path(permit): Path<String>,
    body: Body,
) -> Response {
    let broken = || Error::new(Code::BadUserInput, "The upload broke off, and nothing of it was kept. Send it again.");
    let chunks = stream::try_unfold(body.into_data_stream(), move |mut body| async move {
        let chunk = tokio::time::timeout(SILENCE, body.next()).await.map_err(|_| broken())?;
        Ok(chunk.transpose().map_err(|_| broken())?.map(|chunk| (chunk, body)))
    });
    let services = &server.gate.services;
    request.respond(async { upload::receive(services, &Upload::open(services, &permit)?, chunks).await }.await)
}

async fn download(
    State(server): State<Arc<Server>>,
    Extension(request): Extension<RequestId>,
    Path(permit): Path<String>,
    headers: HeaderMap,
) -> Response {
    let answer = async {
        let file = Download::open(&server.gate.services, &permit)?;
        let size = file.size.unsigned_abs();
        let range = text(&headers, header::RANGE).and_then(|range| byte_range(range, size));
        let chunks = server.gate.services.objects.read(&file.key, range.clone()).await?;
        let mut response = Response::builder()
            .header(header::CONTENT_TYPE, file.content_type)
            .header(header::CONTENT_DISPOSITION, file.disposition)
            .header(header::CONTENT_LENGTH, range.as_ref().map_or(size, |range| range.end - range.start))
            .header(header::ACCEPT_RANGES, "bytes")
            .header(header::CACHE_CONTROL, urls::CACHE_CONTROL)
            .header(header::CONTENT_SECURITY_POLICY, POLICY)
            .header(header::REFERRER_POLICY, "no-referrer");
        if let Some(Range { start, end }) = range {
            response = response
                .status(StatusCode::PARTIAL_CONTENT)
                .header(header::CONTENT_RANGE, format!("bytes {start}-{}/{size}", end - 1));
        }
        response.body(Body::from_stream(chunks.map_err(anyhow::Error::from))).map_err(Error::internal)
    };
    request.respond(answer.await)
}

/// One range, which is what players ask for. Anything else is answered with the whole file.
fn byte_range(header: &str, size: u64) -> Option<Range<u64>> {
    let range = match header.strip_prefix("bytes=")?.split_once('-')? {
        ("", last) => size.saturating_sub(last.parse().ok()?)..size,
        (start, "") => start.parse().ok()?..size,
        (start, end) => start.parse().ok()?..end.parse::<u64>().ok()?.saturating_add(1).min(size),
    };
    Some(range).filter(|range| !range.is_empty())
}
