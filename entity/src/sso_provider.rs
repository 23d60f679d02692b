//! A workspace's OpenID Connect provider. It has one at most.

use sea_orm::entity::prelude::*;

use crate::Role;
use crate::share_link::Domains;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "sso_providers")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub issuer: String,
    pub client_id: String,
    /// Encrypted under the server key.
    pub sealed_secret: Vec<u8>,
    /// The role of those who are added at their first sign-in. With `None`, nobody is.
    pub join_role: Option<Role>,
    /// If there are any, only addresses at one of them are added.
    pub join_domains: Domains,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
