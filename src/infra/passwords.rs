//! Argon2id, on blocking threads, and only as many at once as there are cores: each takes 19 MiB.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use argon2::password_hash::phc::PasswordHash;
use argon2::{Argon2, Params, PasswordHasher, PasswordVerifier};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

use super::random::Random;
use crate::error::{Error, Result};

pub struct Passwords {
    slots: Arc<Semaphore>,
    pub cost: Params,
    /// How many passwords were hashed or verified.
    pub computed: AtomicU64,
}

impl Passwords {
    pub(super) fn new() -> Self {
        Self {
            slots: Arc::new(Semaphore::new(std::thread::available_parallelism().map_or(1, usize::from))),
            cost: Params::default(),
            computed: AtomicU64::new(0),
        }
    }

    pub async fn hash(&self, random: &Random, password: &str) -> Result<String> {
        let (salt, argon) = (random.bytes::<16>()?, Argon2::from(self.cost.clone()));
        let hash = move |password: &[u8]| argon.hash_password_with_salt(password, &salt).map_err(Error::internal);
        Ok(self.run(password, hash).await?.to_string())
    }

    /// With no stored hash it does the same work, so that an unknown account costs what a wrong password does.
    pub async fn verify(&self, password: &str, stored: Option<String>) -> Result<bool> {
        let stored = stored.map(|stored| PasswordHash::new(&stored)).transpose().map_err(Error::internal)?;
        let argon = Argon2::from(self.cost.clone());
        let verify = move |password: &[u8]| match stored {
            Some(stored) => Ok(argon.verify_password(password, &stored).is_ok()),
            None => argon.hash_password_with_salt(password, &[0; 16]).map(|_| false).map_err(Error::internal),
        };
        self.run(password, verify).await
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
