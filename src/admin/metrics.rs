//! `/metrics`, which has a listener of its own.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;

use crate::access::Gate;
use crate::access::operator::Operator;

const MEDIA: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub fn router(gate: Arc<Gate>) -> Router {
    Router::new().route("/metrics", get(scrape)).with_state(gate)
}

/// It answers while the database is down, with the queues as they last were.
async fn scrape(State(gate): State<Arc<Gate>>) -> impl IntoResponse {
    let metrics = &gate.services.metrics;
    gate.services.database.pools().into_iter().for_each(|(pool, open, idle)| metrics.connections(pool, open, idle));
    metrics.running.set(gate.services.load.running() as i64);
    metrics.redis_down.set(gate.services.rate_limits.is_alone().into());
    let queues =
        tokio::time::timeout(Duration::from_secs(2), Operator::at_command_line(&gate, "metrics").queues(None)).await;
    for (queue, health) in queues.into_iter().flatten().flatten() {
        for (state, count) in [("waiting", health.waiting), ("running", health.running), ("failed", health.failed)] {
            metrics.jobs(queue, state, count);
        }
    }
    metrics.encode().map(|text| ([(header::CONTENT_TYPE, MEDIA)], text)).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}
