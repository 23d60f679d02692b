//! What a change to a page returns.

use super::Page;
use crate::domain::pages::{self, Changed};
use crate::graphql::node::Node;
use crate::graphql::prelude::*;

pub struct PagePayload(pub Changed);

impl PagePayload {
    pub async fn edge_of(ctx: &Context<'_>, id: Id) -> Result<Option<Edge<Page>>> {
        let Some(page) = Page::load(ctx, id).await.if_found()? else { return Ok(None) };
        let scope = page.0.scope();
        let list = match page.0.parent_id {
            None => pages::roots(scope),
            Some(parent) if Page::in_workspace(ctx, scope, parent).await.if_found()?.is_some() => {
                pages::children(scope, parent)
            }
            Some(_) => pages::shared_with_me(scope),
        };
        page.edge_in(&list).map(Some)
    }
}

/// A page that is new or changed.
#[guarded]
impl PagePayload {
    /// Its ID, to evict from a cache if `page` is null.
    #[guard(inherited)]
    fn page_id(&self) -> Id {
        self.0.page
    }

    /// As it is now. Null if the change took away the caller's own access.
    #[guard(inherited)]
    async fn page(&self, ctx: &Context<'_>) -> Result<Option<Page>> {
        Page::load(ctx, self.0.page).await.if_found()
    }

    /// Its edge in its parent's `children`; at the top in `Workspace.rootPages`; under a hidden parent in `sharedWithMe`.
    #[guard(inherited)]
    async fn edge(&self, ctx: &Context<'_>) -> Result<Option<Edge<Page>>> {
        Self::edge_of(ctx, self.0.page).await
    }

    /// At the top level: its edge in `Space.rootPages`.
    #[guard(inherited)]
    async fn space_edge(&self, ctx: &Context<'_>) -> Result<Option<Edge<Page>>> {
        let page = Page::load(ctx, self.0.page).await.if_found()?.filter(|page| page.0.parent_id.is_none());
        page.map(|page| page.edge_in(&pages::roots_of(page.0.scope(), page.0.space_id))).transpose()
    }

    /// The visible pages, and at the top level the spaces, whose children changed. After a move, the old one is first.
    #[guard(inherited)]
    async fn changed_parents(&self, ctx: &Context<'_>) -> Required<Vec<Node>> {
        Node::visible(ctx, &self.0.parents).await
    }
}
