//! Inline databases: live ones, and the frozen ones of snapshots and templates.

use sea_orm::entity::prelude::*;

use sea_orm::FromJsonQueryResult;
use serde::{Deserialize, Serialize};

use crate::Role;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "databases")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// `None` in a template.
    pub page_id: Option<Uuid>,
    pub frozen_page_id: Option<Uuid>,
    /// In a snapshot: the database that it was taken of.
    pub origin_id: Option<Uuid>,
    pub name: String,
    pub properties: Properties,
    pub row_count: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, FromJsonQueryResult)]
pub struct Properties(pub Vec<Property>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Property {
    /// Random, and the same in every copy.
    pub key: String,
    pub name: String,
    pub kind: PropertyType,
    pub options: Vec<String>,
    pub read_role: Option<Role>,
    pub write_role: Option<Role>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum PropertyType {
    Text,
    Number,
    Checkbox,
    Date,
    Select,
    MultiSelect,
    Person,
    Url,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
