//! Shares.

use pageward_entity::share;

use super::groups::Group;
use super::invitations::Invitation;
use super::pages::Page;
use super::prelude::*;
use crate::access::{PagePolicy, SharePolicy};
use crate::domain::shares::{self, Terms};
use crate::infra::tokens::Token;

#[derive(Clone)]
pub struct Share(pub access::Share);

impl Listed for Share {}

impl Share {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row): (_, share::Model) = ctx.row(Kind::Share, id).await?;
        access::Share::admit(&Page::in_workspace(ctx, &scope, row.page_id).await?.0, row).map(Self)
    }
}

/// A level on a page, and on the pages below it as far as the next wall.
#[guarded]
impl Share {
    /// For `revokeShare`.
    #[guard(Share, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// The page it is on.
    #[guard(Share, View)]
    fn page(&self) -> Page {
        Page(self.0.page().clone())
    }

    /// Who holds it, unless a group does or it is pending.
    #[guard(Share, View)]
    fn user(&self) -> Option<User> {
        self.0.user_id.map(|id| User::in_workspace(self.0.page().scope(), id))
    }

    /// The group that holds it.
    #[guard(Share, View)]
    async fn group(&self, ctx: &Context<'_>) -> Result<Option<Group>> {
        let Some(group) = self.0.group_id else { return Ok(None) };
        Group::in_workspace(ctx, self.0.page().scope(), group).await.if_found()
    }

    /// Whether it waits for an invitation to be accepted.
    #[guard(Share, View)]
    fn is_pending(&self) -> bool {
        self.0.invitation_id.is_some()
    }

    /// The invitation that it waits for. Null, with no error, for those who may not invite.
    #[guard(Share, View)]
    async fn invitation(&self, ctx: &Context<'_>) -> Result<Option<Invitation>> {
        let Some(invitation) = self.0.invitation_id else { return Ok(None) };
        Invitation::load(ctx, self.0.page().scope().id_of(Kind::Invitation, invitation)).await.if_found()
    }

    /// When it ends, and is gone.
    #[guard(Share, View)]
    fn expires_at(&self) -> Option<DateTime> {
        self.0.expires_at.map(DateTime)
    }

    /// The level that it gives.
    #[guard(Share, View)]
    fn mode(&self) -> AccessLevel {
        self.0.mode.into()
    }

    /// When it was first given.
    #[guard(Share, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// `update` is for changing its mode, and `delete` for revoking it.
    #[guard(Share, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<SharePolicy>(&self.0)
    }
}

/// How much someone may do on a page. Each includes those before it.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::Level")]
pub enum AccessLevel {
    /// Read it.
    View,
    /// Comment on it.
    Comment,
    /// Change it, and add subpages.
    Edit,
}

#[derive(Default)]
pub struct ShareMutations;

#[guarded]
impl ShareMutations {
    /// Shares a page, or replaces the mode and the expiry of a share. A `PRIVATE` page becomes `SHARED`.
    async fn share_page(
        &self,
        ctx: &Context<'_>,
        input: SharePageInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Share>,
    ) -> Result<SharePayload> {
        let terms = Terms { mode: input.mode.into(), expires_at: input.expires_at.map(|time| time.0) };
        SharePayload::load(ctx, shares::share(page, input.subject_id, terms).await?, None).await
    }

    /// Shares a page with an address, for admins. One that is no member's is invited as a guest, by those who may
    /// invite, and the share starts when it accepts.
    async fn share_page_by_email(
        &self,
        ctx: &Context<'_>,
        input: SharePageByEmailInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Share>,
    ) -> Result<SharePayload> {
        let terms = Terms { mode: input.mode.into(), expires_at: input.expires_at.map(|time| time.0) };
        let (share, token) = shares::share_by_email(page, &input.email, terms).await?;
        SharePayload::load(ctx, share, token).await
    }

    /// Takes a share away, at once.
    async fn revoke_share(
        &self,
        input: RevokeShareInput,
        #[guard(on = input.share_id)] share: Authorized<SharePolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.share_id, Some(shares::revoke(share).await?)))
    }
}

/// A new share.
#[derive(InputObject)]
struct SharePageInput {
    /// The page.
    page_id: Id,
    /// A group, or a user who is a member and may enter the page's space.
    subject_id: Id,
    /// The level to give.
    mode: AccessLevel,
    /// When it ends; never if left out.
    expires_at: Option<DateTime>,
}

/// A new share, for an address.
#[derive(InputObject)]
struct SharePageByEmailInput {
    /// The page.
    page_id: Id,
    /// Who it is for.
    email: String,
    /// The level to give.
    mode: AccessLevel,
    /// When it ends; never if left out.
    expires_at: Option<DateTime>,
}

/// A share to take away.
#[derive(InputObject)]
struct RevokeShareInput {
    /// The share.
    share_id: Id,
}

/// A share that is new or changed.
#[carrier]
struct SharePayload {
    /// As it is now. Its `page` has the new visibility.
    share: Share,
    /// Its edge in `Page.shares`.
    edge: Edge<Share>,
    /// If an invitation was made for it: its token, which is shown once.
    invitation_token: Option<String>,
}

impl SharePayload {
    async fn load(ctx: &Context<'_>, id: Id, token: Option<Token>) -> Result<Self> {
        let share = Share::load(ctx, id).await?;
        let edge = Edge::new(&shares::list(share.0.page()), share.0.id, &share.0, share.clone())?;
        Ok(Self { share, edge, invitation_token: token.map(Token::reveal) })
    }
}
