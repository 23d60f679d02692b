//! Reindexing a page or a workspace, as an operation. Search goes on working meanwhile.

use pageward_entity::operation::Task;
use pageward_entity::{database_row, page, passage, search_change};
use sea_orm::{ColumnTrait, Condition, Order, Set};
use uuid::Uuid;

use super::indexer;
use crate::access::unscoped::Claim;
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
    let on_page =
        |column: &dyn Fn(Uuid) -> sea_orm::sea_query::SimpleExpr| Condition::all().add_option(page.map(column));
    let live_rows =
        on_page(&|page| database_row::Column::PageId.eq(page)).add(database_row::Column::PageId.is_not_null());
    let pages = on_page(&|page| page::Column::Id.eq(page));
    let passages = on_page(&|page| passage::Column::PageId.eq(page));

    note_all::<page::Entity>(claim, page, pages, false).await?;
    note_all::<database_row::Entity>(claim, page, live_rows.add(database_row::Column::OriginId.is_null()), true)
        .await?;

    let write = step(claim, page).await?;
    write
        .update_where(passages, passage::ActiveModel { embed_at: Set(Some(write.now())), ..Default::default() })
        .await?;
    operations::succeed(&write, claim, page).await?;
    operations::event("operation.reindexed", &write, claim.operation.id).commit(write).await.map(drop)
}

async fn note_all<E: Table<Scope>>(
    claim: &Claim,
    page: Option<Uuid>,
    condition: Condition,
    is_row: bool,
) -> Result<()> {
    let (workspace_id, mut after) = (claim.operation.workspace_id, Uuid::nil());
    loop {
        let write = step(claim, page).await?;
        let ids = write
            .find::<E>()
            .filter(condition.clone())
            .filter(E::ID.gt(after))
            .order_by(E::ID, Order::Asc)
            .limit(AT_ONCE)
            .ids(E::ID)
            .await?;
        let Some(last) = ids.last() else { return Ok(()) };
        after = *last;
        // As the oldest of changes, behind those that people are making.
        let change = |source_id| search_change::Model {
            workspace_id,
            id: write.services().new_id(),
            source_id,
            is_row,
            made_at: 0,
        };
        write.insert(&Vec::from_iter(ids.into_iter().map(change))).await?;
        write.commit_step().await?;
        for _ in 0..AT_ONCE {
            if !indexer::step(claim.caller.gate(), workspace_id).await? {
                break;
            }
        }
    }
}

async fn step(claim: &Claim, page: Option<Uuid>) -> Result<Write> {
    let write = Steps::begin(claim).await?.write;
    match page {
        Some(page) => {
            PagePolicy::require(&PagePolicy::find(&write, claim.id_of(Kind::Page, page)).await?, Ability::Admin)?
        }
        None => SettingsPolicy::require(write.seat(), Ability::Update)?,
    }
    Ok(write)
}
