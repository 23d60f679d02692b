//! Pages and the tree.

mod load;
mod mutations;
mod payload;

use futures_util::future::try_join_all;
pub use mutations::{PageInput, PageMutations};
pub use payload::PagePayload;

use super::answers::{self, AccessExplanation, Audience};
use super::blocks::Block;
use super::comments::Comment;
use super::databases::Database;
use super::files::File;
use super::prelude::*;
use super::share_links::ShareLink;
use super::shares::{AccessLevel, Share};
use super::snapshots::Snapshot;
use super::spaces::Space;
use super::workspaces::Workspace;
use crate::domain::pages;

#[derive(Clone)]
pub struct Page(pub access::Page);

impl Listed for Page {}

/// A page, on which the caller has a level.
#[guarded]
impl Page {
    /// Its ID.
    #[guard(PageListing, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// Plain text, which may be empty.
    #[guard(PageListing, View)]
    fn title(&self) -> &str {
        &self.0.title
    }

    /// An emoji, or a name in the client's icon set.
    #[guard(PageListing, View)]
    fn icon(&self) -> Option<&str> {
        self.0.icon.as_deref()
    }

    /// The level this caller has.
    #[guard(PageListing, View)]
    fn access_level(&self) -> AccessLevel {
        self.0.level().into()
    }

    /// `create` is for subpages, `delete` for trashing and restoring, and `admin` for changing the author.
    #[guard(PageListing, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<access::PagePolicy>(&self.0)
    }

    /// Who wrote it, or was given it.
    #[guard(PageAuthor, View)]
    fn author(&self) -> Result<User> {
        Ok(User::named(self.0.author_id, self.0.author_name()))
    }

    /// When it was created.
    #[guard(PageListing, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When its title, icon or blocks last changed.
    #[guard(PageListing, View)]
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// When it was trashed, for those in `Workspace.trash`.
    #[guard(PageListing, View)]
    fn trashed_at(&self) -> Option<DateTime> {
        self.0.trashed_at.map(DateTime)
    }

    /// What is set on this page itself.
    #[guard(PageContext, View)]
    fn visibility(&self) -> Result<Visibility> {
        Ok(self.0.visibility.into())
    }

    /// What it comes to, with all that it inherits. Never `INHERIT`.
    #[guard(PageContext, View)]
    async fn effective_visibility(&self, ctx: &Context<'_>) -> Result<Visibility> {
        if let Some(visibility) = pages::open_visibility(&self.0) {
            return Ok(visibility.into());
        }
        let chain = access::inherit::chain(&self.0).iter();
        let shared = try_join_all(chain.map(|id| ctx.load(self.0.scope(), pages::shared_among, *id))).await?;
        Ok(if shared.iter().any(Option::is_some) { Visibility::Shared } else { Visibility::Private })
    }

    /// The workspace it is in.
    #[guard(PageContext, View)]
    fn workspace(&self) -> Result<Workspace> {
        Ok(Workspace(self.0.scope().seat().clone()))
    }

    /// The space it is in.
    #[guard(PageContext, View)]
    async fn space(&self, ctx: &Context<'_>) -> Result<Space> {
        let scope = self.0.scope();
        access::Space::admit(scope, ctx.require(scope, domain::by_id, self.0.space_id).await?).map(Space)
    }

    /// The page above. Null, with no error, at the top and under a hidden parent.
    #[guard(PageContext, View)]
    async fn parent(&self, ctx: &Context<'_>) -> Result<Option<Page>> {
        let Some(parent) = self.0.parent_id else { return Ok(None) };
        Page::in_workspace(ctx, self.0.scope(), parent).await.if_found()
    }

    /// From the top down, starting below the nearest hidden ancestor. There are at most 127.
    #[guard(PageContext, View)]
    async fn ancestors(&self, ctx: &Context<'_>) -> Result<Vec<Page>> {
        let upwards = self.0.path.0.iter().rev().skip(1);
        let load = async |id| Page::in_workspace(ctx, self.0.scope(), id).await.if_found();
        let mut ancestors: Vec<Page> =
            try_join_all(upwards.copied().map(load)).await?.into_iter().map_while(|page| page).collect();
        ancestors.reverse();
        Ok(ancestors)
    }

    /// Whether `children` has any.
    #[guard(PageContext, View)]
    async fn has_children(&self, ctx: &Context<'_>) -> Result<bool> {
        match self.0.has_children() {
            Some(known) => Ok(known),
            None => Ok(ctx.load(self.0.scope(), pages::with_children, self.0.id).await?.is_some()),
        }
    }

    /// The visible pages directly under it, in order.
    #[guard(PageContext, View)]
    async fn children(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Page>> {
        Page::connection(ctx, self.0.scope(), pages::children(self.0.scope(), self.0.id), paging).await
    }

    /// Its content, in order; 100 at a time unless asked otherwise.
    #[guard(Page, View)]
    async fn blocks(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Block>> {
        ctx.state().budget.reserve(domain::blocks::bytes_at_most(&self.0, paging.size(ctx)? + 1))?;
        let list = domain::blocks::list(self.0.scope(), self.0.id);
        Connection::load(ctx, list, paging, |row| access::Block::admit(&self.0, row).map(Block)).await
    }

    /// Its files, oldest first, whether or not a block shows them.
    #[guard(Page, View)]
    async fn files(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<File>> {
        Connection::load(ctx, domain::files::list(&self.0), paging, |row| access::File::admit(&self.0, row).map(File))
            .await
    }

    /// Its databases, oldest first, whether or not a block shows them.
    #[guard(Page, View)]
    async fn databases(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Database>> {
        Database::connection(ctx, &self.0, domain::databases::list(&self.0), paging).await
    }

    /// Its history, newest first.
    #[guard(PageContext, View)]
    async fn snapshots(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Snapshot>> {
        Connection::load(ctx, domain::snapshots::list(&self.0), paging, |row| {
            access::Snapshot::admit(&self.0, row).map(Snapshot)
        })
        .await
    }

    /// The other visible pages that have a `PAGE_LINK` to it.
    #[guard(PageContext, View)]
    async fn backlinks(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Page>> {
        let ids = Connection::load(ctx, domain::blocks::backlinks(&self.0), paging, |block| Ok(block.page_id)).await?;
        ids.then(|ids| try_join_all(ids.into_iter().map(|id| Page::in_workspace(ctx, self.0.scope(), id)))).await
    }

    /// Its threads, those on its blocks too, oldest first.
    #[guard(Discussion, View)]
    async fn comments(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "Only those that are resolved, or only those that are not.")] resolved: Option<bool>,
    ) -> Result<Connection<Comment>> {
        Comment::connection(ctx, &self.0, domain::comments::threads(&self.0, resolved), paging).await
    }

    /// Its links, expired and used-up ones too, oldest first.
    #[guard(Page, Share)]
    async fn share_links(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<ShareLink>> {
        Connection::load(ctx, domain::share_links::list(&self.0), paging, |row| {
            access::ShareLink::admit(&self.0, row).map(ShareLink)
        })
        .await
    }

    /// Every member with a level on this page, in the order they joined. Visitors come by `shareLinks`.
    #[guard(Page, Share)]
    async fn audience(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Audience>> {
        answers::audience(ctx, &self.0, paging).await
    }

    /// Why a member has the access that they have. About anyone but the caller, it needs `share`.
    #[guard(PageContext, View)]
    async fn explain_access(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The member's user.")] user_id: Id,
    ) -> Result<AccessExplanation> {
        AccessExplanation::load(ctx, &self.0, user_id).await
    }

    /// The shares on this page itself, pending ones too, oldest first.
    #[guard(Page, Share)]
    async fn shares(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Share>> {
        Connection::load(ctx, domain::shares::list(&self.0), paging, |row| {
            access::Share::admit(&self.0, row).map(Share)
        })
        .await
    }
}

/// Who sees a page, besides admins. `PRIVATE` and `SHARED` are walls: nothing from above passes them.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::Visibility")]
pub enum Visibility {
    /// As its parent; at the top, as `WORKSPACE`.
    Inherit,
    /// Its author.
    Private,
    /// Its author, and those it is shared with.
    Shared,
    /// Every member by role, and those it is shared with.
    Workspace,
    /// As `WORKSPACE`, and holders of a link to this one page.
    Public,
}
