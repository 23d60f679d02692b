//! The pages of templates and snapshots, which never change.

use sea_orm::entity::prelude::*;

use serde::{Deserialize, Serialize};

use crate::BlockType;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "frozen_pages")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub snapshot_id: Option<Uuid>,
    pub template_id: Option<Uuid>,
    pub parent_id: Option<Uuid>,
    pub position: String,
    pub title: String,
    pub icon: Option<String>,
    pub content_bytes: i64,
    /// A JSON list of [`Block`], in order.
    pub blocks: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Block {
    pub id: Uuid,
    pub position: String,
    pub kind: BlockType,
    pub content: String,
    pub depth: i32,
    pub version: i32,
    pub preview: Option<String>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
