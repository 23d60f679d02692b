//! Reindexing a page or a workspace, as an operation. Search goes on working meanwhile.

use std::sync::Arc;

use pageward_entity::operation::Task;
use pageward_entity::{database_row, page, passage, search_change};
use sea_orm::{ColumnTrait, Condition, Order, Set};
use uuid::Uuid;

use super::indexer;
use crate::access::Gate;
use crate::access::unscoped::Claim;
use crate::access::unscoped::{self, Upkeep};
use crate::access::{
    Ability, Authorized, Kind, Operation, PagePolicy, Policy, Scope, SettingsPolicy, Table, Target, Write, can,
};
use crate::domain::operations::{self, Steps};
use crate::error::Result;

const AT_ONCE: u64 = 2000;

pub async fn start_for_page(page: Authorized<PagePolicy, can::Admin>) -> Result<Operation> {
    let (page, write) = page.split();
    operations::start(write, Some(page.space_id), Task::Reindex { page: Some(page.id) }).await
}

pub async fn start_for_workspace(settings: Authorized<SettingsPolicy, can::Update>) -> Result<Operation> {
    operations::start(settings.split().1, None, Task::Reindex { page: None }).await
}

/// Embeddings are looked up or made again, afterwards and in the background.
pub(in crate::domain) async fn run(claim: &Claim, page: Option<Uuid>) -> Result<()> {
    let (gate, workspace) = (claim.caller.gate(), claim.operation.workspace_id);
    step(claim, page).await?.commit_step().await?;
    // No more than that, since people may go on making changes.
    for _ in 0..queue(gate, workspace, page).await? {
        if !indexer::step(gate, workspace).await? {
            break;
        }
    }
    let write = step(claim, page).await?;
    operations::succeed(&write, claim, page).await?;
    operations::event("operation.reindexed", &write, claim.operation.id).commit(write).await.map(drop)
}

/// Notes a page, or all of a workspace, as changed. Returns how many pages and rows that is.
pub(in crate::domain) async fn queue(gate: &Arc<Gate>, workspace: Uuid, page: Option<Uuid>) -> Result<usize> {
    use database_row::Column::{OriginId, PageId};
    let (upkeep, all) = (unscoped::upkeep(gate), Condition::all);
    let rows = all().add_option(page.map(|page| PageId.eq(page))).add(PageId.is_not_null()).add(OriginId.is_null());
    let pages = all().add_option(page.map(|page| page::Column::Id.eq(page)));
    let count = note_all::<page::Entity>(&upkeep, workspace, pages, false).await?
        + note_all::<database_row::Entity>(&upkeep, workspace, rows, true).await?;
    let (write, embed_at) = (upkeep.index(workspace).await?, Set(Some(gate.services.clock.now())));
    let passages = all().add_option(page.map(|page| passage::Column::PageId.eq(page)));
    write.update(workspace, passages, passage::ActiveModel { embed_at, ..Default::default() }).await?;
    write.commit().await.map(|()| count)
}

async fn note_all<E: Table<Scope>>(
    upkeep: &Upkeep,
    workspace_id: Uuid,
    condition: Condition,
    is_row: bool,
) -> Result<usize> {
    let (mut after, mut count) = (Uuid::nil(), 0);
    loop {
        let write = upkeep.index(workspace_id).await?;
        let rest = write.find::<E>().filter(condition.clone()).filter(E::ID.gt(after));
        let ids = rest.order_by(E::ID, Order::Asc).limit(AT_ONCE).ids(E::ID).await?;
        let Some(last) = ids.last() else { return Ok(count) };
        (after, count) = (*last, count + ids.len());
        // As the oldest of changes, behind those that people are making.
        let change = |source_id| search_change::Model {
            workspace_id,
            id: upkeep.services().new_id(),
            source_id,
            is_row,
            made_at: 0,
        };
        write.replace(&Vec::from_iter(ids.into_iter().map(change))).await?;
        write.commit().await?;
    }
}

async fn step(claim: &Claim, page: Option<Uuid>) -> Result<Write> {
    let write = Steps::begin_aside(claim).await?.write;
    match page {
        Some(page) => {
            PagePolicy::require(&PagePolicy::find(&write, claim.id_of(Kind::Page, page)).await?, Ability::Admin)?
        }
        None => SettingsPolicy::require(write.seat(), Ability::Update)?,
    }
    Ok(write)
}
