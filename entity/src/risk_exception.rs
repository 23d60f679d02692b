//! Findings that are accepted as a risk, or were asked to be.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "risk_exceptions")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub finding_id: Uuid,
    /// These two are its finding's, and name the same finding in other reviews.
    pub space_id: Option<Uuid>,
    pub key: String,
    pub status: ExceptionStatus,
    pub reason: String,
    pub requester_id: Uuid,
    pub decider_id: Option<Uuid>,
    pub renews_id: Option<Uuid>,
    pub ends_at: DateTimeUtc,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "SCREAMING_SNAKE_CASE")]
pub enum ExceptionStatus {
    Requested,
    Approved,
    Rejected,
    Revoked,
    Closed,
    Lapsed,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
