//! Changes to blocks, in batches of up to 100 that happen whole or not at all.

use super::{Block, BlockType};
use crate::access::{ContentOnly, PagePolicy};
use crate::domain::blocks::{self, BlockChange, BlockRef, NewBlock};
use crate::domain::order::Spot;
use crate::graphql::prelude::*;

#[derive(Default)]
pub struct BlockMutations;

#[guarded]
impl BlockMutations {
    /// Adds blocks to a page, next to each other and in the order given.
    async fn insert_blocks(
        &self,
        input: InsertBlocksInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<BlocksPayload> {
        let new = input.blocks.into_iter().map(NewBlockInput::into_domain).collect::<Result<_>>()?;
        blocks::insert(page, new, Spot::new(input.after_id, input.before_id)?).await.map(BlocksPayload)
    }

    /// Changes blocks of one page.
    async fn update_blocks(
        &self,
        input: UpdateBlocksInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<BlocksPayload> {
        let changes = input.blocks.into_iter().map(BlockChangeInput::into_domain).collect::<Result<_>>()?;
        blocks::update(page, changes).await.map(BlocksPayload)
    }

    /// Moves blocks within their page, to stand next to each other in the order given.
    async fn move_blocks(
        &self,
        input: MoveBlocksInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<BlocksPayload> {
        let spot = Spot::new(input.after_id, input.before_id)?;
        blocks::move_blocks(page, input.blocks.into_iter().map(Into::into).collect(), spot).await.map(BlocksPayload)
    }

    /// Deletes blocks of one page.
    async fn delete_blocks(
        &self,
        input: DeleteBlocksInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<DeletedBlocksPayload> {
        let deleted = blocks::delete(page, input.blocks.into_iter().map(Into::into).collect()).await?;
        Ok(DeletedBlocksPayload { deleted_ids: deleted.iter().map(access::Block::public_id).collect() })
    }
}

/// New blocks. They go last unless `afterId` or `beforeId` names a block of the page.
#[derive(InputObject)]
struct InsertBlocksInput {
    /// The page.
    page_id: Id,
    /// From 1 to 100.
    blocks: Vec<NewBlockInput>,
    /// The block to follow.
    after_id: Option<Id>,
    /// The block to precede.
    before_id: Option<Id>,
}

/// A new block.
#[derive(InputObject)]
struct NewBlockInput {
    /// Its kind.
    r#type: BlockType,
    /// As `BlockType` says, up to 256 KiB. HTML markup and unsafe links are taken out of prose.
    content: Json,
    /// From 0, the default, to 32.
    depth: Option<i64>,
}

impl NewBlockInput {
    fn into_domain(self) -> Result<NewBlock> {
        Ok(NewBlock { kind: self.r#type.into(), content: self.content.into_value()?, depth: self.depth.unwrap_or(0) })
    }
}

/// Changes to blocks of one page.
#[derive(InputObject)]
struct UpdateBlocksInput {
    /// The page.
    page_id: Id,
    /// From 1 to 100.
    blocks: Vec<BlockChangeInput>,
}

/// A change to a block. What is left out stays as it is.
#[derive(InputObject)]
struct BlockChangeInput {
    /// The block.
    block_id: Id,
    /// Its new kind, which its content must suit.
    r#type: Option<BlockType>,
    /// Its whole new content.
    content: Option<Json>,
    /// From 0 to 32.
    depth: Option<i64>,
    /// If the block has another version, the answer is `CONFLICT` and the whole batch is left undone.
    expected_version: Option<i64>,
}

impl BlockChangeInput {
    fn into_domain(self) -> Result<BlockChange> {
        Ok(BlockChange {
            block: BlockRef { id: self.block_id, expected_version: self.expected_version },
            kind: self.r#type.map(Into::into),
            content: self.content.map(Json::into_value).transpose()?,
            depth: self.depth,
        })
    }
}

/// Blocks to move. They go last unless `afterId` or `beforeId` names a block that stays.
#[derive(InputObject)]
struct MoveBlocksInput {
    /// The page.
    page_id: Id,
    /// From 1 to 100.
    blocks: Vec<BlockInput>,
    /// The block to follow.
    after_id: Option<Id>,
    /// The block to precede.
    before_id: Option<Id>,
}

/// Blocks to delete.
#[derive(InputObject)]
struct DeleteBlocksInput {
    /// The page.
    page_id: Id,
    /// From 1 to 100.
    blocks: Vec<BlockInput>,
}

/// One block.
#[derive(InputObject)]
struct BlockInput {
    /// The block.
    block_id: Id,
    /// If the block has another version, the answer is `CONFLICT` and the whole batch is left undone.
    expected_version: Option<i64>,
}

impl From<BlockInput> for BlockRef {
    fn from(input: BlockInput) -> Self {
        Self { id: input.block_id, expected_version: input.expected_version }
    }
}

pub struct BlocksPayload(pub Vec<access::Block>);

/// Blocks that are new or changed.
#[guarded]
impl BlocksPayload {
    /// As they are now, in the order given.
    #[guard(inherited)]
    fn blocks(&self) -> Vec<Block> {
        self.0.iter().cloned().map(Block).collect()
    }

    /// Their edges in `Page.blocks`.
    #[guard(inherited)]
    fn edges(&self) -> Required<Vec<Edge<Block>>> {
        let edge = |row: &access::Block| {
            Edge::new(&blocks::list(row.page().scope(), row.page_id), row.id, row, Block(row.clone()))
        };
        self.0.iter().map(edge).collect()
    }
}

/// Blocks that are gone.
#[carrier]
struct DeletedBlocksPayload {
    /// The IDs to evict from a cache.
    deleted_ids: Vec<Id>,
}
