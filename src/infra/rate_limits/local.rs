//! Counts in this process.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use governor::middleware::NoOpMiddleware;
use governor::state::keyed::HashMapStateStore;
use governor::{Quota, RateLimiter};

use super::{Outcome, Rate};
use crate::infra::clock::Clock;

pub struct Local {
    clock: Clock,
    limiters: Mutex<HashMap<Rate, Limiter>>,
}

struct Limiter {
    governor: RateLimiter<String, HashMapStateStore<String>, Clock, NoOpMiddleware<Duration>>,
    refunds: HashMap<String, u32>,
    sweep_at: usize,
}

impl Local {
    pub fn new(clock: Clock) -> Self {
        Self { clock, limiters: Mutex::default() }
    }

    pub fn count(&self, rate: Rate, key: &String) -> Outcome {
        let mut limiters = self.limiters.lock().unwrap_or_else(PoisonError::into_inner);
        let limiter = limiters.entry(rate).or_insert_with(|| Limiter::new(rate, self.clock.clone()));
        if let Some(refunds) = limiter.refunds.get_mut(key).filter(|refunds| **refunds > 0) {
            *refunds -= 1;
            return Ok(());
        }
        limiter.sweep();
        limiter
            .governor
            .check_key(key)
            .map_err(|refusal| refusal.wait_time_from(governor::clock::Clock::now(&self.clock)))
    }

    pub fn refund(&self, rate: Rate, key: String) {
        if let Some(limiter) = self.limiters.lock().unwrap_or_else(PoisonError::into_inner).get_mut(&rate) {
            *limiter.refunds.entry(key).or_default() += 1;
        }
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
