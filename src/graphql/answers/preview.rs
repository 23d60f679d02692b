//! What a change would do to access, before it is made.

use async_graphql::OneofObject;

use crate::access::ListId;
use crate::domain::answers::{self, AccessChange, Preview, Shift};
use crate::graphql::pages::{Page, Visibility};
use crate::graphql::prelude::*;
use crate::graphql::shares::AccessLevel;

pub struct AccessPreview(pub access::Page, Preview);

impl AccessPreview {
    pub async fn load(ctx: &Context<'_>, page: Id, change: AccessChangeInput) -> Result<Self> {
        let Page(page) = Page::load(ctx, page).await?;
        let reserve = |judgements: usize| ctx.state().budget.reserve(judgements.saturating_mul(super::JUDGEMENT_COST));
        let preview = answers::preview(&page, change.into(), reserve).await?;
        Ok(Self(page, preview))
    }

    fn shifts(
        &self,
        ctx: &Context<'_>,
        name: &'static str,
        paging: Paging,
        count: fn(&Shift) -> usize,
    ) -> Result<Connection<AccessShift>> {
        let shifts = self.1.shifts.iter().filter(|shift| count(shift) > 0).map(|shift| (shift.member, shift));
        let list = ListId { name, holder: self.0.workspace_id, owner: self.0.id };
        Connection::of_items(ctx, list, paging, shifts.collect(), |shift| AccessShift {
            user: User::in_workspace(self.0.scope(), shift.user),
            before: shift.before.map(Into::into),
            after: shift.after.map(Into::into),
            page_count: count(shift),
        })
    }
}

/// What a change would do, on its page and on those below it that the caller can see.
#[guarded]
impl AccessPreview {
    /// The members whose level would rise on any of those pages.
    #[guard(Page, Share)]
    fn gains(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<AccessShift>> {
        self.shifts(ctx, "gains", paging, |shift| shift.gained)
    }

    /// The members whose level would fall on any of those pages.
    #[guard(Page, Share)]
    fn losses(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<AccessShift>> {
        self.shifts(ctx, "losses", paging, |shift| shift.lost)
    }

    /// How many links would be revoked.
    #[guard(Page, Share)]
    fn revoked_link_count(&self) -> usize {
        self.1.links_revoked
    }
}

/// How one member's access would change.
#[carrier]
struct AccessShift {
    /// The member.
    user: User,
    /// Their level on the page itself now. Null is none.
    before: Option<AccessLevel>,
    /// What it would be. It is the same if only pages below would change.
    after: Option<AccessLevel>,
    /// On how many pages their level would rise, or among the losses fall.
    page_count: usize,
}

impl Listed for AccessShift {}

/// A change to a page. Give exactly one.
#[derive(OneofObject)]
pub enum AccessChangeInput {
    /// Move it under this page, space or workspace.
    ParentId(Id),
    /// Give it this visibility.
    Visibility(Visibility),
    /// Share it.
    Share(ShareChangeInput),
    /// Revoke this share of it.
    RevokeShareId(Id),
}

/// A share to preview.
#[derive(InputObject)]
pub struct ShareChangeInput {
    /// A user or a group.
    subject_id: Id,
    /// The level to give.
    mode: AccessLevel,
}

impl From<AccessChangeInput> for AccessChange {
    fn from(input: AccessChangeInput) -> Self {
        match input {
            AccessChangeInput::ParentId(parent) => Self::Move(parent),
            AccessChangeInput::Visibility(visibility) => Self::Visibility(visibility.into()),
            AccessChangeInput::Share(share) => Self::Share(share.subject_id, share.mode.into()),
            AccessChangeInput::RevokeShareId(share) => Self::Revoke(share),
        }
    }
}
