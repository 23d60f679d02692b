//! The operator plane: its own credentials, API and console, and the metrics.
//!
//! To add a route, put it into `routes::all` with the capability that it needs. The matrix test then asks for its row.

pub mod api;
mod console;
mod metrics;
pub mod routes;
mod visit;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::Method;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::any;

use self::routes::{Route, SIGN_IN};
use self::visit::{Arrival, Visit};
use crate::access::Gate;
use crate::access::operator::Operator;
use crate::error::{Error, Result};
use crate::graphql::Api;
use crate::http;

/// What each listener serves.
pub struct Routers {
    pub public: Router,
    /// If the plane has an address of its own.
    pub admin: Option<Router>,
    pub metrics: Router,
}

struct Plane {
    gate: Arc<Gate>,
    api: tokio::sync::OnceCell<Api>,
    routes: Vec<Route>,
}

pub fn routers(gate: &Arc<Gate>) -> anyhow::Result<Routers> {
    let settings = &gate.services.settings;
    let state = Arc::new(Plane { gate: gate.clone(), api: Default::default(), routes: routes::all() });
    let plane = ["/admin", "/admin/", "/admin/graphql", "/admin/{*rest}"]
        .iter()
        .fold(Router::new(), |all, path| all.route(path, any(handle)));
    let mut plane = settings.admin.is_on().then(|| plane.with_state(state));
    let apart = plane.take_if(|_| settings.admin_listen.is_some());
    let home = axum::routing::get(async || Redirect::temporary("/admin"));
    Ok(Routers {
        admin: apart.map(|plane| http::observed(gate, plane.route("/", home))),
        public: http::router(gate.clone(), plane.unwrap_or_default())?,
        metrics: metrics::router(gate.clone()),
    })
}

async fn handle(
    State(plane): State<Arc<Plane>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
) -> Response {
    let (head, body) = request.into_parts();
    let arrival = Arrival::new(plane, peer, head);
    let answer = dispatch(&arrival, body).await.unwrap_or_else(|error| arrival.refusal(None, &error));
    console::layout::secured(answer)
}

/// The credential is judged before the path, so that nobody but an operator learns which routes there are.
async fn dispatch(arrival: &Arrival, body: axum::body::Body) -> Result<Response> {
    let (path, method) = (arrival.head.uri.path().trim_end_matches('/'), &arrival.head.method);
    let method = if method == Method::HEAD { &Method::GET } else { method };
    if path == SIGN_IN && [Method::GET, Method::POST].contains(method) {
        return console::sign_in::page(arrival, body).await;
    }
    let Some((operator, cookie)) = arrival.operator().await? else {
        return match arrival.is_user().await? {
            true => Ok(http::not_found()),
            false if arrival.is_browser() => Ok(Redirect::to(SIGN_IN).into_response()),
            false => Err(Operator::unauthenticated()),
        };
    };
    let mut visit = Visit::new(arrival.clone(), operator, cookie);
    let answer = async {
        let route = arrival.plane.routes.iter().find(|route| route.path == path && route.method == method);
        let route = route.ok_or_else(Error::not_found)?;
        visit.operator.require(route.needs)?;
        route.answer(&mut visit, body).await
    };
    let answer = answer.await;
    visit.operator.release_connection().await;
    Ok(answer.unwrap_or_else(|error| arrival.refusal(Some(&visit), &error)))
}
