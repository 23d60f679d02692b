//! Long work as a run of short transactions, so that it holds up nobody, shows its progress, and can be cancelled.

use std::time::Duration;

use pageward_entity::{OperationStatus, operation};
use sea_orm::Set;
use uuid::Uuid;

use crate::access::unscoped::{self, Claim};
use crate::access::{Authorized, OperationPolicy, Write, can};
use crate::access::{ContentOnly, MayChangeAccess, Mode};
use crate::domain::leases::{LEASE, lost};
use crate::error::Result;

/// Lets in the writers of another process, which on SQLite do not queue but try now and then.
const PAUSE: Duration = Duration::from_millis(5);

pub struct Steps<'a> {
    /// With none, all the steps are one transaction: that of the request.
    claim: Option<&'a Claim>,
    pub write: Write,
}

impl<'a> Steps<'a> {
    pub fn at_once(write: Write) -> Self {
        Self { claim: None, write }
    }

    /// Each step is authorized afresh, and renews the lease.
    pub async fn begin(claim: &'a Claim) -> Result<Self> {
        Self::begin_as::<MayChangeAccess>(claim).await
    }

    /// For a step that touches no page and no access. It holds up no edit, and leaves the caches as they are.
    pub async fn begin_aside(claim: &'a Claim) -> Result<Self> {
        Self::begin_as::<ContentOnly>(claim).await
    }

    async fn begin_as<M: Mode>(claim: &'a Claim) -> Result<Self> {
        let proof: Authorized<OperationPolicy, can::Update, M> = claim.caller.authorize(claim.id()).await?;
        let write = proof.split().1;
        note(&write, claim, operation::ActiveModel { due_at: Set(write.now() + LEASE), ..Default::default() }).await?;
        Ok(Self { claim: Some(claim), write })
    }

    /// Commits what was done, which nobody must be able to see yet.
    pub async fn next(self, done: i64, total: i64) -> Result<Self> {
        let Some(claim) = self.claim else { return Ok(self) };
        self.end(done, total).await?;
        tokio::time::sleep(PAUSE).await;
        Self::begin(claim).await
    }

    /// The same, where slow work comes before the next step.
    pub async fn end(self, done: i64, total: i64) -> Result<()> {
        if let Some(claim) = self.claim {
            note(&self.write, claim, progress(done, total)).await?;
        }
        self.write.commit_step().await
    }
}

/// For work that only reads.
pub async fn report(claim: &Claim, done: i64, total: i64) -> Result<()> {
    claim.caller.release_connection().await;
    unscoped::upkeep(claim.caller.gate())
        .update_operation(claim, progress(done, total))
        .await?
        .then_some(())
        .ok_or_else(lost)
}

fn progress(done: i64, total: i64) -> operation::ActiveModel {
    let progress = Set(i32::try_from(100 * done / total.max(1)).unwrap_or_default().min(99));
    operation::ActiveModel { progress, ..Default::default() }
}

/// In the transaction that makes the outcome visible, so that the work counts once whenever its worker dies.
pub async fn succeed(write: &Write, claim: &Claim, result: Option<Uuid>) -> Result<()> {
    let change = operation::ActiveModel {
        status: Set(OperationStatus::Succeeded),
        progress: Set(100),
        result_id: Set(result),
        error: Set(None),
        error_code: Set(None),
        finished_at: Set(Some(write.now())),
        ..Default::default()
    };
    note(write, claim, change).await
}

pub async fn count_pages(write: &Write, claim: &Claim, count: usize) -> Result<()> {
    note(write, claim, operation::ActiveModel { page_count: Set(Some(count as i64)), ..Default::default() }).await
}

async fn note(write: &Write, claim: &Claim, change: operation::ActiveModel) -> Result<()> {
    match write.update_where(claim.is_held(), change).await? {
        0 => Err(lost()),
        _ => Ok(()),
    }
}
