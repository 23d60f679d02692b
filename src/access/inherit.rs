//! The access that a page inherits. It is stored with the page, so that no read has to walk the tree.

use pageward_entity::activity::Standing;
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

pub fn standing(page: &page::Model) -> Standing {
    let page::Model { space_id, parent_id, wall_author_id, is_open, trashed_at, .. } = *page;
    Standing { space_id, parent_id, chain: chain(page).to_vec(), wall_author_id, is_open, trashed_at }
}

/// Enough of a page for the rule to give its level.
pub fn as_it_was(id: Uuid, was: &Standing) -> page::Model {
    let Standing { space_id, parent_id, wall_author_id, is_open, trashed_at, .. } = *was;
    let (
        workspace_id,
        position,
        title,
        icon,
        author_id,
        chain_start,
        content_bytes,
        created_at,
        is_trash_root,
        staged_by,
    ) = Default::default();
    let (path, visibility, updated_at) = (page::Path(was.chain.clone()), Visibility::Inherit, created_at);
    page::Model {
        workspace_id,
        id,
        space_id,
        parent_id,
        position,
        title,
        icon,
        author_id,
        visibility,
        path,
        chain_start,
        wall_author_id,
        is_open,
        content_bytes,
        created_at,
        updated_at,
        trashed_at,
        is_trash_root,
        staged_by,
    }
}
