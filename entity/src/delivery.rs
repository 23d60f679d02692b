//! One entry of the log on its way to one integration: both the job, and the record of it.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "deliveries")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub integration_id: Uuid,
    pub action: String,
    pub page_id: Uuid,
    pub actor_id: Option<Uuid>,
    pub status: crate::OperationStatus,
    pub tries: i32,
    /// When it may be claimed: after its backoff, or while it runs when its lease ends.
    pub due_at: DateTimeUtc,
    pub created_at: DateTimeUtc,
    /// `None` until it has been judged to be within the integration's scope.
    pub tried_at: Option<DateTimeUtc>,
    pub response_status: Option<i32>,
    pub error: Option<String>,
    pub finished_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
