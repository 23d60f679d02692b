//! Whether a service that we can do without is down. It is then left alone a while, so that requests do not each wait for it.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const PAUSE: Duration = Duration::from_secs(1);

/// Holds the time of the last failure.
#[derive(Default)]
pub struct Outage(Mutex<Option<Instant>>);

impl Outage {
    pub fn is_on(&self) -> bool {
        self.failed_at().is_some()
    }

    pub fn is_too_soon_to_try(&self) -> bool {
        self.failed_at().is_some_and(|time| time.elapsed() < PAUSE)
    }

    /// Notes a failure, and says whether the outage begins with it.
    pub fn begins(&self) -> bool {
        self.failed_at().replace(Instant::now()).is_none()
    }

    /// Notes an answer, and says whether an outage ends with it.
    pub fn ends(&self) -> bool {
        self.failed_at().take().is_some()
    }

    fn failed_at(&self) -> MutexGuard<'_, Option<Instant>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
