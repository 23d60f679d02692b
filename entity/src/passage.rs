//! A stretch of an entry's text, for snippets and retrieval. It has no secrets.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "passages")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub entry_id: Uuid,
    pub page_id: Uuid,
    /// That of the role that its cells need, or 0.
    pub read_rank: i32,
    pub is_opening: bool,
    pub embedding_id: Option<Uuid>,
    /// When to look for its embedding, if that is still to do.
    pub embed_at: Option<DateTimeUtc>,
    pub blocks: Blocks,
    pub title: String,
    pub text: String,
}

/// Where in the text each of its blocks begins.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, sea_orm::FromJsonQueryResult)]
pub struct Blocks(pub Vec<(usize, Option<Uuid>)>);

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
