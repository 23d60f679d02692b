//! `/me/export`: POST queues an export of the caller's data, and GET tells of the latest.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::{ConnectInfo, State};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::Response;
use axum::{Extension, Json};
use sea_orm::ActiveEnum;
use serde_json::json;

use super::Server;
use super::observe::RequestId;
use crate::access::{Id, Kind};
use crate::domain::data_exports;

pub async fn export(
    State(server): State<Arc<Server>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Extension(request): Extension<RequestId>,
    method: Method,
    headers: HeaderMap,
) -> Response {
    let answer = async {
        let caller = server.admit(peer, &headers).await?;
        let (status, export) = match method {
            Method::POST => (StatusCode::ACCEPTED, data_exports::start(caller.account()?).await?),
            _ => (StatusCode::OK, data_exports::latest(caller.account()?).await?),
        };
        let body = json!({
            "id": Id::global(Kind::DataExport, export.id).to_string(),
            "status": export.status.to_value(),
            "error": export.error,
            "downloadUrl": data_exports::download_url(&caller, &export).await?,
        });
        Ok((status, Json(body)))
    };
    request.respond(answer.await)
}
