//! The routes, and what every request passes through.

mod account;
mod assets;
pub mod client;
pub mod credentials;
mod files;
mod form;
mod graphiql;
pub mod graphql;
mod me;
pub mod observe;
mod origins;
mod public;
mod reviews;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Redirect};
use axum::routing::get;
use axum::{Router, middleware};
use tower_http::cors::{AllowOrigin, CorsLayer};

use self::credentials::Credential;
use crate::access::{Caller, Gate};
use crate::domain::live::Hub;
use crate::error::Result;
use crate::graphql::Api;
use crate::graphql::Prepared;
use crate::infra::settings::Settings;

const BODY_TIMEOUT: Duration = Duration::from_secs(60);

struct Server {
    gate: Arc<Gate>,
    api: &'static Api,
    hub: Arc<Hub>,
}

impl Server {
    fn settings(&self) -> &Settings {
        &self.gate.services.settings
    }

    /// The caller that a request's headers make.
    async fn admit(&self, peer: SocketAddr, headers: &HeaderMap) -> Result<Caller> {
        self.admit_for(peer, headers, None).await
    }

    async fn admit_for(&self, peer: SocketAddr, headers: &HeaderMap, request: Option<&Prepared>) -> Result<Caller> {
        let (client, credential) = (
            client::client(peer, headers, &self.settings().trusted_proxies),
            Credential::of(headers, self.settings())?,
        );
        let caller = match request.filter(|request| !request.is_mutation) {
            Some(query) => self.gate.admit_reader(credential.token(), client, query.about).await?,
            None => self.gate.admit(credential.token(), client).await?,
        };
        if let Some(pass) = credentials::link_pass(headers) {
            caller.present(pass).await;
        }
        if let Ok(account) = caller.identity() {
            tracing::Span::current().record("user", tracing::field::display(account.id));
        }
        Ok(caller)
    }
}

/// With the routes of `more` among its own. Serve it with `ConnectInfo<SocketAddr>`.
pub fn router(gate: Arc<Gate>, more: Router) -> anyhow::Result<Router> {
    let server = Arc::new(Server { hub: Hub::start(gate.clone()), gate, api: crate::graphql::api()? });
    let routes = Router::new()
        .route("/", get(async || Redirect::temporary("/graphql")))
        .route("/graphql", get(graphql::get).post(graphql::post).layer(cors(server.settings())?))
        .route("/files/{id}/signed-url", get(files::signed_url).layer(cors(server.settings())?))
        .route("/me/export", get(me::export).post(me::export).layer(cors(server.settings())?))
        .route("/reviews/{id}/{pack}", get(reviews::download).layer(cors(server.settings())?))
        .route("/account/{page}", account::route())
        .route("/storage/{permit}", files::storage())
        .route("/assets/{name}", get(assets::get))
        .route("/p/{*token}", public::route())
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(ready))
        .with_state(server.clone());
    let routes = routes.merge(more).fallback(async || not_found());
    Ok(observed(&server.gate, routes.layer(middleware::from_fn_with_state(server.clone(), origins::separate))))
}

pub fn observed(gate: &Arc<Gate>, routes: Router) -> Router {
    routes.layer(middleware::from_fn_with_state(gate.clone(), observe::request))
}

pub fn not_found() -> axum::response::Response {
    (StatusCode::NOT_FOUND, "Not found. The API is at /graphql.\n").into_response()
}

async fn ready(State(server): State<Arc<Server>>) -> impl IntoResponse {
    match tokio::time::timeout(Duration::from_secs(2), server.gate.services.database.is_ready()).await {
        Ok(true) if server.gate.services.rate_limits.is_alone() => {
            (StatusCode::OK, "ready, but counting rate limits without Redis\n")
        }
        Ok(true) => (StatusCode::OK, "ready\n"),
        _ => (StatusCode::SERVICE_UNAVAILABLE, "the database does not answer\n"),
    }
}

fn cors(settings: &Settings) -> anyhow::Result<CorsLayer> {
    let origins = settings.cors_origins.iter().map(|origin| HeaderValue::from_str(origin));
    Ok(CorsLayer::new()
        .allow_origin(AllowOrigin::list(origins.collect::<Result<Vec<_>, _>>()?))
        .allow_methods([Method::GET, Method::POST])
        // Clients add headers of their own, such as Apollo's name and version; the origin is what is trusted.
        .allow_headers(tower_http::cors::AllowHeaders::mirror_request())
        .expose_headers([observe::REQUEST_ID, header::RETRY_AFTER])
        .allow_credentials(true)
        .max_age(Duration::from_secs(600)))
}
