//! Pages: the tree, and every change to it.

mod edit;
mod place;
mod read;
mod subtree;
mod trash;
mod visibility;

pub use edit::{NewPage, change_author, create, update};
pub(super) use edit::{TITLE_LENGTH, blank};
pub use place::move_page;
pub(super) use place::{moved, position};
pub use read::*;
pub use subtree::MAX_DEPTH;
pub(super) use subtree::Subtree;
pub use trash::{purge, restore, trash};
pub use visibility::set_visibility;
pub(super) use visibility::{is_open_space, store_visibility, unpublish_space, with_visibility};

use pageward_entity::page;

use crate::access::{Id, Kind, Scope};

/// What a client must know to bring its tree up to date.
pub struct Changed {
    pub page: Id,
    /// The pages and spaces whose children changed. The caller may be unable to see them.
    pub parents: Vec<Id>,
}

impl Changed {
    fn only(page: Id) -> Self {
        Self { page, parents: Vec::new() }
    }

    /// The page appeared under its parent, or went from there.
    pub(super) fn with_parent(scope: &Scope, page: &page::Model) -> Self {
        Self { page: scope.id_of(Kind::Page, page.id), parents: vec![parent_id(scope, page)] }
    }
}

/// The page above, or at the top the space.
pub(super) fn parent_id(scope: &Scope, page: &page::Model) -> Id {
    page.parent_id.map_or(scope.id_of(Kind::Space, page.space_id), |parent| scope.id_of(Kind::Page, parent))
}
