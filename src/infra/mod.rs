//! What the server stands on: the database, time, randomness, secrets and rate limits. It knows no rule.

pub mod ai;
pub mod archive;
pub mod backup;
pub mod clock;
pub mod database;
pub mod dns;
pub mod fetcher;
pub mod load;
pub mod mailer;
pub mod metrics;
pub mod objects;
pub mod oidc;
mod outage;
pub mod passwords;
pub mod random;
pub mod rate_limits;
pub mod scanner;
pub mod scratch;
pub mod server_key;
pub mod services;
pub mod settings;
pub mod tiers;
pub mod tokens;
pub mod totp;

use crate::error::{Error, Result};

/// Does `work` on a thread where it holds up no request.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}
