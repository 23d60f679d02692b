//! The rows of inline databases.

use sea_orm::entity::prelude::*;

use std::collections::BTreeMap;

use sea_orm::FromJsonQueryResult;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "database_rows")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub database_id: Uuid,
    /// That of its database.
    pub page_id: Option<Uuid>,
    /// In a snapshot: the row that it was taken of.
    pub origin_id: Option<Uuid>,
    pub cells: Cells,
    /// For each cell a text that sorts bytewise as its value does, so that both databases filter and sort alike.
    pub sort_keys: Cells,
    pub version: i32,
    pub created_at: DateTimeUtc,
    pub updated_at: DateTimeUtc,
}

/// By property key. An empty cell is left out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, FromJsonQueryResult)]
pub struct Cells(pub BTreeMap<String, Json>);

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
