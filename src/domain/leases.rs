//! What the workers of every queue share: how they hold a job, and when they try it again.

use chrono::TimeDelta;

use crate::error::{Code, Error, Result};

/// How long a worker may be silent before its job goes to another.
pub(super) const LEASE: TimeDelta = TimeDelta::seconds(30);

/// For work that does not come in steps. `renew` extends the lease, and says whether it was still held.
pub(super) async fn while_renewing<T, Fut: Future<Output = Result<bool>>>(
    work: impl Future<Output = Result<T>>,
    renew: impl Fn() -> Fut,
) -> Result<T> {
    let keep = async {
        loop {
            tokio::time::sleep((LEASE / 3).to_std().unwrap_or_default()).await;
            if matches!(renew().await, Ok(false)) {
                return Err(lost());
            }
        }
    };
    tokio::select! { done = work => done, lost = keep => lost }
}

pub(super) fn lost() -> Error {
    Error::conflict("The operation was cancelled, or another worker has it.")
}

/// A job that kills its worker never gets to note a failure, so its tries are counted before it runs.
pub(super) fn require_try(tries: i32, max: i32) -> Result<()> {
    let message = "Its worker stopped in the middle, each time that it was tried.";
    (tries <= max).then_some(()).ok_or_else(|| Error::new(Code::Unavailable, message))
}

/// Five seconds after the first try, and `growth` times as long after each further one.
pub(super) fn backoff(tries: i32, growth: i32) -> TimeDelta {
    TimeDelta::seconds(5) * growth.pow(tries.clamp(1, 8).unsigned_abs() - 1)
}
