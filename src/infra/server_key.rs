//! The installation's secret key, which seals values that must come back unread and unchanged.
//!
//! The key before it still opens what is stored, so that a rotation loses nothing. It opens nothing that a client holds.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};
use std::time::SystemTime;

use aes_siv::KeyInit;
use aes_siv::siv::Aes128Siv;
use anyhow::Context;
use data_encoding::{BASE64, BASE64URL_NOPAD};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;
use uuid::Uuid;

use super::random::Random;
use super::settings::Settings;
use crate::error::{Error, Result};

pub const KEY_FILE: &str = "secret.key";

type Key = [u8; 32];

pub struct ServerKey {
    /// `None` if the keys were given as settings.
    file: Option<PathBuf>,
    ring: RwLock<Ring>,
}

#[derive(Clone, Copy)]
struct Ring {
    current: Key,
    previous: Option<Key>,
    /// Of the file that it was read from.
    modified: Option<SystemTime>,
}

/// What is stored encrypted. Each is bound to the row that holds it.
#[derive(Clone, Copy)]
pub enum Secret {
    Totp,
    LinkToken,
    OidcClient,
    Endpoint,
    Errand,
}

impl ServerKey {
    /// With no key among the settings it reads the key file, and makes that the first time.
    pub(super) fn load(settings: &Settings, random: &Random) -> anyhow::Result<Self> {
        let previous =
            settings.previous_secret_key.as_deref().map(parse).transpose().context("PAGEWARD_PREVIOUS_SECRET_KEY")?;
        if let Some(key) = &settings.secret_key {
            let ring = Ring { current: parse(key).context("PAGEWARD_SECRET_KEY")?, previous, modified: None };
            return Ok(Self { file: None, ring: ring.into() });
        }
        anyhow::ensure!(previous.is_none(), "PAGEWARD_PREVIOUS_SECRET_KEY: it needs PAGEWARD_SECRET_KEY");
        let path = settings.storage.file(KEY_FILE)?;
        let made = || -> anyhow::Result<Ring> {
            if !path.exists() {
                write(&path, &[random.bytes()?], false)?;
            }
            read(&path)
        };
        let ring = made().with_context(|| format!("cannot use {}", path.display()))?;
        Ok(Self { file: Some(path), ring: ring.into() })
    }

    /// Deterministic authenticated encryption.
    pub fn seal(&self, secret: Secret, row: Uuid, plain: &[u8]) -> Result<Vec<u8>> {
        cipher(self.ring().current).encrypt(secret.context(&row), plain).map_err(Error::internal)
    }

    pub fn open(&self, secret: Secret, row: Uuid, sealed: &[u8]) -> Option<Vec<u8>> {
        let ring = self.ring();
        [ring.current]
            .into_iter()
            .chain(ring.previous)
            .find_map(|key| cipher(key).decrypt(secret.context(&row), sealed).ok())
    }

    /// As text for a client to hand back. Only the same `context`, whose first part names the purpose, opens it.
    pub fn seal_value(&self, context: &[&[u8]], value: &impl Serialize) -> Result<String> {
        let plain = serde_json::to_vec(value).map_err(Error::internal)?;
        Ok(BASE64URL_NOPAD.encode(&cipher(self.ring().current).encrypt(context, &plain).map_err(Error::internal)?))
    }

    pub fn open_value<T: DeserializeOwned>(&self, context: &[&[u8]], text: &str) -> Option<T> {
        let sealed = BASE64URL_NOPAD.decode(text.as_bytes()).ok()?;
        serde_json::from_slice(&cipher(self.ring().current).decrypt(context, &sealed).ok()?).ok()
    }

    pub fn is_generated(&self) -> bool {
        self.file.is_some()
    }

    pub fn has_previous(&self) -> bool {
        self.ring().previous.is_some()
    }

    /// Puts a new key into the key file. Whatever is still sealed under the previous one is lost.
    pub fn replace(&self, random: &Random) -> Result<()> {
        let path = self.file.as_ref().ok_or_else(|| Error::internal("a key that was given cannot be replaced"))?;
        write(path, &[random.bytes()?, self.ring().current], true).map_err(Error::unavailable)?;
        *self.ring.write().unwrap_or_else(PoisonError::into_inner) = read(path).map_err(Error::unavailable)?;
        Ok(())
    }

    /// Another process may have replaced the file.
    fn ring(&self) -> Ring {
        let known = *self.ring.read().unwrap_or_else(PoisonError::into_inner);
        let changed = self.file.as_deref().filter(|path| modified(path) != known.modified);
        let Some(Ok(new)) = changed.map(read) else { return known };
        *self.ring.write().unwrap_or_else(PoisonError::into_inner) = new;
        new
    }
}

impl Secret {
    fn context(self, row: &Uuid) -> [&[u8]; 2] {
        let purpose = match self {
            Self::Totp => "totp secret",
            Self::LinkToken => "link token",
            Self::OidcClient => "client secret",
            Self::Endpoint => "endpoint",
            Self::Errand => "errand",
        };
        [purpose.as_bytes(), row.as_bytes()]
    }
}

fn cipher(key: Key) -> Aes128Siv {
    Aes128Siv::new(&key.into())
}

fn parse(text: &str) -> anyhow::Result<Key> {
    let key = BASE64.decode(text.trim().as_bytes()).ok().and_then(|bytes| bytes.try_into().ok());
    key.context("a key is 32 bytes in base64, as made by `openssl rand -base64 32`")
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
}

/// The current key is on its first line, and any previous one on its second.
/// Fails unless it is a key file.
pub fn check(path: &Path) -> anyhow::Result<()> {
    read(path).map(drop)
}

fn read(path: &Path) -> anyhow::Result<Ring> {
    let (modified, text) = (modified(path), std::fs::read_to_string(path)?);
    let mut keys = text.split_whitespace();
    Ok(Ring {
        current: parse(keys.next().unwrap_or_default())?,
        previous: keys.next().map(parse).transpose()?,
        modified,
    })
}

/// The file appears whole or not at all, with mode 0600. Of two processes that race to make it, the first wins.
fn write(path: &Path, keys: &[Key], replaces: bool) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let mut file = NamedTempFile::new_in(folder)?;
    keys.iter().try_for_each(|key| writeln!(file, "{}", BASE64.encode(key)))?;
    file.as_file().sync_all()?;
    match if replaces { file.persist(path) } else { file.persist_noclobber(path) } {
        Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
        _ if cfg!(unix) => File::open(folder)?.sync_all(),
        _ => Ok(()),
    }
}
