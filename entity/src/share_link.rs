//! Links to public pages.

use sea_orm::entity::prelude::*;

use crate::Level;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "share_links")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub page_id: Uuid,
    pub creator_id: Uuid,
    pub mode: Level,
    pub token_hash: Vec<u8>,
    /// The token, encrypted under the server key.
    pub sealed_token: Vec<u8>,
    pub description: String,
    pub password_hash: Option<String>,
    pub expires_at: Option<DateTimeUtc>,
    pub max_uses: Option<i32>,
    pub views_per_hour: Option<i32>,
    pub allowed_domains: Domains,
    /// If there are any, a visitor needs a verified address at one.
    pub allowed_email_domains: Domains,
    pub is_tracked: bool,
    /// A pass is good only while this is what it was when the pass was given.
    pub pass_version: i32,
    pub use_count: i64,
    pub last_used_at: Option<DateTimeUtc>,
    pub hour_started_at: DateTimeUtc,
    pub views_this_hour: i32,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, sea_orm::FromJsonQueryResult)]
pub struct Domains(pub Vec<String>);

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
