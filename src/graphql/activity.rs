//! The activity log.

use pageward_entity::{activity, invitation};

use super::pages::Page;
use super::prelude::*;
use crate::access::Scope;

pub struct Activity(pub Scope, pub activity::Model);

impl Listed for Activity {}

/// An entry in a workspace's log. It never changes, and outlives what it describes.
#[guarded]
impl Activity {
    /// What happened, such as `workspace.member_invited` or `page.shared`.
    #[guard(ActivityLog, View)]
    fn action(&self) -> &str {
        &self.1.action
    }

    /// Who did it. Null for a visitor who is not named.
    #[guard(ActivityLog, View)]
    fn actor(&self) -> Option<User> {
        self.1.actor_id.map(|id| User::in_workspace(&self.0, id))
    }

    /// The person it was done to, if any.
    #[guard(ActivityLog, View)]
    fn user(&self) -> Option<User> {
        self.1.user_id.map(|id| User::in_workspace(&self.0, id))
    }

    /// The address that was invited, if it is about an invitation. It goes when its account is deleted.
    #[guard(ActivityLog, View)]
    async fn invited_email(&self, ctx: &Context<'_>) -> Result<Option<String>> {
        let Some(invitation) = self.1.invitation_id else { return Ok(None) };
        Ok(ctx
            .load(&self.0, domain::by_id::<invitation::Model>, invitation)
            .await?
            .map(|invitation| invitation.email)
            .filter(|email| !email.is_empty()))
    }

    /// The ID of the page it is about, also when that is gone.
    #[guard(ActivityLog, View)]
    fn page_id(&self) -> Option<Id> {
        self.1.page_id.map(|id| self.0.id_of(Kind::Page, id))
    }

    /// The page it is about, while that is live.
    #[guard(ActivityLog, View)]
    async fn page(&self, ctx: &Context<'_>) -> Result<Option<Page>> {
        let Some(page) = self.1.page_id else { return Ok(None) };
        Page::in_workspace(ctx, &self.0, page).await.if_found()
    }

    /// The particulars, such as the old and the new role.
    #[guard(ActivityLog, View)]
    fn details(&self) -> Required<Json> {
        Json::from_value(self.1.details.clone())
    }

    /// When it happened.
    #[guard(ActivityLog, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.1.created_at)
    }
}

/// Which entries to list. An entry must match all that is given.
#[derive(InputObject)]
pub struct ActivityFilter {
    /// The user who did it.
    actor_id: Option<Id>,
    /// The action's whole name.
    action: Option<String>,
    /// The page it is about, which may be gone.
    page_id: Option<Id>,
    /// At or after this time.
    since: Option<DateTime>,
    /// Before this time.
    until: Option<DateTime>,
}

impl From<ActivityFilter> for domain::activity::Filter {
    fn from(filter: ActivityFilter) -> Self {
        let ActivityFilter { actor_id, action, page_id, since, until } = filter;
        Self { actor: actor_id, action, page: page_id, since: since.map(|it| it.0), until: until.map(|it| it.0) }
    }
}
