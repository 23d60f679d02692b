//! The workspace's log. A write cannot commit without an entry.

use pageward_entity::activity::{self, Column};
use sea_orm::{ColumnTrait, Condition};
use serde_json::{Map, Value};
use uuid::Uuid;

use super::text;
use crate::access::{Id, Kind, List, Order, Scope, Write, inherit};
use crate::error::Result;
use crate::infra::clock::Time;
use crate::infra::services::Services;

#[must_use]
#[derive(Default)]
pub struct Event {
    action: &'static str,
    page: Option<Uuid>,
    user: Option<Uuid>,
    invitation: Option<Uuid>,
    was: Option<activity::Standing>,
    is_anonymous: bool,
    details: Map<String, Value>,
}

impl Event {
    pub fn new(action: &'static str) -> Self {
        Self { action, ..Self::default() }
    }

    pub fn page(self, page: Uuid) -> Self {
        Self { page: Some(page), ..self }
    }

    /// The same, for a change that a sidebar shows. `page` is as it was before, or as it is made.
    pub fn in_tree(self, page: &pageward_entity::page::Model) -> Self {
        Self { was: Some(inherit::standing(page)), ..self.page(page.id) }
    }

    /// The person it was done to.
    pub fn user(self, user: impl Into<Option<Uuid>>) -> Self {
        Self { user: user.into(), ..self }
    }

    pub fn invitation(self, invitation: impl Into<Option<Uuid>>) -> Self {
        Self { invitation: invitation.into(), ..self }
    }

    /// Leaves out who did it.
    pub fn anonymous(self) -> Self {
        Self { is_anonymous: true, ..self }
    }

    /// Never a title, an address or a secret: an entry cannot be edited later. A null is left out.
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.details.extend(Some((name.to_owned(), value.into())).filter(|(_, value)| !value.is_null()));
        self
    }

    pub async fn record(self, write: &Write) -> Result<()> {
        Self::record_all(write, vec![self]).await
    }

    pub async fn record_all(write: &Write, events: Vec<Self>) -> Result<()> {
        let token = write.api_token().map(|token| write.id_of(Kind::ApiToken, token.id).to_string());
        let entry = |event: Self| {
            event.with("byApiToken", token.clone()).entry(write.services(), write.workspace().id, write.user())
        };
        write.insert(&Vec::from_iter(events.into_iter().map(entry))).await
    }

    pub fn entry(self, services: &Services, workspace: Uuid, actor: Option<Uuid>) -> activity::Model {
        activity::Model {
            workspace_id: workspace,
            id: services.new_id(),
            action: self.action.to_owned(),
            actor_id: actor.filter(|_| !self.is_anonymous),
            page_id: self.page,
            user_id: self.user,
            invitation_id: self.invitation,
            details: self.details.into(),
            was: self.was,
            created_at: services.clock.now(),
        }
    }

    /// Records this as the write's last step. The scope that it returns has the access from before the write.
    pub async fn commit(self, write: Write) -> Result<Scope> {
        self.record(&write).await?;
        write.commit().await
    }
}

#[derive(Debug, Default)]
pub struct Filter {
    pub actor: Option<Id>,
    pub action: Option<String>,
    pub page: Option<Id>,
    pub since: Option<Time>,
    pub until: Option<Time>,
}

/// Newest first. An ID that names nothing here matches no entry: entries outlive what they name.
pub fn list(scope: &Scope, filter: Filter) -> Result<List<activity::Entity>> {
    text::no_nul("action", filter.action.as_deref().unwrap_or_default())?;
    let condition = Condition::all()
        .add_option(filter.actor.map(|id| Column::ActorId.eq(id.global_row(Kind::User).unwrap_or_default())))
        .add_option(filter.page.map(|id| Column::PageId.eq(scope.row_of(Kind::Page, id).unwrap_or_default())))
        .add_option(filter.action.as_ref().map(|action| Column::Action.eq(action)))
        .add_option(filter.since.map(|time| Column::CreatedAt.gte(time)))
        .add_option(filter.until.map(|time| Column::CreatedAt.lt(time)));
    let list = List::in_workspace("activity", scope, move |scope| scope.find().filter(condition.clone()));
    Ok(list.ordered(Order::Newest).variant(format!("{filter:?}")))
}
