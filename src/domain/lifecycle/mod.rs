//! The sweep: what has had its time is deleted for good.
//!
//! Each workspace is swept under its exclusive lock, and what is due is found again there. So a restore that succeeded
//! is never undone, and any number of workers may sweep at once.

use std::sync::Arc;

use chrono::TimeDelta;
use pageward_entity::{OperationStatus, delivery, discard, file, operation, page, template, workspace};
use sea_orm::ColumnTrait;
use sea_orm::sea_query::{Condition, Expr, ExprTrait, all};
use uuid::Uuid;

use super::activity::Event;
use super::{errands, imports, reviews};
use crate::access::unscoped::Tunables;
use crate::access::unscoped::{self, Upkeep};
use crate::access::{Gate, Scope, Table};
use crate::domain::operators;
use crate::error::Result;
use crate::infra::clock::Time;
use crate::infra::services::Services;

const FOLDERS_AT_ONCE: u64 = 200;

/// A failure in one part or workspace holds up no other. What it left is still due the next time.
pub async fn sweep(gate: &Arc<Gate>) -> Result<()> {
    let upkeep = &unscoped::upkeep(gate);
    let expired = Expired::after(upkeep.services(), &upkeep.tunables().await?);
    // What a copy had staged before it failed or was cancelled.
    let left_over = |staged_by: Expr| {
        all![staged_by.clone().is_not_null(), staged_by.not_in_subquery(upkeep.unfinished_operations())]
    };
    let abandoned = all![
        operation::Column::Status.eq(OperationStatus::Waiting),
        operation::Column::CreatedAt.lte(gate.services.clock.now() - imports::UPLOAD_KEPT)
    ];
    let mut outcomes = vec![
        errands::worker::sweep(gate).await,
        purge_expired(upkeep, &expired, None).await,
        operators::trim_audit(gate).await,
        reviews::exceptions::note_lapsed(upkeep).await,
        delete_all::<operation::Entity>(upkeep, abandoned, None).await,
        delete_all::<page::Entity>(upkeep, left_over(page::Column::StagedBy.into_expr()), None).await,
        delete_all::<template::Entity>(upkeep, left_over(template::Column::StagedBy.into_expr()), None).await,
    ];
    for workspace in
        upkeep.workspaces_with::<discard::Entity>(discard::Column::DueAt.lte(gate.services.clock.now())).await?
    {
        outcomes.push(clear_folders(upkeep, workspace).await);
    }
    outcomes.push(upkeep.delete_unused_embeddings().await);
    outcomes.into_iter().collect()
}

/// What is past its retention.
pub struct Expired {
    pub workspaces: Condition,
    /// The tops of what was trashed.
    pub trash: Condition,
    pub operations: Condition,
    pub deliveries: Condition,
    pub since: Time,
}

impl Expired {
    pub fn after(services: &Services, tunables: &Tunables) -> Self {
        let since = services.clock.now() - TimeDelta::days(tunables.retention_days.into());
        Self {
            workspaces: all![workspace::Column::DeletedAt.lte(since)],
            trash: all![page::Column::IsTrashRoot.into_expr(), page::Column::TrashedAt.lte(since)],
            operations: all![operation::Column::FinishedAt.lte(since), operation::Column::IsKept.eq(false)],
            deliveries: all![delivery::Column::FinishedAt.lte(since)],
            since,
        }
    }
}

pub(super) async fn purge(gate: &Arc<Gate>, expired: &Expired, workspace: Uuid) -> Result<()> {
    purge_expired(&unscoped::upkeep(gate), expired, Some(workspace)).await
}

async fn purge_expired(upkeep: &Upkeep, expired: &Expired, only: Option<Uuid>) -> Result<()> {
    let mut outcomes = vec![
        delete_all::<workspace::Entity>(upkeep, expired.workspaces.clone(), only).await,
        delete_all::<operation::Entity>(upkeep, expired.operations.clone(), only).await,
        delete_all::<delivery::Entity>(upkeep, expired.deliveries.clone(), only).await,
    ];
    for workspace in holders::<page::Entity>(upkeep, &expired.trash, only).await? {
        outcomes.push(purge_trash(upkeep, workspace, &expired.trash, expired.since).await);
    }
    outcomes.into_iter().collect()
}

async fn holders<E: Table<Scope>>(upkeep: &Upkeep, condition: &Condition, only: Option<Uuid>) -> Result<Vec<Uuid>> {
    upkeep.workspaces_with::<E>(condition.clone().add_option(only.map(|only| E::HOLDER.eq(only)))).await
}

async fn delete_all<E: Table<Scope>>(upkeep: &Upkeep, condition: Condition, only: Option<Uuid>) -> Result<()> {
    let mut outcome = Ok(());
    for workspace in holders::<E>(upkeep, &condition, only).await? {
        outcome = outcome.and(delete_in::<E>(upkeep, workspace, condition.clone()).await);
    }
    outcome
}

async fn delete_in<E: Table<Scope>>(upkeep: &Upkeep, workspace: Uuid, condition: Condition) -> Result<()> {
    let write = upkeep.tidy(workspace).await?;
    let count = write.delete::<E>(condition).await?;
    write.commit().await?;
    tracing::info!(%workspace, table = E::default().table_name(), count, "purged");
    Ok(())
}

/// Whatever lies under a trashed page was trashed no later than it.
async fn purge_trash(upkeep: &Upkeep, workspace: Uuid, roots: &Condition, expiry: Time) -> Result<()> {
    let write = upkeep.tidy(workspace).await?;
    let roots = write.find::<page::Entity>().filter(roots.clone()).ids(page::Column::Id).await?;
    write.delete::<page::Entity>(all![page::Column::TrashedAt.lte(expiry), page::Column::StagedBy.is_null()]).await?;
    for root in roots {
        write.log(Event::new("page.purged").page(root).entry(upkeep.services(), workspace, None)).await?;
    }
    write.commit().await
}

/// Under the lock no copy is under way, so bytes that no file uses then will never be used again.
async fn clear_folders(upkeep: &Upkeep, workspace: Uuid) -> Result<()> {
    loop {
        let write = upkeep.tidy(workspace).await?;
        let due = write.find::<discard::Entity>().filter(discard::Column::DueAt.lte(upkeep.services().clock.now()));
        let due = due.first(FOLDERS_AT_ONCE).await?;
        if due.is_empty() {
            return Ok(());
        }
        let in_folders = file::Column::Folder.is_in(due.iter().map(|discard| &discard.folder));
        write.delete::<file::Entity>(all![in_folders.clone(), file::Column::Object.is_null()]).await?;
        let in_use = write.find::<file::Entity>().filter(in_folders).all().await?;
        write.commit().await?;
        for discard in &due {
            let kept = in_use.iter().find(|file| file.folder == discard.folder).and_then(|file| file.object.as_deref());
            upkeep.services().objects.clear(&discard.folder, kept).await?;
        }
        let write = upkeep.tidy(workspace).await?;
        write.delete::<discard::Entity>(discard::Column::Id.is_in(due.iter().map(|discard| discard.id))).await?;
        write.commit().await?;
    }
}
