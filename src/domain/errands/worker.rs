//! Claims errands, runs them, and clears them away.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use chrono::TimeDelta;
use futures_util::FutureExt;
use pageward_entity::OperationStatus::{Cancelled, Failed, Queued, Succeeded};
use pageward_entity::errand::{self, Column};
use sea_orm::sea_query::any;
use sea_orm::{ColumnTrait, Set};
use tracing::Instrument;

use super::Task;
use crate::access::Gate;
use crate::access::unscoped::{self, ErrandClaim};
use crate::domain::leases::{self, LEASE, while_renewing};
use crate::domain::{data_exports, mail};
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;

/// How long a finished one is kept, with what it made.
pub const KEPT: TimeDelta = TimeDelta::days(7);
/// They outlast a mail server's bad night.
const MAX_TRIES: i32 = 8;

pub async fn claim(gate: &Arc<Gate>) -> Result<Option<ErrandClaim>> {
    unscoped::upkeep(gate).claim_errand(gate.services.clock.now() + LEASE).await
}

pub async fn run(gate: Arc<Gate>, claim: ErrandClaim) -> Result<()> {
    let (upkeep, services) = (unscoped::upkeep(&gate), &gate.services);
    let span = tracing::error_span!("errand", id = %claim.errand.id);
    let renew = || {
        upkeep.update_errand(
            &claim,
            errand::ActiveModel { due_at: Set(services.clock.now() + LEASE), ..Default::default() },
        )
    };
    let work = AssertUnwindSafe(while_renewing(perform(&claim), renew)).catch_unwind().instrument(span.clone());
    let outcome = work.await.unwrap_or_else(|_| Err(Error::internal("an errand panicked")));
    claim.caller.release_connection().await;
    let code = outcome.as_ref().map_or_else(|error| error.code.wire().0, |_| "OK");
    span.in_scope(|| tracing::info!(tries = claim.errand.tries, code, "ran"));

    let now = services.clock.now();
    let change = match outcome {
        Ok(None) => return upkeep.delete_errand(claim.errand.id).await,
        Ok(size) => errand::ActiveModel {
            status: Set(Succeeded),
            size: Set(size),
            error: Set(None),
            finished_at: Set(Some(now)),
            ..Default::default()
        },
        Err(error) => after_failure(&error, claim.errand.tries, now),
    };
    upkeep.update_errand(&claim, change).await.map(drop)
}

/// Returns the size of what it made, if it made anything.
async fn perform(claim: &ErrandClaim) -> Result<Option<i64>> {
    leases::require_try(claim.errand.tries, MAX_TRIES)?;
    match super::task(claim.caller.services(), &claim.errand)? {
        Task::Mail(letter) => mail::send(&claim.caller, claim.errand.id, letter).await.map(|()| None),
        Task::ExportData => data_exports::run(&claim.caller, claim.errand.id).await.map(Some),
    }
}

fn after_failure(error: &Error, tries: i32, now: Time) -> errand::ActiveModel {
    let is_retried = tries < MAX_TRIES && matches!(error.code, Code::Internal | Code::Unavailable);
    errand::ActiveModel {
        status: Set(if is_retried { Queued } else { Failed }),
        due_at: Set(now + leases::backoff(tries, 4)),
        error: Set(Some(error.message.to_string())),
        finished_at: Set((!is_retried).then_some(now)),
        ..Default::default()
    }
}

/// A cancelled one waits for a lease, since its worker may not have noticed yet.
pub async fn sweep(gate: &Arc<Gate>) -> Result<()> {
    let (upkeep, now) = (unscoped::upkeep(gate), gate.services.clock.now());
    let is_cancelled = sea_orm::sea_query::all![Column::Status.eq(Cancelled), Column::FinishedAt.lte(now - LEASE)];
    let mut outcome = Ok(());
    for errand in upkeep.errands_where(any![Column::FinishedAt.lte(now - KEPT), is_cancelled]).await? {
        let clear = async {
            gate.services.objects.clear(&super::folder(errand.id), None).await?;
            upkeep.delete_errand(errand.id).await
        };
        outcome = outcome.and(clear.await);
    }
    outcome
}
