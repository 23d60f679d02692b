//! Trees of pages that were saved to be used again. Their content is in `frozen_pages`.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "templates")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// Where it was made; `None` once that space, an open one, is deleted.
    pub space_id: Option<Uuid>,
    pub maker_id: Uuid,
    pub name: String,
    pub description: String,
    pub page_count: i32,
    /// The operation that is still filling it. Until then it exists for nobody.
    pub staged_by: Option<Uuid>,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
