//! Inserting, updating, moving and deleting blocks.

use std::collections::HashMap;

use pageward_entity::block::{self, Column};
use pageward_entity::{BlockType, page};
use sea_orm::{ColumnTrait, Set};
use serde_json::Value;
use uuid::Uuid;

use super::{content, references};
use crate::access::{Authorized, Block, ContentOnly, Id, Kind, Page, PagePolicy, Write, can};
use crate::domain::activity::Event;
use crate::domain::order::{Siblings, Spot};
use crate::domain::{comments, text};
use crate::error::{Error, Result};

pub(super) const MAX_DEPTH: i32 = 32;
pub const MAX_PAGE_BYTES: i64 = 5 * 1024 * 1024;

type Editable = Authorized<PagePolicy, can::Update, ContentOnly>;

pub struct NewBlock {
    pub kind: BlockType,
    pub content: Value,
    pub depth: i64,
}

#[derive(Clone, Copy)]
pub struct BlockRef {
    pub id: Id,
    pub expected_version: Option<i64>,
}

pub struct BlockChange {
    pub block: BlockRef,
    pub kind: Option<BlockType>,
    pub content: Option<Value>,
    pub depth: Option<i64>,
}

pub async fn insert(page: Editable, blocks: Vec<NewBlock>, spot: Spot) -> Result<Vec<Block>> {
    let (page, write) = page.split();
    insert_in(write, &page, blocks, spot).await
}

/// As the last step of a write that holds `update` on the page.
pub async fn insert_in(write: Write, page: &Page, blocks: Vec<NewBlock>, spot: Spot) -> Result<Vec<Block>> {
    text::batch("blocks", blocks.len())?;
    let positions = positions(&write, page, spot, blocks.len()).await?;
    let mut rows = Vec::new();
    for (index, (new, position)) in blocks.into_iter().zip(positions).enumerate() {
        let field = format!("blocks.{index}.content");
        let mut row = block::Model {
            workspace_id: page.workspace_id,
            id: write.services().new_id(),
            page_id: page.id,
            position,
            kind: new.kind,
            content: content::canonical(&field, new.kind, new.content)?,
            depth: checked_depth(index, new.depth)?,
            version: 1,
            target_page_id: None,
            preview: None,
        };
        references::resolve(&write, page, &field, &mut row, None).await?;
        rows.push(row);
    }
    write.insert(&rows).await?;
    let growth = bytes(&rows);
    finish(write, page, "page.blocks_inserted", rows, growth).await
}

pub async fn update(page: Editable, changes: Vec<BlockChange>) -> Result<Vec<Block>> {
    let (page, write) = page.split();
    let mut rows = load(&write, &page, &Vec::from_iter(changes.iter().map(|change| change.block))).await?;
    let before = bytes(&rows);
    for (index, (row, change)) in rows.iter_mut().zip(changes).enumerate() {
        if change.kind.is_some() || change.content.is_some() {
            let (field, earlier) = (format!("blocks.{index}.content"), row.clone());
            row.kind = change.kind.unwrap_or(row.kind);
            let given =
                change.content.map_or_else(|| serde_json::from_str(&row.content).map_err(Error::internal), Ok)?;
            row.content = content::canonical(&field, row.kind, given)?;
            references::resolve(&write, &page, &field, row, Some(&earlier)).await?;
        }
        row.depth = checked_depth(index, change.depth.unwrap_or(row.depth.into()))?;
        row.version += 1;
    }
    write.defer_the_rest();
    write.replace(&rows).await?;
    let growth = bytes(&rows) - before;
    finish(write, &page, "page.blocks_updated", rows, growth).await
}

/// They end up next to each other, in the order given.
pub async fn move_blocks(page: Editable, blocks: Vec<BlockRef>, spot: Spot) -> Result<Vec<Block>> {
    let (page, write) = page.split();
    let mut rows = load(&write, &page, &blocks).await?;
    if let Some((field, _)) = spot.sibling().filter(|(_, sibling)| blocks.iter().any(|block| block.id == *sibling)) {
        return Err(Error::bad_input(field, "is one of the blocks that move. Name one that stays"));
    }
    let positions = positions(&write, &page, spot, rows.len()).await?;
    for (row, position) in rows.iter_mut().zip(positions) {
        (row.position, row.version) = (position, row.version + 1);
    }
    write.replace(&rows).await?;
    finish(write, &page, "page.blocks_moved", rows, 0).await
}

pub async fn delete(page: Editable, blocks: Vec<BlockRef>) -> Result<Vec<Block>> {
    let (page, write) = page.split();
    let rows = load(&write, &page, &blocks).await?;
    let ids = Vec::from_iter(rows.iter().map(|row| row.id));
    comments::detach_from(&write, &ids).await?;
    write.delete_where::<block::Entity>(write.is_any(Column::Id, &ids)).await?;
    let growth = -bytes(&rows);
    finish(write, &page, "page.blocks_deleted", rows, growth).await
}

/// The page's blocks that `blocks` names, in that order, if each is still at the version expected.
async fn load(write: &Write, page: &Page, blocks: &[BlockRef]) -> Result<Vec<block::Model>> {
    text::batch("blocks", blocks.len())?;
    let ids = blocks.iter().map(|block| write.row_of(Kind::Block, block.id)).collect::<Result<Vec<_>>>()?;
    let rows =
        write.find::<block::Entity>().filter(Column::PageId.eq(page.id)).filter_any(Column::Id, &ids).all().await?;
    let mut found: HashMap<Uuid, block::Model> = rows.into_iter().map(|row| (row.id, row)).collect();
    if !ids.iter().all(|id| found.contains_key(id)) {
        return Err(Error::not_found());
    }
    let take = |(block, id): (&BlockRef, Uuid)| {
        let row = found.remove(&id).ok_or_else(|| Error::bad_input("blocks", "names a block twice"))?;
        match block.expected_version.is_some_and(|expected| expected != i64::from(row.version)) {
            true => Err(Error::conflict("A block has changed since you read it, so nothing was saved. Read it again.")
                .with("blockId", block.id.to_string())
                .with("current", row.version)),
            false => Ok(row),
        }
    };
    blocks.iter().zip(ids).map(take).collect()
}

async fn positions(write: &Write, page: &Page, spot: Spot, count: usize) -> Result<Vec<String>> {
    let spot = match spot.sibling() {
        Some((_, id)) => spot.resolved(write.row_of(Kind::Block, id)?),
        None => Spot::Last,
    };
    let siblings =
        Siblings::<block::Entity> { write, condition: Column::PageId.eq(page.id), position: Column::Position };
    siblings.positions(spot, count).await
}

async fn finish(
    write: Write,
    page: &Page,
    action: &'static str,
    rows: Vec<block::Model>,
    growth: i64,
) -> Result<Vec<Block>> {
    let total = page.content_bytes + growth;
    if total > MAX_PAGE_BYTES {
        let error = Error::bad_input("blocks", "would take the page past 5 MiB. Put the rest in a subpage");
        return Err(error.with("current", total).with("limit", MAX_PAGE_BYTES));
    }
    let updated_at = Set(write.services().clock.now());
    write.update(page.id, page::ActiveModel { content_bytes: Set(total), updated_at, ..Default::default() }).await?;
    Event::new(action).page(page.id).with("count", rows.len()).commit(write).await?;
    rows.into_iter().map(|row| Block::admit(page, row)).collect()
}

pub fn bytes(rows: &[block::Model]) -> i64 {
    i64::try_from(rows.iter().map(|row| row.content.len()).sum::<usize>()).unwrap_or(i64::MAX)
}

fn checked_depth(index: usize, depth: i64) -> Result<i32> {
    text::number(&format!("blocks.{index}.depth"), depth, 0..=MAX_DEPTH)
}
