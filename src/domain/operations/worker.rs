//! Claims jobs, runs them, and decides what a failure means.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;
use pageward_entity::OperationStatus;
use pageward_entity::operation::{self, Task};
use sea_orm::Set;
use tracing::Instrument;

use crate::access::Gate;
use crate::access::unscoped::{self, Claim};
use crate::domain::leases::{self, LEASE, while_renewing};
use crate::domain::search::reindex;
use crate::domain::{copies, exports, imports, previews, reviews};
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;

const MAX_TRIES: i32 = 5;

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

async fn perform(claim: &Claim) -> Result<()> {
    leases::require_try(claim.operation.tries, MAX_TRIES)?;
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
        due_at: Set(now + leases::backoff(tries, 2)),
        error: Set(Some(message.to_owned())),
        error_code: Set(Some(error.code.wire().0.to_owned())),
        finished_at: Set((!is_retried).then_some(now)),
        ..Default::default()
    }
}
