//! Everything that a running server shares between requests.

use super::load::Load;
use std::sync::{Mutex, PoisonError};

use anyhow::Context;
use uuid::{ContextV7, Timestamp, Uuid};

use super::ai::Ai;
use super::clock::Clock;
use super::database::Database;
use super::fetcher::Fetcher;
use super::mailer::Mailer;
use super::metrics::Metrics;
use super::objects::Objects;
use super::passwords::Passwords;
use super::random::Random;
use super::rate_limits::RateLimits;
use super::server_key::ServerKey;
use super::settings::Settings;
use super::tiers::Tiers;

pub struct Services {
    pub settings: Settings,
    pub database: Database,
    pub clock: Clock,
    pub random: Random,
    pub key: ServerKey,
    pub passwords: Passwords,
    pub rate_limits: RateLimits,
    pub objects: Objects,
    pub fetcher: Fetcher,
    pub mailer: Mailer,
    pub tiers: Tiers,
    pub ai: Option<Ai>,
    pub metrics: Metrics,
    pub load: Load,
    id_counter: Mutex<ContextV7>,
}

impl Services {
    /// Opens the data, creating and migrating it as needed.
    pub async fn start(settings: Settings, clock: Clock) -> anyhow::Result<Self> {
        let random = Random::system();
        let key = ServerKey::load(&settings, &random)?;
        if !settings.rate_limits.is_on() {
            tracing::warn!("rate limits are off, so passwords can be guessed at full speed");
        }
        let shared =
            [("PAGEWARD_SECRET_KEY", &settings.secret_key), ("PAGEWARD_STORAGE_URL", &settings.storage.storage_url)];
        for (name, _) in shared.iter().filter(|(_, value)| value.is_none() && settings.redis_url.is_some()) {
            tracing::warn!("nodes that do not share a data folder need {name}");
        }
        // It fails only if it is installed already.
        #[allow(deprecated, reason = "the database driver uses ring too, and one cryptographic library is enough")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        Ok(Self {
            objects: Objects::open(&settings.storage).context("PAGEWARD_STORAGE_URL")?,
            fetcher: Fetcher::new(&settings).context("PAGEWARD_FETCH_CA_FILE")?,
            mailer: Mailer::new(&settings).context("PAGEWARD_SMTP_URL")?,
            tiers: Tiers::load(&settings)?,
            ai: Ai::new(&settings.ai).context("PAGEWARD_AI_URL")?,
            database: Database::open(&settings.storage).await?,
            passwords: Passwords::new(),
            metrics: Metrics::new(),
            rate_limits: RateLimits::new(&settings, clock.clone()).context("PAGEWARD_REDIS_URL")?,
            load: Load::new(&settings),
            id_counter: Mutex::new(ContextV7::new()),
            settings,
            clock,
            random,
            key,
        })
    }

    /// A UUIDv7 that sorts after every one this process made before.
    pub fn new_id(&self) -> Uuid {
        let counter = self.id_counter.lock().unwrap_or_else(PoisonError::into_inner);
        let now = self.clock.now();
        Uuid::new_v7(Timestamp::from_unix(&*counter, now.timestamp().unsigned_abs(), now.timestamp_subsec_nanos()))
    }
}
