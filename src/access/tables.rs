//! Whose each table is. A table that is not listed here can be neither read nor written.

use pageward_entity::*;
use sea_orm::EntityTrait;

use super::{Account, Scope};

/// A table whose rows each belong to one `Holder`: a workspace (through its `Scope`) or an `Account`.
pub trait Table<Holder>: EntityTrait {
    /// The column that names the holder.
    const HOLDER: Self::Column;
    const ID: Self::Column;
    const HOLDS: Holds;
    /// In a table of content, the columns that access depends on all the same.
    const ACCESS_COLUMNS: &[Self::Column];
    /// If a link gives the table's rows of its page: the column that names the page.
    const LINKED: Option<Self::Column>;
}

#[derive(PartialEq, Eq)]
pub enum Holds {
    /// Changing it needs the exclusive lock, and raises the access epoch.
    Access,
    Content,
    /// Every write adds to one.
    Log,
}

macro_rules! tables {
    ($holder:ty: $($table:ident by $column:ident $(linked by $linked:ident)? holds $holds:ident $(but $($access:ident)+)?;)+) => {$(
        impl Table<$holder> for $table::Entity {
            const HOLDER: Self::Column = $table::Column::$column;
            const ID: Self::Column = $table::Column::Id;
            const HOLDS: Holds = Holds::$holds;
            const ACCESS_COLUMNS: &[Self::Column] = &[$($($table::Column::$access),+)?];
            const LINKED: Option<Self::Column> = [$($table::Column::$linked)?].first().copied();
        }
    )+};
}

tables! { Account:
    user by Id holds Access;
    session by UserId holds Access;
    errand by UserId holds Content;
    onboarding_draft by UserId holds Content;
    account_event by UserId holds Log;
}

tables! { Scope:
    workspace by Id holds Access;
    member by WorkspaceId holds Access;
    invitation by WorkspaceId holds Access;
    space by WorkspaceId holds Access;
    space_member by WorkspaceId holds Access;
    group by WorkspaceId holds Access;
    group_member by WorkspaceId holds Access;
    share_link by WorkspaceId holds Access;
    share by WorkspaceId holds Access;
    api_token by WorkspaceId holds Access;
    sso_provider by WorkspaceId holds Access;
    sso_identity by WorkspaceId holds Access;
    custom_domain by WorkspaceId holds Access;
    api_usage by WorkspaceId holds Content;
    branding by WorkspaceId holds Content;
    page by WorkspaceId linked by Id holds Content
        but SpaceId ParentId AuthorId Visibility Path ChainStart WallAuthorId IsOpen TrashedAt IsTrashRoot StagedBy;
    block by WorkspaceId linked by PageId holds Content;
    comment by WorkspaceId linked by PageId holds Content;
    file by WorkspaceId linked by PageId holds Content;
    discard by WorkspaceId holds Content;
    database by WorkspaceId linked by PageId holds Content;
    database_row by WorkspaceId linked by PageId holds Content;
    snapshot by WorkspaceId holds Content;
    template by WorkspaceId holds Content but SpaceId MakerId StagedBy;
    frozen_page by WorkspaceId holds Content;
    operation by WorkspaceId holds Content;
    import_note by WorkspaceId holds Content;
    search_change by WorkspaceId holds Content;
    search_entry by WorkspaceId holds Content;
    passage by WorkspaceId holds Content;
    ai_call by WorkspaceId holds Content;
    integration by WorkspaceId holds Access;
    delivery by WorkspaceId holds Content;
    visit by WorkspaceId holds Content;
    access_review by WorkspaceId holds Content;
    review_item by WorkspaceId holds Content;
    finding by WorkspaceId holds Content;
    risk_exception by WorkspaceId holds Content;
    activity by WorkspaceId holds Log;
}
