//! The settings that operators have changed. There is one row, or none.

use sea_orm::FromJsonQueryResult;
use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "settings")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub overrides: Overrides,
}

/// `None` leaves a setting as the server was started.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, FromJsonQueryResult)]
#[serde(default, rename_all = "camelCase")]
pub struct Overrides {
    pub is_signup_open: Option<bool>,
    pub default_plan: Option<String>,
    pub max_file_mib: Option<i32>,
    pub has_link_previews: Option<bool>,
    pub retention_days: Option<u16>,
    pub audit_retention_days: Option<u16>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
