//! Exceptions: findings that are accepted as a risk.

use super::Finding;
use crate::access::{FindingPolicy, RiskExceptionPolicy};
use crate::domain::reviews::exceptions;
use crate::graphql::prelude::*;

#[derive(Clone)]
pub struct RiskException(pub access::RiskException);

impl Listed for RiskException {}

impl RiskException {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::RiskException, id).await?;
        access::RiskException::admit(&scope, row).map(Self)
    }
}

/// A request to accept a finding as a risk, and what became of it. It also holds in later reviews of the same scope.
#[guarded]
impl RiskException {
    /// Its ID.
    #[guard(RiskException, View)]
    fn id(&self) -> Id {
        self.0.scope().id_of(Kind::RiskException, self.0.id)
    }

    /// Where it stands.
    #[guard(RiskException, View)]
    fn status(&self) -> ExceptionStatus {
        exceptions::status(&self.0, self.0.scope().now()).into()
    }

    /// The finding that it was first requested for.
    #[guard(RiskException, View)]
    async fn finding(&self, ctx: &Context<'_>) -> Result<Finding> {
        Finding::load(ctx, self.0.scope().id_of(Kind::Finding, self.0.finding_id)).await
    }

    /// Why the risk is acceptable.
    #[guard(RiskException, View)]
    fn reason(&self) -> &str {
        &self.0.reason
    }

    /// When it lapses.
    #[guard(RiskException, View)]
    fn ends_at(&self) -> DateTime {
        DateTime(self.0.ends_at)
    }

    /// Who asked for it.
    #[guard(RiskException, View)]
    fn requester(&self) -> User {
        User::in_workspace(self.0.scope(), self.0.requester_id)
    }

    /// Who approved or rejected it.
    #[guard(RiskException, View)]
    fn decider(&self) -> Option<User> {
        self.0.decider_id.map(|id| User::in_workspace(self.0.scope(), id))
    }

    /// The exception whose place it takes once it is approved.
    #[guard(RiskException, View)]
    fn renews_id(&self) -> Option<Id> {
        self.0.renews_id.map(|id| self.0.scope().id_of(Kind::RiskException, id))
    }

    /// When it was requested.
    #[guard(RiskException, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }
}

/// Where an exception stands.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::risk_exception::ExceptionStatus")]
enum ExceptionStatus {
    /// It waits for a decision.
    Requested,
    /// It holds.
    Approved,
    /// It was refused.
    Rejected,
    /// Its approval was taken back.
    Revoked,
    /// It was withdrawn or renewed, or its finding was fixed.
    Closed,
    /// Its end has passed.
    Lapsed,
}

#[derive(Default)]
pub struct ExceptionMutations;

#[guarded]
impl ExceptionMutations {
    /// Asks for a finding to be accepted as a risk.
    async fn request_exception(
        &self,
        input: RequestExceptionInput,
        #[guard(on = input.finding_id)] proof: Authorized<FindingPolicy, can::Update>,
    ) -> Result<ExceptionPayload> {
        ExceptionPayload::new(exceptions::request(proof, &input.reason, input.ends_at.0).await?)
    }

    /// Approves a request. Its requester may only if there is no other active owner or admin.
    async fn approve_exception(
        &self,
        input: ExceptionInput,
        #[guard(on = input.exception_id)] proof: Authorized<RiskExceptionPolicy, can::Update>,
    ) -> Result<ExceptionPayload> {
        ExceptionPayload::new(exceptions::decide(proof, true).await?)
    }

    /// Rejects a request, under the same rule.
    async fn reject_exception(
        &self,
        input: ExceptionInput,
        #[guard(on = input.exception_id)] proof: Authorized<RiskExceptionPolicy, can::Update>,
    ) -> Result<ExceptionPayload> {
        ExceptionPayload::new(exceptions::decide(proof, false).await?)
    }

    /// Asks for an approved or lapsed exception to go on. It returns a new request, which needs its own approval.
    async fn renew_exception(
        &self,
        input: RenewExceptionInput,
        #[guard(on = input.exception_id)] proof: Authorized<RiskExceptionPolicy, can::Update>,
    ) -> Result<ExceptionPayload> {
        ExceptionPayload::new(exceptions::renew(proof, input.reason.as_deref(), input.ends_at.0).await?)
    }

    /// Takes an approval back, so that its finding is open again.
    async fn revoke_exception(
        &self,
        input: ExceptionInput,
        #[guard(on = input.exception_id)] proof: Authorized<RiskExceptionPolicy, can::Update>,
    ) -> Result<ExceptionPayload> {
        ExceptionPayload::new(exceptions::revoke(proof).await?)
    }

    /// Ends a request or an exception that is no longer needed.
    async fn close_exception(
        &self,
        input: ExceptionInput,
        #[guard(on = input.exception_id)] proof: Authorized<RiskExceptionPolicy, can::Update>,
    ) -> Result<ExceptionPayload> {
        ExceptionPayload::new(exceptions::close(proof).await?)
    }
}

/// A risk to accept.
#[derive(InputObject)]
struct RequestExceptionInput {
    /// The finding.
    finding_id: Id,
    /// Up to 2,000 characters.
    reason: String,
    /// At most 366 days away.
    ends_at: DateTime,
}

/// An exception's next period.
#[derive(InputObject)]
struct RenewExceptionInput {
    /// The exception.
    exception_id: Id,
    /// If left out, the same as before.
    reason: Option<String>,
    /// At most 366 days away.
    ends_at: DateTime,
}

/// One exception.
#[derive(InputObject)]
struct ExceptionInput {
    /// The exception.
    exception_id: Id,
}

/// An exception that is new or changed.
#[carrier]
struct ExceptionPayload {
    /// As it is now.
    exception: RiskException,
    /// Its edge in `Workspace.exceptions`.
    edge: Edge<RiskException>,
}

impl ExceptionPayload {
    fn new(row: access::RiskException) -> Result<Self> {
        let edge = Edge::new(&exceptions::list(row.scope()), row.id, &row, RiskException(row.clone()))?;
        Ok(Self { exception: RiskException(row), edge })
    }
}
