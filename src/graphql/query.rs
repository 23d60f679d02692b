//! Where every read starts.

use super::accounts::Me;
use super::answers::preview::{AccessChangeInput, AccessPreview};
use super::errors::to_field_error;
use super::node::Node;
use super::pages::Page;
use super::prelude::*;
use super::workspaces::Workspace;

pub struct Query;

/// Where every read starts.
#[guarded]
impl Query {
    /// The caller. Null for an anonymous caller.
    #[guard(anyone)]
    fn me(&self, ctx: &Context<'_>) -> Option<Me> {
        ctx.caller().identity().ok().cloned().map(Me)
    }

    /// Any object that the caller's credential or pass lets them see. Null, with no error, for an ID that is missing or
    /// hidden.
    #[guard(anyone)]
    async fn node(&self, ctx: &Context<'_>, #[graphql(desc = "Its ID.")] id: Id) -> Result<Option<Node>> {
        Node::load(ctx, id).await
    }

    /// For each ID, in order, what `node` would answer.
    #[guard(anyone)]
    async fn nodes(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Up to 100 IDs.")] ids: Vec<Id>,
    ) -> Vec<Option<async_graphql::Result<Node>>> {
        Node::load_all(ctx, &ids).await.into_iter().map(|node| node.map_err(to_field_error).transpose()).collect()
    }

    /// A workspace that the caller belongs to.
    #[guard(Membership, View, on = result)]
    async fn workspace(&self, ctx: &Context<'_>, #[graphql(desc = "Its ID.")] id: Id) -> Result<Workspace> {
        Workspace::load(ctx, id).await
    }

    /// A page. One that is hidden or in the trash is `NOT_FOUND`, as a missing one is.
    #[guard(Page, View, on = result)]
    async fn page(&self, ctx: &Context<'_>, #[graphql(desc = "Its ID.")] id: Id) -> Result<Page> {
        Page::load(ctx, id).await
    }

    /// Who would gain and who would lose access by a change to a page. It changes nothing, and refuses what the change
    /// itself would refuse.
    #[guard(Page, Share, on = result)]
    async fn preview_access_change(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The page.")] page_id: Id,
        #[graphql(desc = "What would be done to it.")] change: AccessChangeInput,
    ) -> Result<AccessPreview> {
        AccessPreview::load(ctx, page_id, change).await
    }
}
