//! Rate limits. Use cases count against them, so aliases do not get round them.

mod local;
mod shared;

use std::net::IpAddr;

use self::local::Local;
use self::shared::Shared;
use super::clock::Clock;
use super::settings::Settings;
use crate::error::{Code, Error, Result};

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

/// `count` at once, and that many more over each `seconds`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rate {
    of: &'static str,
    count: u32,
    seconds: u64,
}

impl Rate {
    pub const SIGN_IN_BURST: Self = Self { of: "sign-ins from your network", count: 5, seconds: MINUTE };
    pub const SIGN_IN_DAILY: Self = Self { of: "sign-ins from your network", count: 50, seconds: DAY };
    pub const PASSWORD_TRIES: Self = Self { of: "password tries for this account", count: 10, seconds: 10 * MINUTE };
    pub const LINK_BURST: Self = Self { of: "requests for public pages from your network", count: 5, seconds: 1 };
    pub const LINK: Self = Self { of: "requests for public pages from your network", count: 60, seconds: MINUTE };
    pub const LINK_GUESSES_BY_IP: Self = Self { of: "wrong passwords from your network", count: 5, seconds: MINUTE };
    pub const LINK_GUESSES: Self = Self { of: "wrong passwords for this link", count: 10, seconds: 10 * MINUTE };
    pub const VISITOR_COMMENTS: Self = Self { of: "comments from your network", count: 10, seconds: MINUTE };
    pub const UPLOADS: Self = Self { of: "uploads", count: 60, seconds: MINUTE };
    pub const UPLOAD_CHECKS: Self = Self { of: "completions of uploads", count: 60, seconds: MINUTE };
    pub const BOOKMARKS: Self = Self { of: "new bookmarks", count: 300, seconds: 10 * MINUTE };
    pub const CODE_GUESSES: Self = Self { of: "wrong codes for this account", count: 20, seconds: DAY };
    pub const RESETS: Self = Self { of: "password resets from your network", count: 20, seconds: HOUR };
    pub const MAILS_TO_ADDRESS: Self = Self { of: "mails asked for to this address", count: 5, seconds: HOUR };
    pub const INVITATIONS: Self = Self { of: "invitations", count: 1000, seconds: DAY };
    pub const SINGLE_SIGN_ON: Self = Self { of: "single sign-ons from your network", count: 120, seconds: MINUTE };
    pub const OUTSIDE_CHECKS: Self = Self { of: "checks of providers and domains", count: 20, seconds: MINUTE };
    pub const DATA_EXPORTS: Self = Self { of: "exports of your data", count: 10, seconds: DAY };
    pub const IMPORTS: Self = Self { of: "imports", count: 30, seconds: HOUR };
    pub const EXPORTS: Self = Self { of: "exports", count: 30, seconds: HOUR };
    pub const REVIEWS: Self = Self { of: "access reviews", count: 30, seconds: HOUR };
    pub const PACKS: Self = Self { of: "review packs", count: 30, seconds: HOUR };
    pub const REDELIVERIES: Self = Self { of: "redeliveries", count: 60, seconds: MINUTE };
    pub const SEARCHES: Self = Self { of: "searches", count: 120, seconds: MINUTE };
    pub const RETRIEVALS: Self = Self { of: "retrievals", count: 60, seconds: MINUTE };
    pub const TRANSFORMS: Self = Self { of: "rewrites by AI", count: 30, seconds: MINUTE };
    pub const TRANSFORMS_IN_WORKSPACE: Self = Self { of: "rewrites by AI in this workspace", count: 500, seconds: DAY };
    pub const GENERATIONS: Self = Self { of: "answers and texts by AI", count: 10, seconds: MINUTE };
    pub const SIGN_UP: Self = Self { of: "sign-ups from your network", count: 20, seconds: HOUR };
}

pub struct RateLimits {
    is_on: bool,
    clock: Clock,
    /// It counts whenever the other is not there, or does not answer.
    local: Local,
    shared: Option<Shared>,
}

impl RateLimits {
    pub(super) fn new(settings: &Settings, clock: Clock) -> anyhow::Result<Self> {
        let shared = settings.redis_url.as_deref().map(Shared::new).transpose()?;
        Ok(Self { is_on: settings.rate_limits.is_on(), local: Local::new(clock.clone()), clock, shared })
    }

    pub async fn count(&self, rate: Rate, key: impl ToString) -> Result<()> {
        if !self.is_on {
            return Ok(());
        }
        let key = key.to_string();
        let outcome = self.add_to_shared(rate, &key, 1).await.unwrap_or_else(|| self.local.count(rate, &key));
        outcome.map_err(|wait| {
            let seconds = wait.as_secs() + 1;
            let message = format!("Too many {}. Try again in {seconds} seconds.", rate.of);
            Error::new(Code::RateLimited, message).with("limit", rate.count).with("retryAfter", seconds)
        })
    }

    /// Takes back a use that proved honest. Counting only afterwards would let any number of guesses run at once.
    pub async fn refund(&self, rate: Rate, key: impl ToString) {
        let key = key.to_string();
        if self.is_on && self.add_to_shared(rate, &key, -1).await.is_none() {
            self.local.refund(rate, key);
        }
    }

    /// Whether Redis should be counting, and did not answer when it was last asked.
    pub fn is_alone(&self) -> bool {
        self.shared.as_ref().is_some_and(Shared::is_down)
    }

    async fn add_to_shared(&self, rate: Rate, key: &str, uses: i64) -> Option<Outcome> {
        self.shared.as_ref()?.add(rate, key, uses, self.clock.now()).await
    }
}

/// The error is how long to wait.
type Outcome = Result<(), std::time::Duration>;

/// What an address counts as. For IPv6 that is its /64, which is what one subscriber is given.
pub fn network(ip: IpAddr) -> String {
    match ip.to_canonical() {
        IpAddr::V4(ip) => ip.to_string(),
        IpAddr::V6(ip) => format!("{:x}", ip.to_bits() >> 64),
    }
}
