//! Links to public pages.

mod mutations;

pub use mutations::ShareLinkMutations;
use pageward_entity::{Level, share_link};

use super::pages::Page;
use super::prelude::*;
use crate::access::Scope;
use crate::domain::share_links;

#[derive(Clone)]
pub struct ShareLink(pub access::ShareLink);

impl Listed for ShareLink {}

impl ShareLink {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::ShareLink, id).await?;
        Self::with_page(ctx, &scope, row).await
    }

    pub async fn with_page(ctx: &Context<'_>, scope: &Scope, row: share_link::Model) -> Result<Self> {
        access::ShareLink::admit(&Page::in_workspace(ctx, scope, row.page_id).await?.0, row).map(Self)
    }
}

/// A way into one public page, for anyone who has its token.
#[guarded]
impl ShareLink {
    /// Its ID. It opens nothing.
    #[guard(ShareLink, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// The page that it opens.
    #[guard(ShareLink, View)]
    fn page(&self) -> Page {
        Page(self.0.page().clone())
    }

    /// What it gives.
    #[guard(ShareLink, View)]
    fn mode(&self) -> LinkMode {
        if self.0.mode == Level::View { LinkMode::View } else { LinkMode::Comment }
    }

    /// The secret, for `openShareLink`: 48 Crockford base32 characters.
    #[guard(ShareLink, View)]
    fn token(&self) -> Result<String> {
        share_links::token(&self.0)
    }

    /// Where the server shows the page as HTML: at the workspace's first verified domain, if it has one.
    #[guard(ShareLink, View)]
    async fn url(&self, ctx: &Context<'_>) -> Result<String> {
        let host = ctx.load(self.0.page().scope(), domain::custom_domains::link_host, self.0.workspace_id).await?;
        share_links::url(&self.0, host.as_deref())
    }

    /// A note for those who manage it. Visitors do not see it.
    #[guard(ShareLink, View)]
    fn description(&self) -> &str {
        &self.0.description
    }

    /// Whether opening it takes a password.
    #[guard(ShareLink, View)]
    fn has_password(&self) -> bool {
        self.0.password_hash.is_some()
    }

    /// When it stops, with its passes.
    #[guard(ShareLink, View)]
    fn expires_at(&self) -> Option<DateTime> {
        self.0.expires_at.map(DateTime)
    }

    /// How often it can be opened in all.
    #[guard(ShareLink, View)]
    fn max_uses(&self) -> Option<i32> {
        self.0.max_uses
    }

    /// How often it can be opened in an hour.
    #[guard(ShareLink, View)]
    fn views_per_hour(&self) -> Option<i32> {
        self.0.views_per_hour
    }

    /// Up to 20 sites that may embed it or lead to it. A client can claim any site, so this is not authentication.
    #[guard(ShareLink, View)]
    fn allowed_domains(&self) -> &[String] {
        &self.0.allowed_domains.0
    }

    /// If there are any, a visitor must be signed in with a verified address at one of them; up to 20.
    #[guard(ShareLink, View)]
    fn allowed_email_domains(&self) -> &[String] {
        &self.0.allowed_email_domains.0
    }

    /// Whether the log says who opened it, and from which network, site and browser.
    #[guard(ShareLink, View)]
    fn tracking(&self) -> bool {
        self.0.is_tracked
    }

    /// How often it has been opened.
    #[guard(ShareLink, View)]
    fn use_count(&self) -> i64 {
        self.0.use_count
    }

    /// When it was last opened.
    #[guard(ShareLink, View)]
    fn last_used_at(&self) -> Option<DateTime> {
        self.0.last_used_at.map(DateTime)
    }

    /// Who made it.
    #[guard(ShareLink, View)]
    fn creator(&self) -> User {
        User::in_workspace(self.0.page().scope(), self.0.creator_id)
    }

    /// When it was made.
    #[guard(ShareLink, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// `update` is for changing and rotating it, and `delete` for revoking it.
    #[guard(ShareLink, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<access::ShareLinkPolicy>(&self.0)
    }
}

/// What a link gives. It is never `EDIT`.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
pub enum LinkMode {
    /// The page and its blocks.
    View,
    /// Also reading and adding comments.
    Comment,
}

impl From<LinkMode> for Level {
    fn from(mode: LinkMode) -> Self {
        match mode {
            LinkMode::View => Self::View,
            LinkMode::Comment => Self::Comment,
        }
    }
}
