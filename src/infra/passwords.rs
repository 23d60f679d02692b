//! Argon2id, on blocking threads, and only as many at once as there are cores: each takes 19 MiB.

use std::sync::Arc;

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

use super::random::Random;
use crate::error::{Error, Result};

pub struct Passwords {
    slots: Arc<Semaphore>,
}

impl Passwords {
    pub(super) fn new() -> Self {
        Self { slots: Arc::new(Semaphore::new(std::thread::available_parallelism().map_or(1, usize::from))) }
    }

    pub async fn hash(&self, random: &Random, password: &str) -> Result<String> {
        let salt = random.bytes::<16>()?;
        self.run(password, move |password| hash(password, &salt)).await
    }

    /// With no stored hash it does the same work, so that an unknown account costs what a wrong password does.
    pub async fn verify(&self, password: &str, stored: Option<String>) -> Result<bool> {
        self.run(password, move |password| match stored {
            Some(stored) => {
                let stored = PasswordHash::new(&stored).map_err(Error::internal)?;
                Ok(Argon2::default().verify_password(password, &stored).is_ok())
            }
            None => hash(password, &[0; 16]).map(|_| false),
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
        let task = tokio::task::spawn_blocking(move || {
            // The slot is held by the work, not by the request, which may be dropped first.
            let _slot = slot;
            work(password.as_bytes())
        });
        task.await.map_err(Error::internal)?
    }
}

fn hash(password: &[u8], salt: &[u8]) -> Result<String> {
    let hash: PasswordHash = Argon2::default().hash_password_with_salt(password, salt).map_err(Error::internal)?;
    Ok(hash.to_string())
}
