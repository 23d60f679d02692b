//! A client of `graphql-transport-ws`, on a loopback port of the server's own.

use std::net::SocketAddr;
use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::net::{TcpListener, TcpStream};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::client::ClientRequestBuilder;
use tokio_util::task::AbortOnDropHandle;

use super::{Actor, Reply, Server};

pub struct Socket {
    stream: WebSocketStream<TcpStream>,
    _listening: AbortOnDropHandle<()>,
}

impl Server {
    /// Before `connection_init`.
    pub async fn socket(&self, headers: &[(&str, &str)]) -> Socket {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, app) = (
            listener.local_addr().unwrap(),
            self.harness.router.clone().into_make_service_with_connect_info::<SocketAddr>(),
        );
        let listener = axum::serve::ListenerExt::tap_io(listener, |stream| stream.set_nodelay(true).unwrap());
        let _listening = AbortOnDropHandle::new(tokio::spawn(async { axum::serve(listener, app).await.unwrap() }));
        let request = ClientRequestBuilder::new(format!("ws://{address}/graphql").parse().unwrap())
            .with_sub_protocol("graphql-transport-ws");
        let request = headers.iter().fold(request, |request, (name, value)| request.with_header(*name, *value));
        let stream = TcpStream::connect(address).await.unwrap();
        stream.set_nodelay(true).unwrap();
        Socket { stream: tokio_tungstenite::client_async(request, stream).await.unwrap().0, _listening }
    }
}

impl Actor {
    /// With the answer to its `connection_init`.
    pub async fn try_connect(&self) -> (Socket, Value) {
        let (mut socket, mut payload) =
            (self.server.socket(&[]).await, json!({"authorization": format!("Bearer {}", self.token)}));
        self.headers.iter().for_each(|(name, value)| payload[name] = json!(value));
        let answer = socket.init(payload).await;
        (socket, answer)
    }

    pub async fn connect(&self) -> Socket {
        let (socket, answer) = self.try_connect().await;
        assert_eq!(answer["type"], "connection_ack", "{answer}");
        socket
    }

    pub async fn watch_page(&self, page: &str) -> Socket {
        self.watch(&format!("pageEvents(pageId: \"{page}\") {{ kind page {{ title }} }}")).await
    }

    pub async fn watch_sidebar(&self) -> Socket {
        self.watch(&format!("workspaceEvents(workspaceId: \"{}\") {{ kind page {{ title }} }}", self.workspace)).await
    }

    pub async fn watch(&self, field: &str) -> Socket {
        let mut socket = self.connect().await;
        assert_eq!(socket.subscribe("1", &format!("subscription {{ {field} }}"), Value::Null).await, None);
        socket
    }

    /// Fails if any of `sockets` has an event waiting: all that they hear is two renames of `page`.
    /// An event shows the page as it is when sent, so each socket must hear one rename before the next is made.
    pub async fn assert_quiet(&self, page: &str, sockets: &mut [Socket]) {
        for title in ["One", "Two"] {
            self.must("updatePage", json!({"pageId": page, "title": title})).await;
            for socket in &mut *sockets {
                let event = socket.event().await;
                assert!(event == format!("UPDATED {title}") || event == format!("PAGE_CHANGED {title}"), "{event}");
            }
        }
    }

    /// Whether a subscription begins, in the form of a query's answer with the one key `asked`.
    pub async fn try_watch(&self, query: &str, variables: Value) -> Reply {
        let (mut socket, answer) = self.try_connect().await;
        let errors = match answer["code"] == 4403 {
            true => Some(json!([{"extensions": {"code": "UNAUTHENTICATED"}}])),
            false => socket.subscribe("1", query, variables).await.map(|mut refusal| refusal["payload"].take()),
        };
        let json = errors
            .map_or(json!({"data": {"asked": "begun"}}), |errors| json!({"data": {"asked": null}, "errors": errors}));
        Reply { status: 200, headers: Default::default(), bytes: Vec::new(), text: json.to_string(), json }
    }
}

impl Socket {
    pub async fn send(&mut self, message: Value) {
        // If the server has closed, the next read says why.
        let _ = self.stream.send(Message::text(message.to_string())).await;
    }

    pub async fn init(&mut self, payload: Value) -> Value {
        self.send(json!({"type": "connection_init", "payload": payload})).await;
        self.next().await
    }

    /// The first answer, if one comes at once. A ping is answered after all that came before it.
    pub async fn subscribe(&mut self, id: &str, query: &str, variables: Value) -> Option<Value> {
        self.send(json!({"type": "subscribe", "id": id, "payload": {"query": query, "variables": variables}})).await;
        self.send(json!({"type": "ping"})).await;
        let mut first = None;
        for _ in 0..3 {
            let message = self.next().await;
            if message["type"] == "pong" {
                break;
            }
            first.get_or_insert(message);
        }
        first
    }

    /// The end of the socket is `{"type": "closed", "code": …}`.
    pub async fn next(&mut self) -> Value {
        for _ in 0..10 {
            match tokio::time::timeout(Duration::from_secs(60), self.stream.next()).await.expect("nothing came") {
                Some(Ok(Message::Text(text))) => return serde_json::from_str(&text).unwrap(),
                Some(Ok(Message::Close(frame))) => {
                    return json!({"type": "closed", "code": frame.map(|it| u16::from(it.code))});
                }
                Some(Ok(_)) => {}
                _ => break,
            }
        }
        json!({"type": "closed"})
    }

    /// The next event's kind and title, or else the message's type and code.
    pub async fn event(&mut self) -> String {
        let message = self.next().await;
        assert!(message["payload"]["errors"].is_null(), "{message}");
        let parts = match message["payload"]["data"].as_object().and_then(|data| data.values().next()) {
            Some(event) => [&event["kind"], &event["page"]["title"]],
            None => [&message["type"], &message["code"]],
        };
        Vec::from_iter(parts.iter().filter(|part| !part.is_null()).map(|part| part.to_string().replace('"', "")))
            .join(" ")
    }
}
