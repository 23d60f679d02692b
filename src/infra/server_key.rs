//! The installation's secret key, which seals values that must come back unread and unchanged.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::str::FromStr;

use aes_siv::KeyInit;
use aes_siv::siv::Aes128Siv;
use anyhow::Context;
use base64::Engine;
use base64::prelude::{BASE64_STANDARD as BASE64, BASE64_URL_SAFE_NO_PAD};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::random::Random;
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct ServerKey([u8; 32]);

impl ServerKey {
    /// Reads the key file, and makes it the first time.
    pub(super) fn from_file(path: &Path, random: &Random) -> anyhow::Result<Self> {
        if !path.exists() {
            write_once(path, &BASE64.encode(random.bytes::<32>()?))?;
        }
        std::fs::read_to_string(path)?.parse()
    }

    /// Deterministic authenticated encryption. Only the same `context`, whose first part names the purpose, opens it.
    pub fn seal(&self, context: &[&[u8]], plain: &[u8]) -> Result<Vec<u8>> {
        Aes128Siv::new(&self.0.into()).encrypt(context, plain).map_err(Error::internal)
    }

    pub fn open(&self, context: &[&[u8]], sealed: &[u8]) -> Option<Vec<u8>> {
        Aes128Siv::new(&self.0.into()).decrypt(context, sealed).ok()
    }

    /// As text for a client to hand back.
    pub fn seal_value(&self, context: &[&[u8]], value: &impl Serialize) -> Result<String> {
        Ok(BASE64_URL_SAFE_NO_PAD.encode(self.seal(context, &serde_json::to_vec(value).map_err(Error::internal)?)?))
    }

    pub fn open_value<T: DeserializeOwned>(&self, context: &[&[u8]], text: &str) -> Option<T> {
        serde_json::from_slice(&self.open(context, &BASE64_URL_SAFE_NO_PAD.decode(text).ok()?)?).ok()
    }
}

impl FromStr for ServerKey {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let bytes = BASE64.decode(text.trim()).ok().and_then(|bytes| bytes.try_into().ok());
        bytes.map(Self).context("a key is 32 bytes in base64, as made by `openssl rand -base64 32`")
    }
}

/// The file appears whole or not at all, with mode 0600; of two processes that race, the first wins.
fn write_once(path: &Path, text: &str) -> std::io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    writeln!(file, "{text}")?;
    file.as_file().sync_all()?;
    match file.persist_noclobber(path) {
        Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
        _ => Ok(()),
    }
}
