//! Signed URLs. One lives out its five minutes whatever happens to access, so it is made only for a `File`.

use chrono::TimeDelta;
use object_store::signer::{Method, SignedUrlOptions};
use pageward_entity::file;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::types::FileType;
use super::{names, not_uploaded};
use crate::access::File;
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::services::Services;

pub const LIFETIME: TimeDelta = TimeDelta::minutes(5);
pub const CACHE_CONTROL: &str = "private, no-store";

/// What a URL of our own permits. It is sealed into the path.
pub trait Permit: Serialize + DeserializeOwned {
    const PURPOSE: &[u8];

    fn open(services: &Services, sealed: &str) -> Result<Self> {
        let opened = services.key.open_value::<(Time, Self)>(&[Self::PURPOSE], sealed);
        let refusal =
            || Error::new(Code::Forbidden, "This URL is wrong, or its five minutes are over. Ask for a new one.");
        opened.filter(|(end, _)| services.clock.now() < *end).map(|(_, permit)| permit).ok_or_else(refusal)
    }

    fn url(self, services: &Services, origin: &str) -> Result<String> {
        let sealed = services.key.seal_value(&[Self::PURPOSE], &(services.clock.now() + LIFETIME, self))?;
        Ok(format!("{origin}/storage/{sealed}"))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Upload {
    pub key: String,
    pub size: i64,
}

impl Permit for Upload {
    const PURPOSE: &[u8] = b"upload";
}

#[derive(Serialize, Deserialize)]
pub struct Download {
    pub key: String,
    pub size: i64,
    pub content_type: String,
    pub disposition: String,
}

impl Permit for Download {
    const PURPOSE: &[u8] = b"download";
}

/// Where a client's bytes arrive. Nothing is ever served from there.
pub(super) fn upload_key(file: &file::Model) -> String {
    format!("{}/upload", file.folder)
}

pub(in crate::domain) async fn upload(services: &Services, key: String, size: i64) -> Result<String> {
    if !services.objects.is_remote() {
        return Upload { key, size }.url(services, &services.settings.origin());
    }
    // The library cannot sign a length, so at S3 the size is held to only when the upload is completed.
    let options = SignedUrlOptions::new();
    services.objects.remote_url(Method::PUT, &key, LIFETIME.to_std().map_err(Error::internal)?, options).await
}

pub fn object_key(file: &file::Model) -> Result<String> {
    Ok(format!("{}/{}", file.folder, file.object.as_ref().ok_or_else(not_uploaded)?))
}

pub async fn download(file: &File, origin: &str) -> Result<String> {
    let disposition = names::content_disposition(&file.name, FileType::stored(&file.content_type)?);
    let download =
        Download { key: object_key(file)?, size: file.size, content_type: file.content_type.clone(), disposition };
    sign(file.page().scope().services(), download, origin).await
}

/// `origin` is that of the URL, if it is one of our own.
pub(in crate::domain) async fn sign(services: &Services, download: Download, origin: &str) -> Result<String> {
    if !services.objects.is_remote() {
        return download.url(services, origin);
    }
    let options = SignedUrlOptions::new().with_query([
        ("response-cache-control", CACHE_CONTROL),
        ("response-content-disposition", &download.disposition),
        ("response-content-type", &download.content_type),
    ]);
    services.objects.remote_url(Method::GET, &download.key, LIFETIME.to_std().map_err(Error::internal)?, options).await
}
