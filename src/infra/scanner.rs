//! Virus scanning, by clamd's `INSTREAM` command: chunks that each follow their length, and then an empty one.

use std::str::FromStr;
use std::time::Duration;

use anyhow::ensure;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};

use crate::error::{Error, Result};

const TIME_LIMIT: Duration = Duration::from_secs(120);

#[derive(Clone)]
pub enum Scanner {
    Tcp(String),
    #[cfg(unix)]
    Socket(std::path::PathBuf),
}

impl FromStr for Scanner {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        #[cfg(unix)]
        if text.starts_with('/') {
            return Ok(Self::Socket(text.into()));
        }
        let is_sound =
            text.rsplit_once(':').is_some_and(|(host, port)| !host.contains('/') && port.parse::<u16>().is_ok());
        ensure!(is_sound, "expected a host and port such as 127.0.0.1:3310, or a path such as /run/clamav/clamd.ctl");
        Ok(Self::Tcp(text.to_owned()))
    }
}

trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// One file on its way to clamd. Whatever goes wrong is `UNAVAILABLE`, and never a clean bill.
pub struct Scan(Box<dyn Stream>);

impl Scanner {
    pub async fn begin(&self) -> Result<Scan> {
        in_time(async {
            let mut stream: Box<dyn Stream> = match self {
                Self::Tcp(address) => Box::new(tokio::net::TcpStream::connect(address).await?),
                #[cfg(unix)]
                Self::Socket(path) => Box::new(tokio::net::UnixStream::connect(path).await?),
            };
            stream.write_all(b"zINSTREAM\0").await.map(|()| Scan(stream))
        })
        .await
    }
}

impl Scan {
    pub async fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        in_time(async {
            for chunk in bytes.chunks(u16::MAX.into()) {
                self.0.write_u32(u32::try_from(chunk.len()).map_err(std::io::Error::other)?).await?;
                self.0.write_all(chunk).await?;
            }
            Ok(())
        })
        .await
    }

    /// The name of what it found, if anything.
    pub async fn finish(mut self) -> Result<Option<String>> {
        let mut reply = Vec::new();
        in_time(self.0.write_u32(0)).await?;
        in_time(BufReader::new(self.0.take(1024)).read_until(0, &mut reply)).await?;
        let reply = String::from_utf8_lossy(&reply);
        match reply.strip_prefix("stream: ").and_then(|verdict| verdict.strip_suffix('\0')) {
            Some("OK") => Ok(None),
            verdict => verdict
                .and_then(|it| it.strip_suffix(" FOUND"))
                .map(|name| Some(name.to_owned()))
                .ok_or_else(|| down(&reply)),
        }
    }
}

async fn in_time<T>(work: impl Future<Output = std::io::Result<T>>) -> Result<T> {
    tokio::time::timeout(TIME_LIMIT, work).await.map_err(down)?.map_err(down)
}

fn down(cause: impl std::fmt::Display) -> Error {
    let message = "The virus scanner gave no verdict, so the file is not available yet. Try again shortly.";
    Error {
        message: message.into(),
        ..Error::unavailable(format!("clamd (is it up, and its StreamMaxLength enough?): {cause}"))
    }
}
