//! Time, injected so that tests can move it.

use std::sync::Arc;

use chrono::{DateTime, SubsecRound, Utc};

pub type Time = DateTime<Utc>;

#[derive(Clone)]
pub struct Clock(Arc<dyn Fn() -> Time + Send + Sync>);

impl Clock {
    pub fn new(read: impl Fn() -> Time + Send + Sync + 'static) -> Self {
        Self(Arc::new(read))
    }

    #[expect(clippy::disallowed_methods, reason = "the one place that reads the system clock")]
    pub fn system() -> Self {
        Self::new(Utc::now)
    }

    /// Cut to microseconds, which is all that PostgreSQL keeps.
    pub fn now(&self) -> Time {
        self.0().trunc_subsecs(6)
    }
}
