//! What happened in a workspace. Append-only, and with no key into what it describes, which it outlives.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "activity")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub action: String,
    /// `None` for a visitor who is not named.
    pub actor_id: Option<Uuid>,
    pub page_id: Option<Uuid>,
    /// The person it was done to.
    pub user_id: Option<Uuid>,
    pub invitation_id: Option<Uuid>,
    /// Roles, modes and IDs; never a title, an address or a secret.
    pub details: Json,
    /// For subscriptions: where its page stood before, if it is about that page's place or listing.
    pub was: Option<Standing>,
    pub created_at: DateTimeUtc,
}

/// What the rule asks of a page, and its parent.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, sea_orm::FromJsonQueryResult)]
pub struct Standing {
    pub space_id: Uuid,
    pub parent_id: Option<Uuid>,
    pub chain: Vec<Uuid>,
    pub wall_author_id: Option<Uuid>,
    pub is_open: bool,
    pub trashed_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
