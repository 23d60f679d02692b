//! Counts in Redis, by the algorithm that `governor` uses: a key holds the time at which it will have recovered.

use std::sync::LazyLock;
use std::time::Duration;

use anyhow::Context;
use data_encoding::BASE64URL_NOPAD;
use redis::Script;
use redis::aio::{ConnectionManager, ConnectionManagerConfig};
use sha2::{Digest, Sha256};

use super::{Outcome, Rate};
use crate::infra::clock::Time;
use crate::infra::outage::Outage;

const PATIENCE: Duration = Duration::from_millis(500);

/// Times are in milliseconds. It returns how long to wait, or 0.
static ADD: LazyLock<Script> = LazyLock::new(|| {
    Script::new(
        "local now, cost, period = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
        local recovered = math.max(tonumber(redis.call('GET', KEYS[1])) or 0, now) + cost
        if recovered - now > period then return recovered - now - period end
        redis.call('SET', KEYS[1], recovered, 'PX', math.max(recovered - now, 1))
        return 0",
    )
});

pub struct Shared {
    redis: ConnectionManager,
    outage: Outage,
}

impl Shared {
    /// It connects when it is first used, and again after each failure.
    pub fn new(url: &str) -> anyhow::Result<Self> {
        let client = redis::Client::open(url).ok().context("expected a URL such as redis://:password@host:6379")?;
        let config = ConnectionManagerConfig::new().set_number_of_retries(0).set_connection_timeout(Some(PATIENCE));
        let redis = ConnectionManager::new_lazy_with_config(client, config.set_response_timeout(Some(PATIENCE)))?;
        Ok(Self { redis, outage: Outage::default() })
    }

    /// `None` if Redis does not answer.
    pub async fn add(&self, rate: Rate, key: &str, uses: i64, now: Time) -> Option<Outcome> {
        if self.outage.is_too_soon_to_try() {
            return None;
        }
        // Hashed, since it can be an address.
        let hash = Sha256::digest(format!("{} {} {} {key}", rate.of, rate.count, rate.seconds));
        let (period, mut call) =
            (rate.seconds.cast_signed() * 1000, ADD.key(format!("pageward:rate:{}", BASE64URL_NOPAD.encode(&hash))));
        call.arg(now.timestamp_millis()).arg(uses * (period / i64::from(rate.count))).arg(period);
        let answer = call.invoke_async::<u64>(&mut self.redis.clone()).await;
        match &answer {
            Err(cause) if self.outage.begins() => {
                tracing::warn!(%cause, "Redis does not answer, so this node counts rate limits by itself")
            }
            Ok(_) if self.outage.ends() => tracing::warn!("Redis answers again, so rate limits are shared"),
            _ => {}
        }
        answer.ok().map(|wait| if wait == 0 { Ok(()) } else { Err(Duration::from_millis(wait)) })
    }

    pub fn is_down(&self) -> bool {
        self.outage.is_on()
    }
}
