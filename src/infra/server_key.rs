//! The installation's secret key, which seals values that must come back unread and unchanged.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::str::FromStr;

use aes_siv::KeyInit;
use aes_siv::siv::Aes128Siv;
use anyhow::Context;
use base64::Engine;
use base64::prelude::BASE64_STANDARD as BASE64;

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
