//! The access that a page inherits. It is stored with the page, so that no read has to walk the tree.

use pageward_entity::{Visibility, page};
use uuid::Uuid;

/// Nothing from above passes a wall.
pub fn is_wall(visibility: Visibility) -> bool {
    matches!(visibility, Visibility::Private | Visibility::Shared)
}

/// The page and its ancestors, up to and including the first wall; from the top down.
pub fn chain(page: &page::Model) -> &[Uuid] {
    usize::try_from(page.chain_start).ok().and_then(|start| page.path.0.get(start..)).unwrap_or_default()
}

/// Works out the stored columns of `page` from its own visibility and author, and from its parent's stored columns.
pub fn derive(page: &mut page::Model, parent: Option<&page::Model>) {
    page.path = parent.map(|parent| parent.path.clone()).unwrap_or_default();
    let depth = i32::try_from(page.path.0.len()).unwrap_or(i32::MAX);
    page.path.0.push(page.id);
    (page.chain_start, page.wall_author_id) = match parent {
        _ if is_wall(page.visibility) => (depth, Some(page.author_id)),
        Some(parent) => (parent.chain_start, parent.wall_author_id),
        None => (0, None),
    };
    page.is_open = match page.visibility {
        Visibility::Inherit => parent.is_none_or(|parent| parent.is_open),
        Visibility::Private | Visibility::Shared => false,
        Visibility::Workspace | Visibility::Public => true,
    };
}
