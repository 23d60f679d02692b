//! Shares.

use pageward_entity::share;

use super::pages::Page;
use super::prelude::*;
use crate::access::{PagePolicy, SharePolicy};
use crate::domain::shares;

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

    /// Who holds it.
    #[guard(Share, View)]
    fn user(&self) -> Option<User> {
        Some(User::in_workspace(self.0.page().scope(), self.0.user_id))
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
    /// Shares a page, or replaces the mode of a share. A `PRIVATE` page becomes `SHARED`.
    async fn share_page(
        &self,
        ctx: &Context<'_>,
        input: SharePageInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Share>,
    ) -> Result<SharePayload> {
        let share = Share::load(ctx, shares::share(page, input.subject_id, input.mode.into()).await?).await?;
        Ok(SharePayload { edge: Edge::new(&shares::list(share.0.page()), share.0.id, &share.0, share.clone())?, share })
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
    /// A user who is a member, and may enter the page's space.
    subject_id: Id,
    /// The level to give.
    mode: AccessLevel,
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
}
