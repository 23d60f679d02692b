//! Starting, publishing and archiving reviews.

use super::AccessReview;
use crate::access::{AccessReviewPolicy, OversightPolicy};
use crate::domain::reviews;
use crate::graphql::prelude::*;

#[derive(Default)]
pub struct ReviewMutations;

#[guarded]
impl ReviewMutations {
    /// Starts a draft, and the operation that freezes its evidence.
    async fn start_access_review(
        &self,
        input: StartAccessReviewInput,
        #[guard(on = input.workspace_id)] proof: Authorized<OversightPolicy, can::Create>,
    ) -> Result<AccessReviewPayload> {
        AccessReviewPayload::new(reviews::start(proof, input.space_id).await?)
    }

    /// Makes a draft immutable, with the exceptions as they stand.
    async fn publish_access_review(
        &self,
        input: AccessReviewInput,
        #[guard(on = input.access_review_id)] proof: Authorized<AccessReviewPolicy, can::Update>,
    ) -> Result<AccessReviewPayload> {
        AccessReviewPayload::new(reviews::publish(proof).await?)
    }

    /// Puts a published review away. Admins still have all of it.
    async fn archive_access_review(
        &self,
        input: AccessReviewInput,
        #[guard(on = input.access_review_id)] proof: Authorized<AccessReviewPolicy, can::Update>,
    ) -> Result<AccessReviewPayload> {
        AccessReviewPayload::new(reviews::archive(proof).await?)
    }
}

/// What to review.
#[derive(InputObject)]
struct StartAccessReviewInput {
    /// The workspace.
    workspace_id: Id,
    /// Only this space of it.
    space_id: Option<Id>,
}

/// One review.
#[derive(InputObject)]
struct AccessReviewInput {
    /// The review.
    access_review_id: Id,
}

/// A review that is new or changed.
#[carrier]
struct AccessReviewPayload {
    /// As it is now.
    access_review: AccessReview,
    /// Its edge in `Workspace.accessReviews`.
    edge: Edge<AccessReview>,
}

impl AccessReviewPayload {
    fn new(row: access::AccessReview) -> Result<Self> {
        let edge = Edge::new(&reviews::list(row.scope()), row.id, &row, AccessReview(row.clone()))?;
        Ok(Self { access_review: AccessReview(row), edge })
    }
}
