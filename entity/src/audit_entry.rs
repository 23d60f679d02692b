//! What operators did. Append-only, and with no key into what it describes, which it outlives.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "audit_entries")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub operator_id: Uuid,
    /// The operator's address.
    pub actor: String,
    pub action: String,
    pub workspace_id: Option<Uuid>,
    /// IDs and choices; never a secret, or a user's address.
    pub arguments: Json,
    /// An error's code, or `OK` and perhaps a summary.
    pub result: String,
    /// The database deletes an entry only if a later one says that it trims it.
    pub trims_before: Option<DateTimeUtc>,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
