//! How much this process has taken on. What would be more is refused at once, so that no queue can grow.

use std::time::Duration;

use tokio::sync::{Semaphore, SemaphorePermit};

use super::settings::Settings;
use crate::error::{Code, Error, Result};

/// Of all the request bodies that are in memory, apart from small ones.
const BODY_BYTES: usize = 48 * 1024 * 1024;

pub struct Load {
    requests: Semaphore,
    max_requests: usize,
    bodies: Semaphore,
    timeout: Duration,
}

impl Load {
    pub(super) fn new(settings: &Settings) -> Self {
        let (max_requests, timeout) =
            (settings.max_requests.into(), Duration::from_secs(settings.request_timeout.into()));
        Self { requests: Semaphore::new(max_requests), max_requests, bodies: Semaphore::new(BODY_BYTES), timeout }
    }

    /// Does the `work` of a request that has arrived whole, if there is room and time.
    pub async fn run<T>(&self, work: impl Future<Output = T>) -> Result<T> {
        let _place = self.requests.try_acquire().map_err(|_| overloaded())?;
        let message = "The request took too long, and was stopped. A change in it may have been made, so look before you repeat it.";
        tokio::time::timeout(self.timeout, work).await.map_err(|_| Error::new(Code::Unavailable, message))
    }

    /// For bytes of a body that have arrived.
    pub fn hold(&self, bytes: usize) -> Result<SemaphorePermit<'_>> {
        self.bodies.try_acquire_many(bytes.try_into().unwrap_or(u32::MAX)).map_err(|_| overloaded())
    }

    pub fn running(&self) -> usize {
        self.max_requests - self.requests.available_permits()
    }
}

fn overloaded() -> Error {
    Error::new(Code::Unavailable, "The server is overloaded, and has not begun this. Try again in a second.")
        .with("retryAfter", 1)
}
