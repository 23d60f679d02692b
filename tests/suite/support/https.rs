//! https servers of our own on loopback, under one certificate that a test's server can be told to trust.

use std::sync::{Arc, LazyLock, Mutex};

use rcgen::{CertifiedKey, KeyPair};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;

static IDENTITY: LazyLock<CertifiedKey<KeyPair>> =
    LazyLock::new(|| rcgen::generate_simple_self_signed(["localhost", "127.0.0.1"].map(String::from)).unwrap());

pub static TRUST: LazyLock<String> = LazyLock::new(|| {
    let path = format!("{}/certificate-{}.pem", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    std::fs::write(&path, IDENTITY.cert.pem()).unwrap();
    format!("--fetch-ca-file={path}")
});

/// The flags that let a server reach them.
pub fn reachable() -> [&'static str; 2] {
    [&TRUST, "--fetch-allowed-hosts=localhost"]
}

#[derive(Clone, Debug, Default)]
pub struct Received {
    pub path: String,
    /// With names in lower case.
    pub headers: std::collections::HashMap<String, String>,
    pub body: String,
}

/// It stops when it is dropped, and starts only after the test's first `Server`.
pub struct Https {
    pub port: u16,
    /// One for each connection, also if nothing came of it.
    received: Arc<Mutex<Vec<Received>>>,
    _running: JoinSet<()>,
}

impl Https {
    /// `answer` gives a whole HTTP response. At `/stalls`, the connection then stays open.
    pub async fn serve(answer: impl Fn(&Received, u16) -> Vec<u8> + Send + Sync + 'static) -> Self {
        let key = PrivateKeyDer::try_from(IDENTITY.signing_key.serialize_der()).unwrap();
        let provider = tokio_rustls::rustls::crypto::CryptoProvider::get_default().unwrap().clone();
        let config = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
        let config = config.with_no_client_auth().with_single_cert(vec![IDENTITY.cert.der().clone()], key).unwrap();
        let (tls, listener) = (TlsAcceptor::from(Arc::new(config)), TcpListener::bind("127.0.0.1:0").await.unwrap());
        let (port, received, mut running) =
            (listener.local_addr().unwrap().port(), Arc::<Mutex<Vec<_>>>::default(), JoinSet::new());
        let log = received.clone();
        running.spawn(async move {
            for _ in 0..100_000 {
                let stream = listener.accept().await.unwrap().0;
                stream.set_nodelay(true).unwrap();
                log.lock().unwrap().push(Received::default());
                let Ok(mut stream) = tls.accept(stream).await.map(BufReader::new) else { continue };
                let Ok(request) = read(&mut stream).await else { continue };
                *log.lock().unwrap().last_mut().unwrap() = request.clone();
                let _ = stream.write_all(&answer(&request, port)).await;
                let _ = if request.path == "/stalls" {
                    stream.read(&mut [0]).await.map(drop)
                } else {
                    stream.shutdown().await
                };
            }
        });
        Self { port, received, _running: running }
    }

    pub fn url(&self, path: &str) -> String {
        format!("https://localhost:{}{path}", self.port)
    }

    pub fn received(&self) -> Vec<Received> {
        self.received.lock().unwrap().clone()
    }
}

pub fn json_answer(status: u16, body: &serde_json::Value) -> Vec<u8> {
    let body = body.to_string();
    format!("HTTP/1.0 {status} X\r\nContent-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}", body.len())
        .into_bytes()
}

pub async fn read(stream: &mut (impl AsyncBufReadExt + Unpin)) -> std::io::Result<Received> {
    let (mut request, mut line) = (Received::default(), String::new());
    stream.read_line(&mut line).await?;
    request.path = line.split(' ').nth(1).unwrap_or_default().to_owned();
    for _ in 0..100 {
        line.clear();
        stream.read_line(&mut line).await?;
        let Some((name, value)) = line.split_once(':') else { break };
        request.headers.insert(name.to_lowercase(), value.trim().to_owned());
    }
    let length = request.headers.get("content-length").map_or(0, |length| length.parse().unwrap());
    stream.take(length).read_to_string(&mut request.body).await.map(|_| request)
}
