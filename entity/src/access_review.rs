//! Access reviews.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "access_reviews")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// `None` for the whole workspace.
    pub space_id: Option<Uuid>,
    /// That of the space or the workspace, at the time.
    pub scope_name: String,
    pub operation_id: Uuid,
    pub starter_id: Uuid,
    pub previous_id: Option<Uuid>,
    pub created_at: DateTimeUtc,
    pub frozen_at: Option<DateTimeUtc>,
    pub published_at: Option<DateTimeUtc>,
    pub archived_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
