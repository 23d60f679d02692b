//! The content of pages.

use sea_orm::entity::prelude::*;

use crate::BlockType;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "blocks")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub page_id: Uuid,
    /// A fractional index within its page.
    pub position: String,
    pub kind: BlockType,
    /// Canonical JSON, as text, so that both databases give back the same bytes.
    pub content: String,
    pub depth: i32,
    pub version: i32,
    /// The page that it links to, if that is of this workspace. It may be gone.
    pub target_page_id: Option<Uuid>,
    /// As JSON: what was fetched for a bookmark.
    pub preview: Option<String>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
