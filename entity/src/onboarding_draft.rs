//! A workspace that is being planned, and does not exist yet.

use sea_orm::entity::prelude::*;

use sea_orm::FromJsonQueryResult;
use serde::{Deserialize, Serialize};

use crate::Role;
use crate::integration::IntegrationKind;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "onboarding_drafts")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub user_id: Uuid,
    pub version: i32,
    pub answers: Answers,
    pub updated_at: DateTimeUtc,
    pub activated_at: Option<DateTimeUtc>,
}

/// As they were given, right or wrong.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, FromJsonQueryResult)]
pub struct Answers {
    pub name: String,
    pub spaces: Vec<PlannedSpace>,
    pub invitees: Vec<Invitee>,
    pub starter_template: Option<Uuid>,
    pub integration: Option<PlannedIntegration>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlannedIntegration {
    pub kind: IntegrationKind,
    pub host: String,
    /// Its URL and its secret, encrypted under the server key.
    pub sealed_endpoint: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlannedSpace {
    pub name: String,
    pub is_restricted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invitee {
    pub email: String,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
