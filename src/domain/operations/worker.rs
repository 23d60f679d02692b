//! Claims jobs, runs them, and decides what a failure means.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use chrono::TimeDelta;
use futures_util::FutureExt;
use pageward_entity::OperationStatus;
use pageward_entity::operation::{self, Task};
use sea_orm::Set;
use tracing::Instrument;

use crate::access::Gate;
use crate::access::unscoped::{self, Claim};
use crate::domain::search::reindex;
use crate::domain::{copies, exports, imports, previews, reviews};
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;

/// How long a worker may be silent before its job goes to another.
pub(in crate::domain) const LEASE: TimeDelta = TimeDelta::seconds(30);
const MAX_TRIES: i32 = 5;
/// After the first try. It doubles with each.
const BACKOFF: TimeDelta = TimeDelta::seconds(5);

pub async fn claim(gate: &Arc<Gate>) -> Result<Option<Claim>> {
    unscoped::upkeep(gate).claim(gate.services.clock.now() + LEASE).await
}

pub async fn run(gate: Arc<Gate>, claim: Claim) -> Result<()> {
    let span = tracing::error_span!("operation", id = %claim.operation.id, user = %claim.operation.starter_id);
    let outcome = AssertUnwindSafe(Box::pin(perform(&claim))).catch_unwind().instrument(span.clone()).await;
    let outcome = outcome.unwrap_or_else(|_| Err(Error::internal("a job panicked")));
    let code = outcome.as_ref().map_or_else(|error| error.code.wire().0, |()| "OK");
    span.in_scope(|| tracing::info!(tries = claim.operation.tries, code, "ran"));
    claim.caller.release_connection().await;
    gate.write_notices().await;
    let Err(error) = outcome else { return Ok(()) };
    let change = after_failure(&error, claim.operation.tries, gate.services.clock.now());
    unscoped::upkeep(&gate).release(&claim, change).await
}

/// For work that does not come in steps. `renew` extends the lease, and says whether it was still held.
pub(in crate::domain) async fn while_renewing<T, Fut: Future<Output = Result<bool>>>(
    work: impl Future<Output = Result<T>>,
    renew: impl Fn() -> Fut,
) -> Result<T> {
    let keep = async {
        loop {
            tokio::time::sleep((LEASE / 3).to_std().unwrap_or_default()).await;
            if matches!(renew().await, Ok(false)) {
                return Err(super::steps::lost());
            }
        }
    };
    tokio::select! { done = work => done, lost = keep => lost }
}

async fn perform(claim: &Claim) -> Result<()> {
    if claim.operation.tries > MAX_TRIES {
        return Err(Error::new(Code::Unavailable, "Its worker stopped in the middle, each time that it was tried."));
    }
    let upkeep = unscoped::upkeep(claim.caller.gate());
    let renewed =
        || operation::ActiveModel { due_at: Set(upkeep.services().clock.now() + LEASE), ..Default::default() };
    let renew = || upkeep.update_operation(claim, renewed());
    match claim.operation.task {
        Task::DuplicatePage { .. } | Task::CreateTemplate { .. } | Task::UseTemplate { .. } => copies::run(claim).await,
        Task::PreviewLink { page, block } => previews::run(claim, page, block).await,
        Task::Import { under, ref name, size } => while_renewing(imports::run(claim, under, name, size), renew).await,
        Task::Export { source } => while_renewing(exports::run(claim, source), renew).await,
        Task::AccessReview { review } => while_renewing(reviews::run(claim, review), renew).await,
        Task::Reindex { page } => while_renewing(reindex::run(claim, page), renew).await,
    }
}

/// What may pass is tried again. A refusal is final.
fn after_failure(error: &Error, tries: i32, now: Time) -> operation::ActiveModel {
    let is_retried = tries < MAX_TRIES && matches!(error.code, Code::Internal | Code::Unavailable | Code::Conflict);
    let message = match error.code {
        Code::NotFound => "What it works on is gone, or its starter no longer has access to it.",
        Code::Unauthenticated => "The API token that started it has been revoked, or has expired.",
        Code::Internal => "Something went wrong on the server. Its log has the cause.",
        _ => &error.message,
    };
    operation::ActiveModel {
        status: Set(if is_retried { OperationStatus::Queued } else { OperationStatus::Failed }),
        progress: Set(0),
        tries: Set(tries.min(MAX_TRIES)),
        due_at: Set(now + BACKOFF * (1 << (tries.clamp(1, MAX_TRIES) - 1))),
        error: Set(Some(message.to_owned())),
        error_code: Set(Some(error.code.wire().0.to_owned())),
        finished_at: Set((!is_retried).then_some(now)),
        ..Default::default()
    }
}
