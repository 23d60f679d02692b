//! Tenants.

use sea_orm::entity::prelude::*;

use crate::plan::{Entitlements, Plan};
use crate::{AiMode, MemberManagement};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "workspaces")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub name: String,
    pub member_management: MemberManagement,
    pub invitation_lifetime_days: i32,
    pub allows_public_links: bool,
    pub requires_two_factor: bool,
    pub requires_sso: bool,
    pub ai_mode: AiMode,
    pub plan: Plan,
    /// What its owners have set below the plan.
    pub own_limits: Entitlements,
    /// Raised by every transaction that may change who can do what.
    pub access_epoch: i64,
    pub created_at: DateTimeUtc,
    pub suspended_at: Option<DateTimeUtc>,
    pub deleted_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
