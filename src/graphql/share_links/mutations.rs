//! Making, changing, revoking and opening links.

use async_graphql::MaybeUndefined;

use super::{LinkMode, ShareLink};
use crate::access::{PagePolicy, ShareLinkPolicy};
use crate::domain::share_links::{self, Options, open};
use crate::graphql::branding::Branding;
use crate::graphql::pages::Page;
use crate::graphql::prelude::*;

#[derive(Default)]
pub struct ShareLinkMutations;

#[guarded]
impl ShareLinkMutations {
    /// Makes a link. The page must be `PUBLIC` already.
    async fn create_share_link(
        &self,
        ctx: &Context<'_>,
        input: CreateShareLinkInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Share>,
    ) -> Result<ShareLinkPayload> {
        ShareLinkPayload::load(ctx, share_links::create(ctx.caller(), page, input.into()).await?).await
    }

    /// Changes a link. A change of password ends the passes that it has given.
    async fn update_share_link(
        &self,
        ctx: &Context<'_>,
        input: UpdateShareLinkInput,
        #[guard(on = input.share_link_id)] link: Authorized<ShareLinkPolicy, can::Update>,
    ) -> Result<ShareLinkPayload> {
        let id = input.share_link_id;
        share_links::update(ctx.caller(), link, input.into()).await?;
        ShareLinkPayload::load(ctx, id).await
    }

    /// Gives a link a new token. The old one and its passes stop; the options and the counts stay.
    async fn rotate_share_link(
        &self,
        ctx: &Context<'_>,
        input: RotateShareLinkInput,
        #[guard(on = input.share_link_id)] link: Authorized<ShareLinkPolicy, can::Update>,
    ) -> Result<ShareLinkPayload> {
        share_links::rotate(link).await?;
        ShareLinkPayload::load(ctx, input.share_link_id).await
    }

    /// Ends a link and its passes, at once.
    async fn revoke_share_link(
        &self,
        input: RevokeShareLinkInput,
        #[guard(on = input.share_link_id)] link: Authorized<ShareLinkPolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.share_link_id, Some(share_links::revoke(link).await?)))
    }

    /// Spends one use of a link for a pass. One that is unknown, expired, revoked or used up is `INVALID_SHARE_TOKEN`.
    #[guard(anyone)]
    async fn open_share_link(&self, ctx: &Context<'_>, input: OpenShareLinkInput) -> Result<OpenShareLinkPayload> {
        let link = open::find(ctx.caller(), &input.token).await?;
        open::check_site(ctx.caller(), &link)?;
        let pass = open::open(ctx.caller(), &link, input.password.as_deref(), None).await?;
        let page = Page::load(ctx, link.page()).await?;
        Ok(OpenShareLinkPayload { branding: domain::branding::shown(page.0.scope()).await?.map(Branding), page, pass })
    }
}

/// A new link.
#[derive(InputObject)]
struct CreateShareLinkInput {
    /// A `PUBLIC` page.
    page_id: Id,
    /// What it gives.
    mode: LinkMode,
    /// A note for those who manage it, up to 200 characters.
    description: Option<String>,
    /// What a visitor must know besides the token.
    password: Option<String>,
    /// When it stops.
    expires_at: Option<DateTime>,
    /// How often it can be opened in all; 1 makes a one-time link.
    max_uses: Option<i64>,
    /// How often it can be opened in an hour.
    views_per_hour: Option<i64>,
    /// The only sites that may embed it or lead to it, such as `example.com` or `*.example.com`. Not authentication.
    allowed_domains: Option<Vec<String>>,
    /// Only visitors who are signed in with a verified address at one of these, such as `example.com` or `*.example.com`.
    allowed_email_domains: Option<Vec<String>>,
    /// Whether the log says who opened it, and from which network, site and browser.
    tracking: Option<bool>,
}

impl From<CreateShareLinkInput> for Options {
    fn from(input: CreateShareLinkInput) -> Self {
        Self {
            mode: Some(input.mode.into()),
            description: input.description,
            password: Some(input.password),
            expires_at: Some(input.expires_at.map(|time| time.0)),
            max_uses: Some(input.max_uses),
            views_per_hour: Some(input.views_per_hour),
            allowed_domains: input.allowed_domains,
            allowed_email_domains: input.allowed_email_domains,
            is_tracked: input.tracking,
        }
    }
}

/// Changes to a link. What is left out stays as it is.
#[derive(InputObject)]
struct UpdateShareLinkInput {
    /// The link.
    share_link_id: Id,
    /// What it gives, also to the passes that exist.
    mode: Option<LinkMode>,
    /// Up to 200 characters; null takes it away.
    description: MaybeUndefined<String>,
    /// Null takes it away.
    password: MaybeUndefined<String>,
    /// Null takes it away.
    expires_at: MaybeUndefined<DateTime>,
    /// The uses so far count. Null takes it away.
    max_uses: MaybeUndefined<i64>,
    /// Null takes it away.
    views_per_hour: MaybeUndefined<i64>,
    /// Null or an empty list takes the restriction away.
    allowed_domains: MaybeUndefined<Vec<String>>,
    /// It counts for the passes that exist, too. Null or an empty list takes the restriction away.
    allowed_email_domains: MaybeUndefined<Vec<String>>,
    /// Whether the log says who opened it.
    tracking: Option<bool>,
}

impl From<UpdateShareLinkInput> for Options {
    fn from(input: UpdateShareLinkInput) -> Self {
        Self {
            mode: input.mode.map(Into::into),
            description: emptied_by_null(input.description),
            password: input.password.into(),
            expires_at: input.expires_at.map_value(|time| time.0).into(),
            max_uses: input.max_uses.into(),
            views_per_hour: input.views_per_hour.into(),
            allowed_domains: emptied_by_null(input.allowed_domains),
            allowed_email_domains: emptied_by_null(input.allowed_email_domains),
            is_tracked: input.tracking,
        }
    }
}

/// A link to give a new token.
#[derive(InputObject)]
struct RotateShareLinkInput {
    /// The link.
    share_link_id: Id,
}

/// A link to end.
#[derive(InputObject)]
struct RevokeShareLinkInput {
    /// The link.
    share_link_id: Id,
}

/// A link to open.
#[derive(InputObject)]
struct OpenShareLinkInput {
    /// Case does not matter, and I, L and O are read as 1, 1 and 0.
    token: String,
    /// If it has one and this is missing or wrong, the answer is `SHARE_TOKEN_PASSWORD_REQUIRED`.
    password: Option<String>,
}

/// A link that is new or changed.
#[carrier]
struct ShareLinkPayload {
    /// As it is now.
    share_link: ShareLink,
    /// Its edge in `Page.shareLinks`.
    edge: Edge<ShareLink>,
}

impl ShareLinkPayload {
    async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let link = ShareLink::load(ctx, id).await?;
        Ok(Self {
            edge: Edge::new(&share_links::list(link.0.page()), link.0.id, &link.0, link.clone())?,
            share_link: link,
        })
    }
}

/// An opened link.
#[carrier]
struct OpenShareLinkPayload {
    /// Its page, as the visitor sees it.
    page: Page,
    /// Sent as `X-Link-Pass`. It lasts an hour, and is checked against its link on every request.
    pass: String,
    /// How the workspace wants its public pages to look, if it has said.
    branding: Option<Branding>,
}

fn emptied_by_null<T: Default>(given: MaybeUndefined<T>) -> Option<T> {
    Option::<Option<T>>::from(given).map(Option::unwrap_or_default)
}
