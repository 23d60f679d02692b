//! Integrations, and the log of what they were sent.

mod mutations;

pub use self::mutations::IntegrationMutations;
use super::operations::OperationStatus;
use super::prelude::*;
use super::spaces::Space;
use crate::access::IntegrationPolicy;
use crate::domain::integrations::{Topic, deliveries};

#[derive(Clone)]
pub struct Integration(pub access::Integration);

impl Listed for Integration {}

impl Integration {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::Integration, id).await?;
        access::Integration::admit(&scope, row).map(Self)
    }
}

/// A connection to another system, which hears about the open pages in its scope. Its URL and secret are never shown.
#[guarded]
impl Integration {
    /// Its ID.
    #[guard(Integration, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// What is at the other end.
    #[guard(Integration, View)]
    fn kind(&self) -> IntegrationKind {
        self.0.kind.into()
    }

    /// Its name.
    #[guard(Integration, View)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// The host of its URL.
    #[guard(Integration, View)]
    fn host(&self) -> &str {
        &self.0.host
    }

    /// The one space that it hears of. With null, it hears of every open space.
    #[guard(Integration, View)]
    async fn space(&self, ctx: &Context<'_>) -> Result<Option<Space>> {
        Space::named(ctx, self.0.scope(), self.0.space_id).await
    }

    /// What it is sent; at most 7.
    #[guard(Integration, View)]
    fn events(&self) -> Vec<IntegrationEvent> {
        let mut topics = Vec::from_iter(self.0.actions.0.iter().filter_map(|action| Topic::of(action)).map(Into::into));
        topics.dedup();
        topics
    }

    /// What happens while it is paused is not sent later.
    #[guard(Integration, View)]
    fn is_paused(&self) -> bool {
        self.0.is_paused
    }

    /// When its URL last took a test message. Null after one that failed.
    #[guard(Integration, View)]
    fn verified_at(&self) -> Option<DateTime> {
        self.0.verified_at.map(DateTime)
    }

    /// What it was sent, newest first.
    #[guard(Integration, View)]
    async fn deliveries(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Delivery>> {
        Connection::load(ctx, deliveries::list(&self.0), paging, |row| {
            access::Delivery::admit(&self.0, row).map(Delivery)
        })
        .await
    }

    /// `update` is for verifying, pausing and choosing events; `admin` for its URL and secret.
    #[guard(Integration, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<IntegrationPolicy>(&self.0)
    }
}

pub struct Delivery(pub access::Delivery);

impl Listed for Delivery {}

impl Delivery {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row): (_, pageward_entity::delivery::Model) = ctx.row(Kind::Delivery, id).await?;
        access::Delivery::admit(
            &Integration::load(ctx, scope.id_of(Kind::Integration, row.integration_id)).await?.0,
            row,
        )
        .map(Self)
    }
}

/// One event, on its way to one integration.
#[guarded]
impl Delivery {
    /// Its ID, which is also its `webhook-id`.
    #[guard(Delivery, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// What happened.
    #[guard(Delivery, View)]
    fn event(&self) -> Option<IntegrationEvent> {
        Topic::of(&self.0.action).map(Into::into)
    }

    /// The page that it happened to, which may be gone.
    #[guard(Delivery, View)]
    fn page_id(&self) -> Id {
        self.0.integration().scope().id_of(Kind::Page, self.0.page_id)
    }

    /// While it is `QUEUED`, another try will follow.
    #[guard(Delivery, View)]
    fn status(&self) -> OperationStatus {
        self.0.status.into()
    }

    /// Of at most 8.
    #[guard(Delivery, View)]
    fn tries(&self) -> i32 {
        self.0.tries
    }

    /// The HTTP status of the last answer, if one came.
    #[guard(Delivery, View)]
    fn response_status(&self) -> Option<i32> {
        self.0.response_status
    }

    /// Why the last try failed.
    #[guard(Delivery, View)]
    fn error(&self) -> Option<&str> {
        self.0.error.as_deref()
    }

    /// When it happened.
    #[guard(Delivery, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last tried.
    #[guard(Delivery, View)]
    fn tried_at(&self) -> Option<DateTime> {
        self.0.tried_at.map(DateTime)
    }
}

/// What an integration leads to.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::integration::IntegrationKind")]
pub enum IntegrationKind {
    /// Your own endpoint, which is sent signed JSON.
    Webhook,
    /// An incoming webhook of Slack's, which is sent a line of text.
    Slack,
    /// A catch hook of Zapier's, which is sent what a webhook is.
    Zapier,
}

/// What an integration can be told of.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "Topic")]
pub enum IntegrationEvent {
    /// A page was created, or is the top of a copy or an import.
    PageCreated,
    /// Its title or icon changed, or a snapshot was restored.
    PageUpdated,
    /// Its blocks or rows changed. This comes with every save.
    PageEdited,
    /// It has a new parent.
    PageMoved,
    /// It was trashed.
    PageTrashed,
    /// It was restored.
    PageRestored,
    /// It has a new comment.
    CommentAdded,
}
