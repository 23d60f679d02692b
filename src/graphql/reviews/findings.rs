//! Findings.

use pageward_entity::risk_exception::ExceptionStatus;

use super::RiskException;
use crate::domain::reviews::exceptions;
use crate::graphql::pages::Page;
use crate::graphql::prelude::*;

pub struct Finding(pub access::Finding);

impl Listed for Finding {}

impl Finding {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::Finding, id).await?;
        access::Finding::admit(&scope, row).map(Self)
    }

    async fn standing_exception(&self, ctx: &Context<'_>) -> Result<Option<access::RiskException>> {
        let row = ctx.load(self.0.scope(), exceptions::of_findings, self.0.id).await?;
        row.map(|row| access::RiskException::admit(self.0.scope(), row)).transpose()
    }
}

/// Something worrying that a review found.
#[guarded]
impl Finding {
    /// Its ID.
    #[guard(Finding, View)]
    fn id(&self) -> Id {
        self.0.scope().id_of(Kind::Finding, self.0.id)
    }

    /// What is worrying.
    #[guard(Finding, View)]
    fn kind(&self) -> FindingKind {
        self.0.kind.into()
    }

    /// Where it stands today.
    #[guard(Finding, View)]
    async fn status(&self, ctx: &Context<'_>) -> Required<FindingStatus> {
        Ok(match self.standing_exception(ctx).await? {
            _ if self.0.fixed_at.is_some() => FindingStatus::Fixed,
            Some(exception) if exception.status == ExceptionStatus::Approved => FindingStatus::Accepted,
            _ => FindingStatus::Open,
        })
    }

    /// The page that it is about, while that is live.
    #[guard(Finding, View)]
    async fn page(&self, ctx: &Context<'_>) -> Result<Option<Page>> {
        let Some(page) = self.0.page_id else { return Ok(None) };
        Page::in_workspace(ctx, self.0.scope(), page).await.if_found()
    }

    /// The person that it is about.
    #[guard(Finding, View)]
    fn user(&self) -> Option<User> {
        self.0.user_id.map(|id| User::in_workspace(self.0.scope(), id))
    }

    /// The mutation that would fix it.
    #[guard(Finding, View)]
    fn fix_mutation(&self) -> &str {
        &self.0.fix_mutation
    }

    /// An `input` for that mutation.
    #[guard(Finding, View)]
    fn fix_input(&self) -> Required<Json> {
        Json::from_value(self.0.fix_input.clone())
    }

    /// The exception that holds for it, or else the one that waits for a decision.
    #[guard(Finding, View)]
    async fn exception(&self, ctx: &Context<'_>) -> Result<Option<RiskException>> {
        Ok(self.standing_exception(ctx).await?.map(RiskException))
    }
}

/// The kinds of finding.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::finding::FindingKind")]
enum FindingKind {
    /// A public link never expires.
    LinkWithoutExpiry,
    /// A guest holds a share for editing.
    GuestCanEdit,
    /// An admin or owner has no second factor, and the workspace does not require one.
    #[graphql(name = "ADMIN_WITHOUT_2FA")]
    AdminWithoutTwoFactor,
    /// An API token has not been used for 90 days.
    UnusedApiToken,
    /// A member has not been in the workspace for 90 days.
    UnusedMember,
    /// The author of a private or shared page has left.
    WallWithoutAuthor,
}

/// Where a finding stands.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
enum FindingStatus {
    /// Neither fixed nor accepted.
    Open,
    /// An approved exception holds for it.
    Accepted,
    /// A later review of the same scope no longer found it.
    Fixed,
}
