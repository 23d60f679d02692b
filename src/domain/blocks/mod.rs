//! Blocks: a page's content, changed in batches that happen whole or not at all.

pub mod content;
mod edit;
mod markup;
pub mod rich_text;

use pageward_entity::block::{self, Column};
use uuid::Uuid;

pub use edit::{BlockChange, BlockRef, NewBlock, delete, insert, move_blocks, update};

use crate::access::{List, Order, Page, Scope};

pub const MAX_BLOCK_BYTES: usize = 256 * 1024;

pub fn list(scope: &Scope, page: Uuid) -> List<block::Entity> {
    List::in_workspace("blocks", scope, Scope::find).of(Column::PageId, page).ordered(Order::Position(Column::Position))
}

/// The most that `count` blocks of the page can weigh.
pub fn bytes_at_most(page: &Page, count: usize) -> usize {
    usize::try_from(page.content_bytes).unwrap_or(usize::MAX).min(count * MAX_BLOCK_BYTES)
}
