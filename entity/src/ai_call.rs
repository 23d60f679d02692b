//! What each call to a model used and cost.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "ai_calls")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// `None` for indexing.
    pub user_id: Option<Uuid>,
    pub purpose: String,
    pub model: String,
    pub has_failed: bool,
    pub input_tokens: i64,
    pub output_tokens: i64,
    /// In billionths of the operator's currency.
    pub cost_nanos: i64,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
