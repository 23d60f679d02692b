//! `/graphql`, as GraphQL over HTTP says. The stock handler would run mutations sent by GET or as `text/plain`.

pub mod media;
pub mod params;
mod socket;
mod subscription;

use async_graphql::Data;
use axum::body::Body;
use std::net::SocketAddr;
use std::sync::Arc;

use async_graphql::ServerError;
use async_graphql_axum::GraphQLResponse;
use axum::Extension;
use axum::body::HttpBody;
use axum::extract::ws::WebSocketUpgrade;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use self::media::Media;
use super::credentials::Credential;
use super::observe;
use super::observe::RequestId;
use super::{Server, graphiql};
use crate::error::{Code, Error};
use crate::graphql::Api;
use crate::graphql::Prepared;
use crate::graphql::{Executed, MAX_RESPONSE_BYTES, response_too_large, to_server_error};
use crate::infra::load::Load;

/// A request that was not executed.
pub enum Rejection {
    Refused(StatusCode, Error),
    Invalid(Vec<ServerError>),
}

impl Rejection {
    fn bad_request(status: StatusCode, message: impl Into<String>) -> Self {
        Self::Refused(status, Error::new(Code::BadUserInput, message.into()))
    }
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        Self::Refused(error.code.status(), error)
    }
}

pub(super) async fn get(
    state: State<Arc<Server>>,
    peer: ConnectInfo<SocketAddr>,
    id: Extension<RequestId>,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
    request: Request,
) -> Response {
    if let Ok(upgrade) = upgrade {
        let client = super::client::client(peer.0, request.headers(), &state.settings().trusted_proxies);
        let credential = Credential::of(request.headers(), state.settings());
        return socket::accept(upgrade, state.0, client, credential, id.0.0);
    }
    match media::wants_page(request.headers()) && state.settings().introspection.is_on() {
        true => graphiql::page(),
        false => post(state, peer, id, request).await,
    }
}

pub(super) async fn post(
    State(server): State<Arc<Server>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Extension(RequestId(id)): Extension<RequestId>,
    request: Request,
) -> Response {
    let (head, body) = request.into_parts();
    let (exchange, load, settings) =
        (Exchange::new(server.api, &head, &id), &server.gate.services.load, server.settings());
    let answer = async {
        let (request, _held) = exchange.read(body, Some(load)).await?;
        let work = async {
            let prepared = exchange.prepare(request).await?;
            let caller = server.admit_for(peer, &head.headers, Some(&prepared)).await?;
            let Executed { response, cookie, .. } = server.api.execute(prepared, caller, Data::default, &id).await;
            let mut response = exchange.encode(response);
            if let Some(change) = cookie {
                let cookie = Credential::of(&head.headers, settings)?.set_cookie(change, settings);
                response.headers_mut().extend(cookie.map(|value| (header::SET_COOKIE, value)));
            }
            Ok(response)
        };
        load.run(work).await?
    };
    exchange.respond(answer.await)
}

/// The steps from a request to its response, for either schema.
pub struct Exchange<'a> {
    api: &'a Api,
    head: &'a Parts,
    id: &'a str,
    /// `None` if the client takes nothing that we can send.
    media: Option<Media>,
}

impl<'a> Exchange<'a> {
    pub fn new(api: &'a Api, head: &'a Parts, id: &'a str) -> Self {
        Self { api, head, id, media: Media::accepted(&head.headers) }
    }

    /// Also returns its body's share of the load.
    pub async fn read<'l>(
        &self,
        body: Body,
        load: Option<&'l Load>,
    ) -> Result<(async_graphql::Request, params::Held<'l>), Rejection> {
        let message = "Accept `application/graphql-response+json` or `application/json`.";
        self.media.ok_or_else(|| Rejection::bad_request(StatusCode::NOT_ACCEPTABLE, message))?;
        params::read(self.head, body, load).await
    }

    pub async fn prepare(&self, request: async_graphql::Request) -> Result<Prepared, Rejection> {
        let prepared = self.api.prepare(request, self.id).await.map_err(Rejection::Invalid)?;
        if prepared.topic.is_some() {
            let message = "Subscriptions need a WebSocket to this URL, with the subprotocol graphql-transport-ws.";
            return Err(Rejection::Invalid(vec![to_server_error(Error::new(Code::BadUserInput, message), self.id)]));
        }
        if prepared.is_mutation && self.head.method != Method::POST {
            return Err(Rejection::bad_request(StatusCode::METHOD_NOT_ALLOWED, "Send mutations by POST."));
        }
        Ok(prepared)
    }

    pub fn respond(&self, answer: Result<Response, Rejection>) -> Response {
        let media = self.media.unwrap_or(Media::Json);
        let mut response = answer.unwrap_or_else(|rejection| match rejection {
            Rejection::Refused(status, error) => {
                observe::noting(&error, errors(status, vec![to_server_error(error.clone(), self.id)]))
            }
            Rejection::Invalid(all) => errors(media.status_of_request_error(), all),
        });
        if response.status() == StatusCode::METHOD_NOT_ALLOWED {
            response.headers_mut().insert(header::ALLOW, HeaderValue::from_static("POST"));
        }
        response.headers_mut().insert(header::CONTENT_TYPE, media.content_type());
        response
    }

    pub fn encode(&self, response: async_graphql::Response) -> Response {
        let encoded = GraphQLResponse::from(response).into_response();
        if encoded.body().size_hint().lower() <= MAX_RESPONSE_BYTES as u64 {
            return encoded;
        }
        let refusal = async_graphql::Response::from_errors(vec![to_server_error(response_too_large(), self.id)]);
        GraphQLResponse::from(refusal).into_response()
    }
}

/// With no `data`, since nothing was executed.
fn errors(status: StatusCode, errors: Vec<ServerError>) -> Response {
    (status, axum::Json(json!({ "errors": errors }))).into_response()
}
