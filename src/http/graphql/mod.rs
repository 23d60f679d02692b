//! `/graphql`, as GraphQL over HTTP says. The stock handler would run mutations sent by GET or as `text/plain`.

pub mod media;
mod params;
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
use crate::access::Caller;
use crate::error::{Code, Error};
use crate::graphql::{Api, CookieChange};
use crate::graphql::{Executed, MAX_RESPONSE_BYTES, response_too_large, to_server_error};

/// A request that never reached GraphQL.
struct Rejection(StatusCode, Error);

impl Rejection {
    fn bad_request(status: StatusCode, message: impl Into<String>) -> Self {
        Self(status, Error::new(Code::BadUserInput, message.into()))
    }
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        Self(StatusCode::from_u16(error.code.wire().1).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR), error)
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
    match media::wants_page(request.headers()) {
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
    let admit = async { Ok((server.admit(peer, &head.headers).await?, Data::default())) };
    let (mut response, change) = answer(&server.api, &head, body, &id, admit).await;
    let credential = change.and_then(|change| Some((Credential::of(&head.headers, server.settings()).ok()?, change)));
    let cookie = credential.and_then(|(credential, change)| credential.set_cookie(change, server.settings()));
    response.headers_mut().extend(cookie.map(|value| (header::SET_COOKIE, value)));
    response
}

/// `admit` is awaited only for a request that is valid.
pub async fn answer(
    api: &Api,
    head: &Parts,
    body: Body,
    id: &str,
    admit: impl Future<Output = Result<(Caller, Data), Error>>,
) -> (Response, Option<CookieChange>) {
    let accepted = Media::accepted(&head.headers);
    let exchange = Exchange { api, head, id, media: accepted.unwrap_or(Media::Json) };
    let answer = async {
        let message = "Accept `application/graphql-response+json` or `application/json`.";
        accepted.ok_or_else(|| Rejection::bad_request(StatusCode::NOT_ACCEPTABLE, message))?;
        exchange.answer(params::read(head, body).await?, admit).await
    };
    let (mut response, cookie) = answer.await.unwrap_or_else(|Rejection(status, error)| {
        (observe::noting(&error.clone(), errors(status, vec![to_server_error(error, id)])), None)
    });
    response.headers_mut().insert(header::CONTENT_TYPE, exchange.media.content_type());
    (response, cookie)
}

struct Exchange<'a> {
    api: &'a Api,
    head: &'a Parts,
    id: &'a str,
    media: Media,
}

impl Exchange<'_> {
    async fn answer(
        &self,
        request: async_graphql::Request,
        admit: impl Future<Output = Result<(Caller, Data), Error>>,
    ) -> Result<(Response, Option<CookieChange>), Rejection> {
        let prepared = match self.api.prepare(request, self.id).await {
            Ok(prepared) => prepared,
            Err(invalid) => return Ok((errors(self.media.status_of_request_error(), invalid), None)),
        };
        if prepared.topic.is_some() {
            let message = "Subscriptions need a WebSocket to this URL, with the subprotocol graphql-transport-ws.";
            return Err(Rejection::bad_request(self.media.status_of_request_error(), message));
        }
        if prepared.is_mutation && self.head.method != Method::POST {
            let refusal = to_server_error(Error::new(Code::BadUserInput, "Send mutations by POST."), self.id);
            let allow = [(header::ALLOW, HeaderValue::from_static("POST"))];
            return Ok(((allow, errors(StatusCode::METHOD_NOT_ALLOWED, vec![refusal])).into_response(), None));
        }
        let (caller, data) = admit.await?;
        let Executed { response, cookie } = self.api.execute(prepared, caller, data, self.id).await;
        Ok((self.encode(response), cookie))
    }

    fn encode(&self, response: async_graphql::Response) -> Response {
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
