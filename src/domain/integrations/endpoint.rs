//! Where an integration leads, and the signing of what is sent there, as Standard Webhooks has it.

use data_encoding::BASE64;
use hmac::{Hmac, KeyInit, Mac};
use http::header::CONTENT_TYPE;
use pageward_entity::integration::IntegrationKind;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::Sha256;
use url::Url;
use uuid::Uuid;

use super::messages;
use crate::domain::text;
use crate::error::{Error, Result};
use crate::infra::server_key::Secret;
use crate::infra::services::Services;

const URL_LENGTH: usize = 2000;

/// Both are secrets: Slack and Zapier put theirs in the URL.
#[derive(Serialize, Deserialize)]
pub struct Endpoint {
    url: String,
    key: [u8; 32],
}

impl Endpoint {
    /// `field` is where `url` stands in the input.
    pub fn new(services: &Services, field: &str, url: &str) -> Result<Self> {
        let parsed = Url::parse(&text::line(field, url, URL_LENGTH)?);
        let parsed = parsed.map_err(|_| Error::bad_input(field, "is not a URL such as https://example.com/hook"))?;
        services.fetcher.check(&parsed).map_err(|error| error.with("field", field))?;
        Ok(Self { url: parsed.into(), key: services.random.bytes()? })
    }

    pub fn at(self, services: &Services, url: &str) -> Result<Self> {
        Ok(Self { key: self.key, ..Self::new(services, "url", url)? })
    }

    pub fn with_new_secret(self, services: &Services) -> Result<Self> {
        Ok(Self { key: services.random.bytes()?, ..self })
    }

    pub fn host(&self) -> String {
        Url::parse(&self.url).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
    }

    pub fn secret(&self) -> String {
        format!("whsec_{}", BASE64.encode(&self.key))
    }

    /// `owner` is the row that it is stored in.
    pub fn seal(&self, services: &Services, owner: Uuid) -> Result<Vec<u8>> {
        services.key.seal(Secret::Endpoint, owner, &serde_json::to_vec(self).map_err(Error::internal)?)
    }

    pub fn open(services: &Services, owner: Uuid, sealed: &[u8]) -> Result<Self> {
        let opened =
            services.key.open(Secret::Endpoint, owner, sealed).and_then(|bytes| serde_json::from_slice(&bytes).ok());
        opened.ok_or_else(|| {
            Error::conflict("This integration was set up under another server key. An owner must create it again.")
        })
    }

    /// Returns the status of the answer, whose body is never read: it could be anything that the URL shows.
    pub async fn post(&self, services: &Services, id: &str, body: &Value) -> Result<u16> {
        let (body, timestamp) = (body.to_string(), services.clock.now().timestamp());
        let mac = Hmac::<Sha256>::new_from_slice(&self.key)
            .map_err(Error::internal)?
            .chain_update(format!("{id}.{timestamp}.{body}"));
        let request = http::Request::post(&self.url)
            .header(CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", format!("v1,{}", BASE64.encode(&mac.finalize().into_bytes())))
            .body(body.into_bytes());
        let request = request.map_err(|_| Error::bad_input("url", "has characters that cannot be sent"))?;
        Ok(services.fetcher.exchange(request, 0).await?.status().as_u16())
    }

    /// Sends a test message, and says what went wrong, if anything did.
    pub async fn try_out(&self, services: &Services, kind: IntegrationKind) -> Option<String> {
        problem(
            &self
                .post(
                    services,
                    &format!("test_{}", services.new_id().simple()),
                    &messages::test(kind, services.clock.now()),
                )
                .await,
        )
    }
}

pub fn problem(answer: &Result<u16>) -> Option<String> {
    match answer {
        Ok(200..300) => None,
        Ok(status @ 300..400) => Some(format!("It answered {status}, and redirects are not followed.")),
        Ok(status) => Some(format!("It answered {status}.")),
        Err(error) => Some(error.message.to_string()),
    }
}
