//! The ways to get a `Page`.

use uuid::Uuid;

use super::Page;
use crate::access::Scope;
use crate::domain::pages::{self, PageList};
use crate::graphql::prelude::*;

impl Page {
    /// The page that a client's ID names.
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let scope = ctx.caller().scope(id).await?;
        Self::in_workspace(ctx, &scope, scope.row_of(Kind::Page, id)?).await
    }

    /// A page that a row of the workspace names.
    pub async fn in_workspace(ctx: &Context<'_>, scope: &Scope, id: Uuid) -> Result<Self> {
        let row = if scope.keeps(id) { scope.kept_page(id).await? } else { ctx.load(scope, pages::by_id, id).await? };
        access::Page::admit(scope, row.ok_or_else(crate::error::Error::not_found)?).map(Self)
    }

    pub async fn connection(
        ctx: &Context<'_>,
        scope: &Scope,
        list: PageList,
        paging: Paging,
    ) -> Result<Connection<Self>> {
        Connection::load(ctx, list, paging, |row| access::Page::admit(scope, row).map(Self)).await
    }

    pub async fn trash_edge(ctx: &Context<'_>, id: Id) -> Result<Edge<Self>> {
        let scope = ctx.caller().scope(id).await?;
        Self(access::PageListingPolicy::find(&scope, id).await?).edge_in(&pages::trashed(&scope))
    }

    pub(super) fn edge_in(&self, list: &PageList) -> Result<Edge<Self>> {
        Edge::new(list, self.0.id, &self.0, self.clone())
    }
}
