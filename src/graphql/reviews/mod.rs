//! Access reviews and their evidence.

mod exceptions;
mod findings;
mod mutations;

use pageward_entity::review_item;

pub use self::exceptions::{ExceptionMutations, RiskException};
pub use self::findings::Finding;
pub use self::mutations::ReviewMutations;
use super::operations::Operation;
use super::prelude::*;
use super::spaces::Space;
use crate::access::AccessReviewPolicy;
use crate::domain::reviews::{self, pack};

#[derive(Clone)]
pub struct AccessReview(pub access::AccessReview);

impl Listed for AccessReview {}

impl AccessReview {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::AccessReview, id).await?;
        access::AccessReview::admit(&scope, row).map(Self)
    }

    async fn items(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        section: Option<ReviewSection>,
        only_changes: bool,
    ) -> Result<Connection<ReviewItem>> {
        Connection::load(ctx, reviews::items(&self.0, section.map(Into::into), only_changes), paging, |row| {
            Ok(ReviewItem(row))
        })
        .await
    }
}

/// Who could reach what in a workspace or a space, at one moment.
#[guarded]
impl AccessReview {
    /// Its ID.
    #[guard(ReviewListing, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// Where it stands.
    #[guard(ReviewListing, View)]
    fn status(&self) -> ReviewStatus {
        self.0
            .archived_at
            .map(|_| ReviewStatus::Archived)
            .or(self.0.published_at.map(|_| ReviewStatus::Published))
            .unwrap_or(ReviewStatus::Draft)
    }

    /// Null for a review of the whole workspace, and once the space is deleted.
    #[guard(ReviewListing, View)]
    async fn space(&self, ctx: &Context<'_>) -> Result<Option<Space>> {
        Space::named(ctx, self.0.scope(), self.0.space_id).await
    }

    /// The moment that its evidence is of. Null until its operation has succeeded.
    #[guard(ReviewListing, View)]
    fn frozen_at(&self) -> Option<DateTime> {
        self.0.frozen_at.map(DateTime)
    }

    /// When it was published.
    #[guard(ReviewListing, View)]
    fn published_at(&self) -> Option<DateTime> {
        self.0.published_at.map(DateTime)
    }

    /// A ZIP with no titles, names or addresses. GET it with your credential. Null until the review is frozen.
    #[guard(ReviewListing, View)]
    fn customer_safe_pack_url(&self) -> Option<String> {
        pack::url(&self.0, true)
    }

    /// The same, with them.
    #[guard(AccessReview, Admin)]
    fn pack_url(&self) -> Option<String> {
        pack::url(&self.0, false)
    }

    /// What freezes its evidence. It is kept as long as the review. An API token sees it only if it started it.
    #[guard(AccessReview, View)]
    async fn operation(&self, ctx: &Context<'_>) -> Required<Operation> {
        Operation::load(ctx, self.0.scope().id_of(Kind::Operation, self.0.operation_id)).await
    }

    /// The review of the same scope that it was compared with.
    #[guard(AccessReview, View)]
    async fn previous(&self, ctx: &Context<'_>) -> Result<Option<AccessReview>> {
        let Some(id) = self.0.previous_id else { return Ok(None) };
        AccessReview::load(ctx, self.0.scope().id_of(Kind::AccessReview, id)).await.map(Some)
    }

    /// What was worrying at that moment.
    #[guard(AccessReview, View)]
    async fn findings(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Finding>> {
        Connection::load(ctx, reviews::findings(&self.0), paging, |row| {
            access::Finding::admit(self.0.scope(), row).map(Finding)
        })
        .await
    }

    /// What was there at that moment.
    #[guard(AccessReview, View)]
    async fn evidence(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "Only this kind.")] section: Option<ReviewSection>,
    ) -> Result<Connection<ReviewItem>> {
        self.items(ctx, paging, section, false).await
    }

    /// What differs from `previous`, what is gone included.
    #[guard(AccessReview, View)]
    async fn changes(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "Only this kind.")] section: Option<ReviewSection>,
    ) -> Result<Connection<ReviewItem>> {
        self.items(ctx, paging, section, true).await
    }

    /// `view` is for its evidence, `update` for publishing and archiving, and `admin` for the full pack.
    #[guard(ReviewListing, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<AccessReviewPolicy>(&self.0)
    }
}

pub struct ReviewItem(review_item::Model);

impl Listed for ReviewItem {}

/// One piece of evidence.
#[guarded]
impl ReviewItem {
    /// What kind of thing it is about.
    #[guard(inherited)]
    fn section(&self) -> ReviewSection {
        self.0.section.into()
    }

    /// The same for the same thing in every review; mostly that thing's ID.
    #[guard(inherited)]
    fn key(&self) -> &str {
        &self.0.key
    }

    /// Its title or name at the time. People have none.
    #[guard(inherited)]
    fn label(&self) -> &str {
        &self.0.label
    }

    /// IDs, roles, levels and dates.
    #[guard(inherited)]
    fn facts(&self) -> Required<Json> {
        Json::from_value(self.0.facts.clone())
    }

    /// How it differs from the previous review, if it does.
    #[guard(inherited)]
    fn change(&self) -> Option<ReviewChange> {
        self.0.change.map(Into::into)
    }

    /// If it changed: its facts in the previous review.
    #[guard(inherited)]
    fn earlier(&self) -> Result<Option<Json>> {
        self.0.earlier.clone().map(Json::from_value).transpose()
    }
}

/// Where a review stands.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
enum ReviewStatus {
    /// Its pack shows the exceptions as they are now.
    Draft,
    /// Its evidence and exceptions never change again. A space's members can get its customer-safe pack.
    Published,
    /// Kept for admins only.
    Archived,
}

/// The kinds of evidence.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "review_item::Section")]
enum ReviewSection {
    /// A member, with their role. Guests are members too.
    Member,
    /// A share that a guest holds.
    Guest,
    /// A space, with those it names.
    Space,
    /// A group, with its members.
    Group,
    /// A private or shared page, with who can reach it and why.
    Wall,
    /// A public link.
    Link,
    /// An API token.
    ApiToken,
    /// An integration.
    Integration,
    /// A finding.
    Finding,
    /// An exception, as it stood when the review was published.
    Exception,
}

/// How a piece of evidence differs from the previous review.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "review_item::Change")]
enum ReviewChange {
    /// It is new.
    Added,
    /// Its facts differ, apart from when it was last used.
    Changed,
    /// It is gone. A finding that is gone was fixed.
    Removed,
}
