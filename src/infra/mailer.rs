//! Sends mail by SMTP, or with no server writes it to `.eml` files. All of it is plain text, so no name can be markup.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, ensure};
use lettre::message::header::{ContentTransferEncoding, ContentType};
use lettre::message::{Body, Mailbox};
use lettre::transport::smtp;
use lettre::{Address, AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use url::Url;
use uuid::Uuid;

use super::clock::Time;
use super::settings::Settings;
use crate::error::{Code, Error, Result};

const TIME_LIMIT: Duration = Duration::from_secs(60);
/// RFC 5322's limit.
const MAX_LINE_BYTES: usize = 998;

pub struct Mailer {
    from: Mailbox,
    way: Way,
}

enum Way {
    Smtp(Box<AsyncSmtpTransport<Tokio1Executor>>),
    Folder(PathBuf),
}

pub struct Letter {
    pub to: String,
    pub subject: String,
    pub text: String,
}

pub fn is_address(text: &str) -> bool {
    text.parse::<Address>().is_ok()
}

impl Mailer {
    pub(super) fn new(settings: &Settings) -> anyhow::Result<Self> {
        let origin = Url::parse(&settings.origin())?;
        let from = match &settings.mail_from {
            Some(from) => from.clone(),
            None => {
                Mailbox::new(Some("Pageward".into()), Address::new("pageward", origin.domain().unwrap_or("localhost"))?)
            }
        };
        let Some(url) = &settings.smtp_url else {
            return Ok(Self { from, way: Way::Folder(settings.storage.file("mail")?) });
        };
        let expected = "expected a URL such as smtps://user:password@host or smtp://host:587?tls=required";
        let parsed = Url::parse(url).ok().context(expected)?;
        let is_encrypted =
            parsed.scheme() == "smtps" || parsed.query_pairs().any(|pair| pair == ("tls".into(), "required".into()));
        let is_local = matches!(parsed.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
        ensure!(
            parsed.password().is_none() || is_encrypted || is_local,
            "the password would travel unencrypted: use smtps://, or add ?tls=required"
        );
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url).ok().context(expected)?.build();
        Ok(Self { from, way: Way::Smtp(Box::new(transport)) })
    }

    /// A failure that may pass is `UNAVAILABLE`. A letter that is sent again has the same `id`, and so its `Message-ID`.
    pub async fn send(&self, id: Uuid, now: Time, letter: Letter) -> Result<()> {
        let message = Message::builder()
            .message_id(Some(format!("<{id}@{}>", self.from.email.domain())))
            .date(now.into())
            .from(self.from.clone())
            .to(Mailbox::new(
                None,
                letter.to.parse().map_err(|_| refused("its address is not one that mail can go to"))?,
            ))
            .subject(letter.subject)
            .header(ContentType::TEXT_PLAIN)
            .body(body(letter.text))
            .map_err(Error::internal)?;
        match &self.way {
            Way::Folder(folder) => {
                let (partial, whole) = (folder.join(format!(".{id}")), folder.join(format!("{id}.eml")));
                tokio::fs::create_dir_all(folder).await.map_err(Error::unavailable)?;
                tokio::fs::write(&partial, message.formatted()).await.map_err(Error::unavailable)?;
                tokio::fs::rename(partial, whole).await.map_err(Error::unavailable)
            }
            Way::Smtp(transport) => {
                let sent = tokio::time::timeout(TIME_LIMIT, transport.send(message)).await;
                sent.map_err(|_| Error::unavailable("the mail server is too slow"))?.map(drop).map_err(failed)
            }
        }
    }
}

/// Left to itself the library would fold a long link, and then it could not be copied out of an `.eml` file.
fn body(text: String) -> Body {
    match text.is_ascii() && text.lines().all(|line| line.len() <= MAX_LINE_BYTES) {
        true => Body::dangerous_pre_encoded(text.replace('\n', "\r\n").into_bytes(), ContentTransferEncoding::SevenBit),
        false => Body::new(text),
    }
}

/// Leaves out the server's own words, which tend to repeat the address.
fn failed(error: smtp::Error) -> Error {
    match error.status() {
        // These are about our own credentials, which can be mended in time.
        Some(code) if error.is_permanent() && !matches!(u16::from(code), 530 | 534 | 535 | 538) => {
            refused(&format!("the mail server answered {code}"))
        }
        Some(code) => Error::unavailable(format!("the mail server answered {code}")),
        None => Error::unavailable(format!("the mail server: {error}")),
    }
}

fn refused(reason: &str) -> Error {
    tracing::warn!(reason, "a mail was refused");
    Error::new(Code::BadUserInput, format!("The mail was not sent: {reason}."))
}
