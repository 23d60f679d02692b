//! Search. Hits come in four ranks, and within each the newest page first. No rank depends on any other page, so a hidden
//! one cannot show in the order.

mod entries;
pub mod indexer;
pub mod reindex;
pub mod snippets;
pub mod terms;
pub mod words;

pub(super) use self::entries::derived_id;
use self::terms::{IN_LEAD, IN_TITLE, Query};
use super::text;
use crate::access::search::Index;
use crate::access::{ListId, Place, Scope, Window};
use crate::error::{Error, Result};
use crate::infra::database::fulltext::{Age, Head, Stage, Term, Terms};
use crate::infra::rate_limits::Rate;

pub const MAX_QUERY_LENGTH: usize = 2000;
const RANKS: usize = 4;

pub async fn parse(scope: &Scope, text: &str) -> Result<Query> {
    text::length("query", text, 0..=MAX_QUERY_LENGTH)?;
    scope.services().rate_limits.count(Rate::SEARCHES, scope.user_id()?).await?;
    Ok(Query::parse(text))
}

/// A cursor is good for the same words only.
pub fn list_id(scope: &Scope, query: &Query) -> ListId {
    ListId { name: "search", holder: scope.workspace().id, owner: entries::derived_id(&[query.as_title.as_bytes()]) }
}

/// The window's pages, starting at the end that it is counted from, and one more if there is one.
pub async fn window(index: &Index<'_>, query: &Query, window: &Window) -> Result<Vec<(Place, Age)>> {
    let (after, before) =
        (window.after.as_ref().map(read_place).transpose()?, window.before.as_ref().map(read_place).transpose()?);
    let ranks = after.map_or(0, |(rank, _)| rank)..=before.map_or(RANKS - 1, |(rank, _)| rank);
    let mut ranks = Vec::from_iter(ranks.take(if query.words.is_empty() { 0 } else { RANKS }));
    if window.from_end {
        ranks.reverse();
    }
    let bare = query.terms(&[""]);
    let stages = Vec::from_iter(ranks.iter().map(|&rank| {
        let (terms, head) = of_rank(rank, query, &bare, index.rank());
        let bound = |cursor: Option<(usize, Age)>| cursor.filter(|(own, _)| *own == rank).map(|(_, age)| age);
        Stage { terms, head, older_than: bound(after), newer_than: bound(before) }
    }));
    let place = |stage: usize, age: Age| Place::Keys(vec![ranks[stage].to_string(), age.number.to_string()], age.page);
    let found = index.pages(&stages, window.from_end, window.size + 1).await?;
    Ok(found.into_iter().map(|(stage, age)| (place(stage, age), age)).collect())
}

/// Unlike a window, this visits every match.
pub async fn count(scope: &Scope, query: &Query) -> Result<usize> {
    let index = Index::open(scope).await?;
    if query.words.is_empty() {
        Ok(0)
    } else {
        Ok(latest(&index, query.readable(index.rank()), i32::MAX as usize).await?.len())
    }
}

pub async fn latest(index: &Index<'_>, terms: Terms, limit: usize) -> Result<Vec<Age>> {
    let stage = Stage { terms, head: Vec::new(), older_than: None, newer_than: None };
    Ok(index.pages(&[stage], false, limit).await?.into_iter().map(|(_, age)| age).collect())
}

/// The title is the query; the title has every word; the lead has; the page or one of its rows has.
fn of_rank<'a>(rank: usize, query: &'a Query, bare: &'a Terms, readable: u8) -> (Terms, Vec<Head<'a>>) {
    match rank {
        0 => (
            Terms(vec![vec![Term { text: terms::whole_title(&query.as_title), is_prefix: false }]]),
            vec![Head::TitleIs(&query.as_title, true)],
        ),
        1 => (query.terms(&[IN_TITLE]), vec![Head::TitleHas(bare, true), Head::TitleIs(&query.as_title, false)]),
        2 => (query.terms(&[IN_LEAD]), vec![Head::LeadHas(bare, true), Head::TitleHas(bare, false)]),
        _ => (query.readable(readable), vec![Head::LeadHas(bare, false)]),
    }
}

fn read_place(place: &Place) -> Result<(usize, Age)> {
    let read = || {
        let Place::Keys(keys, page) = place else { return None };
        Some((keys.first()?.parse().ok()?, Age { number: keys.get(1)?.parse().ok()?, page: *page }))
    };
    read().ok_or_else(Error::not_found)
}
