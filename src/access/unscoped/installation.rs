//! What is the installation's: its settings, its starter templates, and the hosts that it serves.

use std::sync::Arc;

use pageward_entity::{custom_domain, setting, starter_template};
use sea_orm::{ColumnTrait, Order};
use uuid::Uuid;

use super::Upkeep;
use crate::access::caller::Context;
use crate::access::{Account, Caller, Gate, Query, Scope, Seat};
use crate::error::Result;
use crate::infra::database::{Path, Reach};
use crate::infra::settings::{Settings, Signup};
use crate::infra::tokens::Token;

/// The settings that operators can change while the server runs. They are read at each use, so no node is behind.
#[derive(PartialEq, Eq)]
pub struct Tunables {
    pub is_signup_open: bool,
    pub default_plan: String,
    pub max_file_mib: i32,
    pub has_link_previews: bool,
    pub retention_days: u16,
    pub audit_retention_days: u16,
}

impl Tunables {
    pub fn new(started_with: &Settings, changed: setting::Overrides) -> Self {
        Self {
            is_signup_open: changed.is_signup_open.unwrap_or(started_with.signup == Signup::Open),
            default_plan: changed.default_plan.unwrap_or_else(|| started_with.default_plan.clone()),
            max_file_mib: changed.max_file_mib.unwrap_or(started_with.max_file_mib),
            has_link_previews: changed.has_link_previews.unwrap_or(started_with.link_previews.is_on()),
            retention_days: changed.retention_days.unwrap_or(started_with.retention_days),
            audit_retention_days: changed.audit_retention_days.unwrap_or(started_with.audit_retention_days),
        }
    }
}

impl Context {
    pub(in crate::access) async fn overrides(&self) -> Result<setting::Overrides> {
        Ok(Query::<setting::Entity>::new(self, Reach::GLOBAL).one().await?.map(|row| row.overrides).unwrap_or_default())
    }

    pub(in crate::access) async fn tunables(&self) -> Result<Tunables> {
        Ok(Tunables::new(&self.gate.services.settings, self.overrides().await?))
    }
}

impl Caller {
    pub async fn tunables(&self) -> Result<Tunables> {
        self.context.tunables().await
    }
}

impl Account {
    pub async fn tunables(&self) -> Result<Tunables> {
        self.context.tunables().await
    }
}

impl Seat {
    pub async fn tunables(&self) -> Result<Tunables> {
        self.context().tunables().await
    }
}

impl Upkeep {
    pub async fn tunables(&self) -> Result<Tunables> {
        let found = self.context.tunables().await;
        self.context.connection.release().await;
        found
    }
}

pub fn starter_templates(account: &Account) -> Query<starter_template::Entity> {
    Query::new(&account.context, Reach::GLOBAL)
}

/// Of two that have proved a host, the later has it: a domain can change hands.
pub async fn workspace_at_host(gate: &Arc<Gate>, host: &str) -> Result<Option<Uuid>> {
    holder(&super::upkeep(gate).context, host).await
}

pub async fn holds_host(scope: &Scope, host: &str) -> Result<bool> {
    Ok(holder(scope.context(), host).await? == Some(scope.workspace().id))
}

async fn holder(context: &Context, host: &str) -> Result<Option<Uuid>> {
    use custom_domain::Column::{Host, VerifiedAt};
    let reach = Reach { path: Path::Host(Token::from_client(host).hash()), ..Reach::GLOBAL };
    let domains = Query::<custom_domain::Entity>::new(context, reach);
    let proved = domains.filter(Host.eq(host)).filter(VerifiedAt.is_not_null()).order_by(VerifiedAt, Order::Desc);
    Ok(proved.one().await?.map(|domain| domain.workspace_id))
}
