//! `graphql-transport-ws`: one socket's handshake and messages. Its subscriptions are in `subscription`.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use async_graphql::{Request, ServerError};
use axum::extract::ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade};
use axum::response::Response;
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tokio::sync::{Mutex, watch};
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::timeout;

use super::params::{self, MAX_BODY_BYTES};
use super::subscription::Subscription;
use crate::access::{Caller, Client};
use crate::domain::live::too_many;
use crate::error::{Code, Error, Result};
use crate::graphql::to_server_error;
use crate::http::Server;
use crate::http::credentials::Credential;
use crate::infra::tokens::Token;

const PROTOCOL: &str = "graphql-transport-ws";
const TIME_TO_INIT: Duration = Duration::from_secs(10);
/// A client that takes nothing for this long is dropped. Nothing is queued for it meanwhile.
const TIME_TO_SEND: Duration = Duration::from_secs(5);
const PING_EVERY: Duration = Duration::from_secs(30);
const SOCKETS_FOR_A_USER: usize = 100;
const SUBSCRIPTIONS_ON_A_SOCKET: usize = 100;
const MAX_ID_BYTES: usize = 200;

/// A code and a reason.
pub struct Close(pub u16, pub &'static str);

pub const TOO_SLOW: Close = Close(1013, "The client is too slow");
pub const REVOKED: Close = Close(4401, "The session or token has ended");
pub const FAILED: Close = Close(1013, "The server cannot do this right now");
const MALFORMED: Close = Close(4400, "The message is not one of graphql-transport-ws");

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Incoming {
    ConnectionInit { payload: Option<Map<String, Value>> },
    Ping,
    Pong,
    Subscribe { id: String, payload: Value },
    Complete { id: String },
}

/// What a socket's subscriptions share.
pub struct Socket {
    pub server: Arc<Server>,
    /// Of the request that opened it.
    pub request_id: String,
    sink: Mutex<SplitSink<WebSocket, Message>>,
    client: Client,
}

/// Who is on it.
#[derive(Clone)]
pub struct Holder {
    token: Option<Token>,
    pass: Option<String>,
    /// What its places are counted by: the user, or for a visitor the network.
    pub name: String,
    pub credential: Option<watch::Receiver<bool>>,
}

/// `from_headers` counts only if `connection_init` has no credential, and so does its refusal.
pub fn accept(
    upgrade: WebSocketUpgrade,
    server: Arc<Server>,
    client: Client,
    from_headers: Result<Credential>,
    request_id: String,
) -> Response {
    // The library's buffers would take 256 KiB for each idle socket.
    let upgrade = upgrade.protocols([PROTOCOL]).read_buffer_size(2048).write_buffer_size(0);
    let is_understood = upgrade.selected_protocol().is_some();
    upgrade.max_message_size(MAX_BODY_BYTES).max_frame_size(MAX_BODY_BYTES).on_upgrade(move |socket| async move {
        let (sink, stream) = socket.split();
        let socket = Arc::new(Socket { server, request_id, sink: Mutex::new(sink), client });
        let ended = if is_understood {
            socket.serve(stream, from_headers).await
        } else {
            Err(Close(4406, "Use the subprotocol graphql-transport-ws"))
        };
        let Close(code, reason) = ended.err().unwrap_or(Close(1000, ""));
        let _ = socket.send_frame(Message::Close(Some(CloseFrame { code, reason: reason.into() }))).await;
    })
}

impl Socket {
    async fn serve(
        self: &Arc<Self>,
        mut stream: SplitStream<WebSocket>,
        from_headers: Result<Credential>,
    ) -> Result<(), Close> {
        let slot = |what, holder: &str| {
            self.server.hub.slot(what, holder, SOCKETS_FOR_A_USER).map_err(|_| Close(4429, "Too many sockets"))
        };
        let waiting = slot("sockets that have not said who is on them", &self.client.network())?;
        let first = timeout(TIME_TO_INIT, self.receive(&mut stream))
            .await
            .map_err(|_| Close(4408, "Connection initialisation timeout"))??;
        let Some(Incoming::ConnectionInit { payload }) = first else { return Err(Close(4401, "Unauthorized")) };
        let mut holder = Box::pin(self.identify(payload.unwrap_or_default(), from_headers)).await?;
        let _slot = slot("sockets", &holder.name)?;
        drop(waiting);
        self.send(json!({ "type": "connection_ack" })).await?;
        let (mut running, mut by_id) = (JoinSet::new(), HashMap::<String, AbortHandle>::new());
        let mut pings = tokio::time::interval_at(tokio::time::Instant::now() + PING_EVERY, PING_EVERY);
        loop {
            let incoming = tokio::select! {
                incoming = self.receive(&mut stream) => incoming?,
                changed = holder.changed() => { changed?; continue }
                Some(ended) = running.join_next() => { ended.unwrap_or(Ok(()))?; continue }
                _ = pings.tick() => { self.send_frame(Message::Ping(Default::default())).await?; continue }
            };
            by_id.retain(|_, task| !task.is_finished());
            match incoming {
                None => return Ok(()),
                Some(Incoming::Complete { id }) => by_id.remove(&id).into_iter().for_each(|task| task.abort()),
                Some(Incoming::Subscribe { id, .. }) if id.len() > MAX_ID_BYTES => return Err(MALFORMED),
                Some(Incoming::Subscribe { id, .. }) if by_id.contains_key(&id) => {
                    return Err(Close(4409, "A subscriber for that ID already exists"));
                }
                Some(Incoming::Subscribe { id, payload }) => {
                    let request = params::from_message(payload).ok_or(MALFORMED)?;
                    if let Some(subscription) = Box::pin(self.start(&holder, &id, request, by_id.len())).await? {
                        by_id.insert(id, running.spawn(subscription.run()));
                    }
                }
                Some(_) => return Err(Close(4429, "Too many initialisation requests")),
            }
        }
    }

    /// `None` once the client has gone. It answers pings itself, and so after all that came before them.
    async fn receive(&self, stream: &mut SplitStream<WebSocket>) -> Result<Option<Incoming>, Close> {
        loop {
            let incoming = match stream.next().await {
                None | Some(Ok(Message::Close(_))) => return Ok(None),
                Some(Err(_)) => return Err(Close(1009, "A message is broken, or larger than 6 MiB")),
                Some(Ok(Message::Ping(_) | Message::Pong(_))) => continue,
                Some(Ok(message)) => serde_json::from_slice(&message.into_data()).map_err(|_| MALFORMED)?,
            };
            match incoming {
                Incoming::Ping => self.send(json!({ "type": "pong" })).await?,
                Incoming::Pong => {}
                other => return Ok(Some(other)),
            }
        }
    }

    async fn identify(&self, payload: Map<String, Value>, from_headers: Result<Credential>) -> Result<Holder, Close> {
        let text = |name: &str| {
            payload.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).and_then(|(_, value)| value.as_str())
        };
        let credential = text("authorization").map_or(from_headers, |value| Ok(Credential::bearer(value)));
        let token = credential.map_err(|_| Close(4403, "This origin may not use the session cookie"))?.token().cloned();
        let mut holder = Holder {
            token,
            pass: text("x-link-pass").map(str::to_owned),
            name: self.client.network(),
            credential: None,
        };
        let caller = self.caller(&holder).await.map_err(|_| FAILED)?;
        caller.release_connection().await;
        match caller.identity() {
            Ok(account) => {
                (holder.name, holder.credential) = (account.id.to_string(), self.server.hub.follow_credential(account))
            }
            Err(_) if holder.pass.is_some() => holder.token = None,
            Err(_) => return Err(Close(4403, "Forbidden: the token is missing, wrong or ended")),
        }
        Ok(holder)
    }

    /// A query or a mutation is answered here, so a socket runs one at a time.
    async fn start(
        self: &Arc<Self>,
        holder: &Holder,
        id: &str,
        request: Request,
        open: usize,
    ) -> Result<Option<Subscription>, Close> {
        let prepared = match self.server.api.prepare(request, &self.request_id).await {
            Ok(prepared) => prepared,
            Err(errors) => return self.send_errors(id, errors).await.map(|()| None),
        };
        let is_subscription = prepared.topic.is_some();
        let outcome = async {
            let caller = self.caller(holder).await?;
            caller.count_api_call().await?;
            match prepared.topic {
                Some(_) if open >= SUBSCRIPTIONS_ON_A_SOCKET => {
                    Err(too_many("subscriptions on this socket", SUBSCRIPTIONS_ON_A_SOCKET))
                }
                Some(topic) => Subscription::begin(self, holder, id, caller, topic, prepared).await.map(Ok),
                None => Ok(Err(self
                    .server
                    .api
                    .execute(prepared, caller, Default::default, &self.request_id)
                    .await
                    .response)),
            }
        };
        // Subscriptions have caps of their own, and clients do not send a refused one again.
        let outcome = match is_subscription {
            true => outcome.await,
            false => self.server.gate.services.load.run(outcome).await.flatten(),
        };
        self.server.gate.write_notices().await;
        match outcome {
            Ok(Ok(subscription)) => return Ok(Some(subscription)),
            Ok(Err(response)) => {
                self.send_next(id, response).await.and(self.send(json!({ "type": "complete", "id": id })).await)?
            }
            Err(error) if error.code == Code::Unauthenticated && holder.token.is_some() => return Err(REVOKED),
            Err(error) => self.send_errors(id, vec![to_server_error(error, &self.request_id)]).await?,
        }
        Ok(None)
    }

    /// The holder, as they are now.
    pub async fn caller(&self, holder: &Holder) -> Result<Caller> {
        let caller = self.server.gate.identify(holder.token.as_ref(), self.client.clone()).await?;
        if let Some(pass) = &holder.pass {
            caller.present(pass.clone()).await;
        }
        if holder.credential.is_some() && caller.identity().is_err() {
            Err(Error::unauthenticated())
        } else {
            Ok(caller)
        }
    }

    pub async fn send_next(&self, id: &str, response: async_graphql::Response) -> Result<(), Close> {
        self.send(json!({ "type": "next", "id": id, "payload": response })).await
    }

    async fn send_errors(&self, id: &str, errors: Vec<ServerError>) -> Result<(), Close> {
        self.send(json!({ "type": "error", "id": id, "payload": errors })).await
    }

    pub async fn send(&self, message: Value) -> Result<(), Close> {
        self.send_frame(Message::text(message.to_string())).await
    }

    async fn send_frame(&self, frame: Message) -> Result<(), Close> {
        timeout(TIME_TO_SEND, async { self.sink.lock().await.send(frame).await })
            .await
            .ok()
            .and_then(Result::ok)
            .ok_or(TOO_SLOW)
    }
}

impl Holder {
    /// Waits until their second factor comes or goes. It fails when their credential ends.
    pub async fn changed(&mut self) -> Result<(), Close> {
        match &mut self.credential {
            Some(credential) => credential.changed().await.map_err(|_| REVOKED),
            None => std::future::pending().await,
        }
    }
}
