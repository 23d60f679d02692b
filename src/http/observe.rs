//! Gives each request an ID and a line in the log, and each response its safe defaults.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use tracing::Instrument;

use crate::access::Gate;
use crate::error::Code;
use crate::error::{Error, Result};
use crate::graphql::to_server_error;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

#[derive(Clone)]
pub struct RequestId(pub String);

impl RequestId {
    /// An error has the shape of GraphQL's, and its own status.
    pub fn respond(&self, answer: Result<impl IntoResponse>) -> Response {
        answer.map(IntoResponse::into_response).unwrap_or_else(|error| {
            let status = error.code.status();
            let body = axum::Json(serde_json::json!({ "errors": [to_server_error(error.clone(), &self.0)] }));
            noting(&error, (status, body).into_response())
        })
    }
}

/// For a response that tells of `error`, which is then counted.
pub fn noting(error: &Error, mut response: Response) -> Response {
    response.extensions_mut().insert(error.code);
    let seconds = error.detail("retryAfter").and_then(serde_json::Value::as_u64);
    response.headers_mut().extend(seconds.map(|seconds| (header::RETRY_AFTER, HeaderValue::from(seconds))));
    response
}

pub async fn request(State(gate): State<Arc<Gate>>, mut request: Request, next: Next) -> Response {
    let id = gate.services.new_id().to_string();
    request.extensions_mut().insert(RequestId(id.clone()));
    let span = tracing::error_span!("request", id, user = tracing::field::Empty);
    // The route and never the URL, which can hold a query or a token.
    let route = request.extensions().get::<MatchedPath>().map_or("unknown", MatchedPath::as_str).to_owned();
    let (method, started) = (request.method().clone(), Instant::now());

    let outcome = AssertUnwindSafe(next.run(request)).catch_unwind().instrument(span.clone()).await;
    gate.write_notices().instrument(span.clone()).await;
    let _entered = span.enter();
    let mut response = RequestId(id.clone()).respond(outcome.map_err(|_| Error::internal("a handler panicked")));
    let (status, micros) =
        (response.status().as_u16(), u64::try_from(started.elapsed().as_micros()).unwrap_or(u64::MAX));
    tracing::info!(%method, route, status, micros, "answered");

    gate.services.metrics.request(&route, status, started.elapsed());
    response.extensions().get::<Code>().into_iter().for_each(|code| gate.services.metrics.error(code.wire().0));
    let headers = response.headers_mut();
    headers.extend(HeaderValue::from_str(&id).map(|id| (REQUEST_ID, id)));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    response
}
