//! Argon2id, on blocking threads, and only as many at once as there are cores: each takes 19 MiB.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use argon2::password_hash::phc::{Output, PasswordHash};
use argon2::{Argon2, Block, Params};
use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD as BASE64;
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

use super::random::Random;
use crate::error::{Error, Result};

/// Over 32 MiB, glibc maps a buffer and gives it back. It keeps smaller ones, hundreds of MiB after a hundred sign-ins.
const MAPPED_BLOCKS: usize = 33 * 1024;

pub struct Passwords {
    slots: Arc<Semaphore>,
    /// How many passwords were hashed or verified.
    pub computed: AtomicU64,
}

impl Passwords {
    pub(super) fn new() -> Self {
        Self {
            slots: Arc::new(Semaphore::new(std::thread::available_parallelism().map_or(1, usize::from))),
            computed: AtomicU64::new(0),
        }
    }

    pub async fn hash(&self, random: &Random, password: &str) -> Result<String> {
        let salt = random.bytes::<16>()?;
        self.run(password, move |password| Ok(written(&salt, &derive(password, &salt, Params::default())?))).await
    }

    /// With no stored hash it does the same work, so that an unknown account costs what a wrong password does.
    pub async fn verify(&self, password: &str, stored: Option<String>) -> Result<bool> {
        let is_known = stored.is_some();
        let stored =
            PasswordHash::new(&stored.unwrap_or_else(|| written(&[0; 16], &[0; 32]))).map_err(Error::internal)?;
        self.run(password, move |password| {
            let (params, salt) =
                (Params::try_from(&stored).map_err(Error::internal)?, stored.salt.as_deref().unwrap_or_default());
            // `Output` compares in constant time.
            Ok(Some(Output::new(&derive(password, salt, params)?).map_err(Error::internal)?) == stored.hash && is_known)
        })
        .await
    }

    async fn run<T: Send + 'static>(
        &self,
        password: &str,
        work: impl FnOnce(&[u8]) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        // Keyboards differ in how they compose accents.
        let password: String = password.nfc().collect();
        let slot = self.slots.clone().acquire_owned().await.map_err(Error::internal)?;
        self.computed.fetch_add(1, Ordering::Relaxed);
        let task = tokio::task::spawn_blocking(move || {
            // The slot is held by the work, not by the request, which may be dropped first.
            let _slot = slot;
            work(password.as_bytes())
        });
        task.await.map_err(Error::internal)?
    }
}

fn derive(password: &[u8], salt: &[u8], params: Params) -> Result<[u8; 32]> {
    let (mut memory, mut output) = (Vec::with_capacity(MAPPED_BLOCKS), [0; 32]);
    memory.resize(params.block_count(), Block::default());
    Argon2::from(params)
        .hash_password_into_with_memory(password, salt, &mut output, &mut memory)
        .map_err(Error::internal)?;
    Ok(output)
}

/// In the PHC string format.
fn written(salt: &[u8], output: &[u8]) -> String {
    let (memory, time, lanes) = (Params::DEFAULT_M_COST, Params::DEFAULT_T_COST, Params::DEFAULT_P_COST);
    format!("$argon2id$v=19$m={memory},t={time},p={lanes}${}${}", BASE64.encode(salt), BASE64.encode(output))
}
