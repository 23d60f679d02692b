//! Retrieval: the passages that best fit a question, by keywords and by vectors, of those that the caller can read.

pub mod embedder;
mod keywords;

use std::collections::HashMap;

use pageward_entity::AiMode;
use pageward_entity::passage::{self, Column};
use uuid::Uuid;

use super::ai::{self, Purpose, prompts};
use super::search::{self, snippets};
use super::{pages, text};
use crate::access::search::Index;
use crate::access::{Caller, Id, Page};
use crate::error::{Error, Result};
use crate::infra::rate_limits::Rate;

pub const MAX_PASSAGES: usize = 50;
/// Of reciprocal rank fusion. It is far below the usual 60, so that one list's best is not lost behind both lists' middling.
const SMOOTHING: f64 = 5.0;

pub struct Passage {
    pub row: passage::Model,
    /// Masked, if the workspace asks for that.
    pub text: String,
    pub page: Page,
    pub block: Option<Uuid>,
    pub score: f64,
}

pub async fn retrieve(caller: &Caller, workspace: Id, question: &str, count: usize) -> Result<Vec<Passage>> {
    text::length("query", question, 0..=search::MAX_QUERY_LENGTH)?;
    let vector = embed(caller, workspace, question).await?;
    // Entered afresh, since the provider may have taken a while.
    let scope = caller.scope(workspace).await?;
    let (index, query) = (Index::open(&scope).await?, keywords::parse(question));
    let mut lists = vec![keywords::best(&index, &query, MAX_PASSAGES).await?];
    if let Some((vector, (ai, model))) = vector.zip(embedder::model(caller.services())) {
        lists.push(index.nearest(ai.provider(), model, &vector, MAX_PASSAGES).await?);
    }

    let mut scores: HashMap<Uuid, f64> = HashMap::new();
    for (place, id) in lists.into_iter().flat_map(|list| (1..).zip(list)) {
        *scores.entry(id).or_default() += 1.0 / (SMOOTHING + f64::from(place));
    }
    let rows = index.passages().filter_any(Column::Id, &Vec::from_iter(scores.keys().copied())).all().await?;
    let mut rows = Vec::from_iter(rows.into_iter().map(|row| (scores.get(&row.id).copied().unwrap_or_default(), row)));
    rows.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.id.cmp(&b.1.id)));
    rows.truncate(count);

    let pages = pages::by_id(scope.clone(), rows.iter().map(|(_, row)| row.page_id).collect()).await?;
    let complete = |(score, row): (f64, passage::Model)| {
        let page = Page::admit(&scope, pages.get(&row.page_id).cloned().ok_or_else(Error::not_found)?)?;
        let text = prompts::masked(scope.workspace().ai_mode, if row.text.is_empty() { &row.title } else { &row.text });
        Ok(Passage { block: snippets::best_block(&query, &row).0, text, page, score, row })
    };
    rows.into_iter().map(complete).collect()
}

/// `None` with no model, with AI off, and while the provider fails: then keywords do alone.
async fn embed(caller: &Caller, workspace: Id, question: &str) -> Result<Option<Vec<f32>>> {
    let seat = caller.seat(workspace).await?;
    let mode = seat.workspace().ai_mode;
    caller.services().rate_limits.count(Rate::RETRIEVALS, seat.user_id()?).await?;
    let model = embedder::model(caller.services()).filter(|_| mode != AiMode::Off && !question.trim().is_empty());
    let Some((ai, model)) = model else { return Ok(None) };
    let (purpose, text) = (
        Purpose { workspace: seat.workspace().id, user: seat.user(), name: "retrieve" },
        prompts::outgoing(mode, question),
    );
    caller.release_connection().await;
    Ok(ai::recorded(caller.gate(), purpose, model, ai.embed(&[&text])).await.ok().and_then(|mut vectors| vectors.pop()))
}
