//! `/reviews/{id}/pack.zip` and `customer-safe-pack.zip`. Their URLs hold no right: each download needs a credential.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Extension;
use axum::body::Body;
use axum::extract::{ConnectInfo, Path, State};
use axum::http::{HeaderMap, header};
use axum::response::Response;
use futures_util::TryStreamExt;

use super::Server;
use super::observe::RequestId;
use crate::access::Id;
use crate::domain::reviews::pack;
use crate::error::Error;
use crate::infra::objects::chunks_of;

pub async fn download(
    State(server): State<Arc<Server>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Extension(request): Extension<RequestId>,
    Path((id, name)): Path<(String, String)>,
    headers: HeaderMap,
) -> Response {
    let answer = async {
        let is_customer_safe = match &*name {
            "pack.zip" => false,
            "customer-safe-pack.zip" => true,
            _ => return Err(Error::not_found()),
        };
        let file = pack::download(&server.admit(peer, &headers).await?, Id::parse(&id), is_customer_safe).await?;
        let head = [
            (header::CONTENT_TYPE, "application/zip".to_owned()),
            (header::CONTENT_DISPOSITION, format!("attachment; filename=\"review-{name}\"")),
        ];
        Ok((head, Body::from_stream(chunks_of(file).map_err(anyhow::Error::from))))
    };
    request.respond(answer.await)
}
