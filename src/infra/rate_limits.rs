//! Rate limits, kept in this process. Use cases count against them, so aliases do not get round them.

use std::collections::HashMap;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use governor::middleware::NoOpMiddleware;
use governor::state::keyed::HashMapStateStore;
use governor::{Quota, RateLimiter};

use super::clock::Clock;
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
    limiters: Mutex<HashMap<Rate, Limiter>>,
}

struct Limiter {
    governor: RateLimiter<String, HashMapStateStore<String>, Clock, NoOpMiddleware<Duration>>,
    refunds: HashMap<String, u32>,
    sweep_at: usize,
}

impl RateLimits {
    pub(super) fn new(is_on: bool, clock: Clock) -> Self {
        Self { is_on, clock, limiters: Mutex::default() }
    }

    pub fn count(&self, rate: Rate, key: impl ToString) -> Result<()> {
        if !self.is_on {
            return Ok(());
        }
        let mut limiters = self.limiters.lock().unwrap_or_else(PoisonError::into_inner);
        let limiter = limiters.entry(rate).or_insert_with(|| Limiter::new(rate, self.clock.clone()));
        let key = key.to_string();
        if let Some(refunds) = limiter.refunds.get_mut(&key).filter(|refunds| **refunds > 0) {
            *refunds -= 1;
            return Ok(());
        }
        limiter.sweep();
        limiter.governor.check_key(&key).map_err(|refusal| {
            let seconds = refusal.wait_time_from(governor::clock::Clock::now(&self.clock)).as_secs() + 1;
            Error::new(Code::RateLimited, format!("Too many {}. Try again in {seconds} seconds.", rate.of))
                .with("limit", rate.count)
                .with("retryAfter", seconds)
        })
    }

    /// Takes back a use that proved honest. Counting only afterwards would let any number of guesses run at once.
    pub fn refund(&self, rate: Rate, key: impl ToString) {
        if let Some(limiter) = self.limiters.lock().unwrap_or_else(PoisonError::into_inner).get_mut(&rate) {
            *limiter.refunds.entry(key.to_string()).or_default() += 1;
        }
    }
}

/// What an address counts as. For IPv6 that is its /64, which is what one subscriber is given.
pub fn network(ip: IpAddr) -> String {
    match ip.to_canonical() {
        IpAddr::V4(ip) => ip.to_string(),
        IpAddr::V6(ip) => format!("{:x}", ip.to_bits() >> 64),
    }
}

impl Limiter {
    fn new(rate: Rate, clock: Clock) -> Self {
        let count = NonZeroU32::new(rate.count).unwrap_or(NonZeroU32::MIN);
        let quota = Quota::with_period(Duration::from_secs(rate.seconds) / count.get());
        let quota = quota.unwrap_or(Quota::per_second(count)).allow_burst(count);
        Self {
            governor: RateLimiter::new(quota, HashMapStateStore::default(), clock),
            refunds: HashMap::new(),
            sweep_at: 0,
        }
    }

    /// Forgets the keys that have recovered, each time their number has doubled.
    fn sweep(&mut self) {
        if self.governor.len() >= self.sweep_at {
            self.refunds.clear();
            self.governor.retain_recent();
            self.governor.shrink_to_fit();
            self.sweep_at = (2 * self.governor.len()).max(1024);
        }
    }
}

impl governor::clock::Clock for Clock {
    type Instant = Duration;

    fn now(&self) -> Duration {
        Duration::from_micros(Clock::now(self).timestamp_micros().unsigned_abs())
    }
}
