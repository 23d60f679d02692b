//! Access reviews, their findings, and the exceptions to those.

use pageward_entity::{Role, access_review, finding, member, risk_exception};
use sea_orm::ColumnTrait;
use sea_orm::sea_query::{all, any};

use super::{Ability, Area, Policy, Seen, forbidden};
use crate::access::{Id, Kind, Query, Scope, Seat, Target, visible};
use crate::error::{Error, Result};

pub type AccessReview = Seen<Scope, access_review::Model>;
pub type Finding = Seen<Scope, finding::Model>;
pub type RiskException = Seen<Scope, risk_exception::Model>;

impl AccessReview {
    /// Those that the caller can see.
    pub fn rows(scope: &Scope) -> Query<access_review::Entity> {
        use access_review::Column::{ArchivedAt, PublishedAt, SpaceId};
        let is_theirs = all![
            SpaceId.is_not_null(),
            visible::in_enterable_space(scope, "access_reviews.space_id"),
            PublishedAt.is_not_null(),
            ArchivedAt.is_null()
        ];
        scope.find().filter(
            any![visible::overseen(scope, "access_reviews.space_id")]
                .add_option(scope.is_full_member().then_some(is_theirs)),
        )
    }

    pub fn admit(scope: &Scope, row: access_review::Model) -> Result<Self> {
        Self::checked::<ReviewListingPolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::AccessReview, self.id)
    }
}

/// That a review exists, and its customer-safe pack.
pub struct ReviewListingPolicy;

impl Policy for ReviewListingPolicy {
    const NAME: &str = "reviewListing";
    const AREA: Area = Area::Content;
    type Subject = AccessReview;

    fn allows(review: &AccessReview, ability: Ability) -> bool {
        let (me, is_published) = (review.scope(), review.published_at.is_some() && review.archived_at.is_none());
        match ability {
            Ability::View => {
                AccessReviewPolicy::permits(review, ability)
                    || (is_published
                        && me.is_full_member()
                        && review.space_id.is_some_and(|space| me.actor().may_enter(space)))
            }
            Ability::Comment
            | Ability::Create
            | Ability::Update
            | Ability::Delete
            | Ability::Share
            | Ability::Admin => false,
        }
    }
}

pub struct AccessReviewPolicy;

impl Policy for AccessReviewPolicy {
    const NAME: &str = "accessReview";
    const AREA: Area = Area::Oversight;
    type Subject = AccessReview;

    fn allows(review: &AccessReview, ability: Ability) -> bool {
        match ability {
            Ability::View | Ability::Update => review.scope().oversees(review.space_id),
            // The full pack, whose addresses are the whole workspace's.
            Ability::Admin => review.scope().oversees(None),
            Ability::Comment | Ability::Create | Ability::Delete | Ability::Share => false,
        }
    }
}

impl Target for ReviewListingPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<AccessReview> {
        AccessReview::admit(scope, scope.row::<access_review::Entity>(Kind::AccessReview, id).await?)
    }
}

impl Target for AccessReviewPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<AccessReview> {
        ReviewListingPolicy::find(scope, id).await
    }
}

/// Starting reviews, and listing exceptions.
pub struct OversightPolicy;

impl Policy for OversightPolicy {
    const NAME: &str = "oversight";
    const AREA: Area = Area::Oversight;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View | Ability::Create => me.is_admin(),
            Ability::Comment | Ability::Update | Ability::Delete | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for OversightPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        super::workspace::named(scope, id)
    }
}

impl Finding {
    pub fn admit(scope: &Scope, row: finding::Model) -> Result<Self> {
        Self::checked::<FindingPolicy>(scope.clone(), row)
    }
}

pub struct FindingPolicy;

impl Policy for FindingPolicy {
    const NAME: &str = "finding";
    const AREA: Area = Area::Oversight;
    type Subject = Finding;

    fn allows(finding: &Finding, ability: Ability) -> bool {
        match ability {
            Ability::View | Ability::Update => finding.scope().oversees(finding.space_id),
            Ability::Comment | Ability::Create | Ability::Delete | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for FindingPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Finding> {
        Finding::admit(scope, scope.row::<finding::Entity>(Kind::Finding, id).await?)
    }
}

impl RiskException {
    /// Those that an admin can see.
    pub fn rows(scope: &Scope) -> Query<risk_exception::Entity> {
        scope.find().filter(visible::overseen(scope, "risk_exceptions.space_id"))
    }

    pub fn admit(scope: &Scope, row: risk_exception::Model) -> Result<Self> {
        Self::checked::<RiskExceptionPolicy>(scope.clone(), row)
    }

    /// Its requester decides it only where nobody else could.
    pub async fn require_second_person(&self) -> Result<()> {
        let admins =
            self.scope().find::<member::Entity>().filter(member::Column::Role.is_in([Role::Owner, Role::Admin]));
        let others =
            admins.filter(member::Column::SuspendedAt.is_null()).filter(member::Column::UserId.ne(self.requester_id));
        if self.scope().user() != Some(self.requester_id) || !others.exists().await? {
            return Ok(());
        }
        let message = "You requested this exception, so another owner or admin must decide it.";
        Err(Error { message: message.into(), ..forbidden(RiskExceptionPolicy::NAME, Ability::Admin) })
    }
}

pub struct RiskExceptionPolicy;

impl Policy for RiskExceptionPolicy {
    const NAME: &str = "riskException";
    const AREA: Area = Area::Oversight;
    type Subject = RiskException;

    fn allows(exception: &RiskException, ability: Ability) -> bool {
        match ability {
            Ability::View | Ability::Update => exception.scope().oversees(exception.space_id),
            Ability::Comment | Ability::Create | Ability::Delete | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for RiskExceptionPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<RiskException> {
        RiskException::admit(scope, scope.row::<risk_exception::Entity>(Kind::RiskException, id).await?)
    }
}
