//! Background work that belongs to no workspace: mail, and exports of a person's data.

use sea_orm::entity::prelude::*;

use crate::OperationStatus;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "errands")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// Whose export it is. `None` for mail.
    pub user_id: Option<Uuid>,
    /// Encrypted under the server key, since it can hold an address and a token.
    pub sealed_task: Vec<u8>,
    pub status: OperationStatus,
    /// Rises with every claim, so that a worker which has lost it can write nothing.
    pub tries: i32,
    /// When it may be claimed: after its backoff, or while it runs when its lease ends.
    pub due_at: DateTimeUtc,
    pub error: Option<String>,
    /// Of what it made, in bytes.
    pub size: Option<i64>,
    pub created_at: DateTimeUtc,
    pub finished_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
