//! Blocks: a page's content, changed in batches that happen whole or not at all.

pub mod content;
mod drafts;
mod edit;
mod markup;
pub mod references;
pub mod rich_text;
pub mod shapes;

use pageward_entity::block::{self, Column};
use uuid::Uuid;

pub use edit::{BlockChange, BlockRef, NewBlock, delete, insert, move_blocks, update};

pub(super) use drafts::from_drafts;
#[cfg(feature = "harness")]
pub(super) use drafts::stored_forms;
pub(super) use edit::{MAX_PAGE_BYTES, bytes, insert_in};

use crate::access::{List, Order, Page, Scope, visible};

pub const MAX_BLOCK_BYTES: usize = 256 * 1024;

pub fn list(scope: &Scope, page: Uuid) -> List<block::Entity> {
    stored(scope, page).with_shortcut(scope, |scope, page, window| stored(&scope, page).kept(scope, window))
}

fn stored(scope: &Scope, page: Uuid) -> List<block::Entity> {
    List::in_workspace("blocks", scope, Scope::find).of(Column::PageId, page).ordered(Order::Position(Column::Position))
}

/// One block for each visible page that links to this one, in the order they came to.
pub fn backlinks(page: &Page) -> List<block::Entity> {
    List::in_workspace("backlinks", page.scope(), |scope| scope.find().filter(visible::backlinks(scope)))
        .of(Column::TargetPageId, page.id)
}

/// The most that `count` blocks of the page can weigh.
pub fn bytes_at_most(page: &Page, count: usize) -> usize {
    usize::try_from(page.content_bytes).unwrap_or(usize::MAX).min(count * MAX_BLOCK_BYTES)
}
