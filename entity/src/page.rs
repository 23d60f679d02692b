//! Pages, each with the access that it inherits.

use sea_orm::entity::prelude::*;

use crate::Visibility;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "pages")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub space_id: Uuid,
    pub parent_id: Option<Uuid>,
    /// A fractional index among its siblings.
    pub position: String,
    pub title: String,
    pub icon: Option<String>,
    pub author_id: Uuid,
    pub visibility: Visibility,
    pub path: Path,
    /// Where in `path` the chain begins: at the nearest wall, or at 0.
    pub chain_start: i32,
    pub wall_author_id: Option<Uuid>,
    pub is_open: bool,
    /// The size of all its blocks.
    pub content_bytes: i64,
    pub created_at: DateTimeUtc,
    pub updated_at: DateTimeUtc,
    pub trashed_at: Option<DateTimeUtc>,
    /// Whether it is the top of what was trashed together.
    pub is_trash_root: bool,
    /// The operation that is still filling it. Until then it counts as trashed, and exists for nobody.
    pub staged_by: Option<Uuid>,
}

/// A page's ancestors from the top down, and then the page itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, sea_orm::FromJsonQueryResult)]
pub struct Path(pub Vec<Uuid>);

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
