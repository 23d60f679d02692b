//! Search, retrieval and reindexing.

use std::sync::Arc;

use futures_util::FutureExt;

use super::blocks::Block;
use super::operations::OperationPayload;
use super::pages::{Page, PageInput};
use super::prelude::*;
use super::workspaces::WorkspaceInput;
use crate::access::search::Index;
use crate::access::{PagePolicy, Scope, SettingsPolicy};
use crate::domain::search::snippets::{self, Snippet};
use crate::domain::search::terms::Query;
use crate::domain::search::{self, reindex};
use crate::domain::{pages, retrieval};
use crate::error::Error;

pub struct SearchHit(access::Page, Arc<Query>, Snippet);

impl Listed for SearchHit {}

pub async fn search(ctx: &Context<'_>, scope: Scope, text: &str, paging: Paging) -> Result<Connection<SearchHit>> {
    let query = Arc::new(search::parse(&scope, text).await?);
    let list = search::list_id(&scope, &query);
    let (window, index) = (paging.window(ctx, list)?, Index::open(&scope).await?);
    let found = search::window(&index, &query, &window).await?;
    let ids = Vec::from_iter(found.iter().take(window.size).map(|(_, age)| age.page));
    let (mut snippets, mut rows) =
        (snippets::of_pages(&index, &query, &ids).await?, pages::by_id(scope.clone(), ids).await?);
    let (has_more, mut hits) = (found.len() > window.size, Vec::new());
    for (place, age) in found.into_iter().take(window.size) {
        let page = access::Page::admit(&scope, rows.remove(&age.page).ok_or_else(Error::not_found)?)?;
        hits.push((place, SearchHit(page, query.clone(), snippets.remove(&age.page).unwrap_or_default())));
    }
    let count = move |_| {
        let (scope, query) = (scope.clone(), query.clone());
        async move { Ok(i64::try_from(search::count(&scope, &query).await?).ok()) }.boxed()
    };
    Ok(Connection::of_window(list, hits, has_more, &window, Box::new(count)))
}

/// A page that has every word of a query.
#[guarded]
impl SearchHit {
    /// The page.
    #[guard(Page, View)]
    fn page(&self) -> Page {
        Page(self.0.clone())
    }

    /// Some 200 characters around the best match, or else the start of the page. It is text, with no markup.
    #[guard(Page, View)]
    fn snippet(&self) -> &str {
        &self.2.text
    }

    /// Where the query's words are in `snippet`; at most 20.
    #[guard(Page, View)]
    fn matches(&self) -> Vec<TextRange> {
        TextRange::all(&self.1, &self.2.text)
    }

    /// Where they are in the page's title; at most 20.
    #[guard(Page, View)]
    fn title_matches(&self) -> Vec<TextRange> {
        TextRange::all(&self.1, &self.0.title)
    }

    /// The block that the snippet is from. Null for a row or a name.
    #[guard(Page, View)]
    async fn block(&self, ctx: &Context<'_>) -> Result<Option<Block>> {
        block(ctx, &self.0, self.2.block).await
    }
}

async fn block(ctx: &Context<'_>, page: &access::Page, id: Option<uuid::Uuid>) -> Result<Option<Block>> {
    let Some(id) = id else { return Ok(None) };
    ctx.load(page.scope(), domain::by_id, id).await?.map(|row| access::Block::admit(page, row).map(Block)).transpose()
}

/// A stretch of a text, in UTF-16 code units, as JavaScript's `slice` takes it.
#[carrier]
struct TextRange {
    /// The first.
    start: usize,
    /// The one after the last.
    end: usize,
}

impl TextRange {
    fn all(query: &Query, text: &str) -> Vec<Self> {
        snippets::matches(query, text).into_iter().map(|range| Self { start: range.start, end: range.end }).collect()
    }
}

pub struct Passage(access::Page, retrieval::Passage);

impl From<retrieval::Passage> for Passage {
    fn from(passage: retrieval::Passage) -> Self {
        Self(passage.page.clone(), passage)
    }
}

/// Up to some 1,000 bytes of a page, or a row, for giving to a model.
#[guarded]
impl Passage {
    /// With secrets dropped, and personal data masked if the workspace asks for that.
    #[guard(Page, View)]
    fn text(&self) -> &str {
        &self.1.text
    }

    /// The page it is of.
    #[guard(Page, View)]
    fn page(&self) -> Page {
        Page(self.0.clone())
    }

    /// Of its blocks, the one with most of the query's words, or else the first. Null for a row, a name or a bare title.
    #[guard(Page, View)]
    async fn block(&self, ctx: &Context<'_>) -> Result<Option<Block>> {
        block(ctx, &self.0, self.1.block).await
    }

    /// Higher is better. It compares only within one answer.
    #[guard(Page, View)]
    fn score(&self) -> f64 {
        self.1.score
    }
}

#[derive(Default)]
pub struct SearchMutations;

#[guarded]
impl SearchMutations {
    /// Indexes one page again, with its rows. Every change is indexed by itself, so this is only for mending.
    async fn reindex_page(
        &self,
        input: PageInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Admin>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(reindex::start_for_page(page).await?)
    }

    /// Indexes every page again, as is needed after a change of the embedding model.
    async fn reindex_workspace(
        &self,
        input: WorkspaceInput,
        #[guard(on = input.workspace_id)] settings: Authorized<SettingsPolicy, can::Update>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(reindex::start_for_workspace(settings).await?)
    }
}
