//! A few words around a match, and where in them the query's words are.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use pageward_entity::passage::{self, Column};
use uuid::Uuid;

use super::terms::Query;
use super::words::words;
use crate::access::search::Index;
use crate::error::Result;

const LENGTH: usize = 200;
const BEFORE_THE_MATCH: usize = 40;
pub const MAX_MATCHES: usize = 20;

#[derive(Clone, Default)]
pub struct Snippet {
    pub text: String,
    pub block: Option<Uuid>,
}

/// By page. `pages` are hits of this query.
pub async fn of_pages(index: &Index<'_>, query: &Query, pages: &[Uuid]) -> Result<HashMap<Uuid, Snippet>> {
    let entries = Vec::from_iter(index.entries(pages, &query.readable(index.rank()), 1).await?.into_values().flatten());
    let mut best: HashMap<Uuid, ((usize, bool), passage::Model)> = HashMap::new();
    let passages = index.passages().filter_any(Column::EntryId, &entries);
    // Of equally good ones, that with the oldest block counts, and rows and files come after blocks.
    let age = |passage: &passage::Model| passage.blocks.0.iter().filter_map(|(_, block)| *block).min();
    for passage in passages.all_sorted_by(|passage| (age(passage).unwrap_or(Uuid::max()), passage.id)).await? {
        let merit = (distinct_matches(query, &passage.text), passage.is_opening);
        if best.get(&passage.page_id).is_none_or(|(highest, _)| merit > *highest) {
            best.insert(passage.page_id, (merit, passage));
        }
    }
    Ok(best.into_iter().map(|(page, (_, passage))| (page, cut(query, &passage))).collect())
}

/// The block of the passage that has most of the query's words, with its part of the text.
pub fn best_block<'a>(query: &Query, passage: &'a passage::Model) -> (Option<Uuid>, &'a str) {
    let starts = &passage.blocks.0;
    let ends = starts.iter().skip(1).map(|(start, _)| *start).chain([passage.text.len()]);
    let parts = Vec::from_iter(
        starts
            .iter()
            .zip(ends)
            .map(|((start, block), end)| (*block, passage.text.get(*start..end).unwrap_or_default())),
    );
    parts.into_iter().rev().max_by_key(|(_, text)| distinct_matches(query, text)).unwrap_or((None, &passage.text))
}

fn distinct_matches(query: &Query, text: &str) -> usize {
    BTreeSet::from_iter(words(text).iter().filter_map(|word| query.matching(word))).len()
}

fn cut(query: &Query, passage: &passage::Model) -> Snippet {
    let (block, text) = best_block(query, passage);
    let all = words(text);
    let first = all.iter().find(|word| query.matching(word).is_some()).map_or(0, |word| word.span.start);
    let earliest = text[..first].char_indices().rev().nth(BEFORE_THE_MATCH).map(|(at, _)| at);
    let start = earliest
        .and_then(|earliest| all.iter().map(|word| word.span.start).find(|start| *start >= earliest))
        .unwrap_or(0);
    let latest = text[start..].char_indices().nth(LENGTH).map(|(at, _)| start + at);
    let end = latest.map_or(text.len(), |latest| {
        all.iter().map(|word| word.span.end).rfind(|end| (first + 1..=latest).contains(end)).unwrap_or(latest)
    });
    let ellipsis = |is_cut| if is_cut { "…" } else { "" };
    let shown = Vec::from_iter(text[start..end].split_whitespace()).join(" ");
    Snippet { text: format!("{}{shown}{}", ellipsis(start > 0), ellipsis(end < text.len())), block }
}

/// In UTF-16 code units, as JavaScript counts.
pub fn matches(query: &Query, text: &str) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for word in words(text) {
        let Some(own) = query.matching(&word).map(|index| &query.words[index]) else { continue };
        // One character of unspaced text matches a pair that it begins.
        let is_half = own.chars().count() == 1 && own.len() >= 3;
        let end = if is_half { text.ceil_char_boundary(word.span.start + 1) } else { word.span.end };
        match spans.last_mut() {
            Some(last) if last.end >= word.span.start => last.end = last.end.max(end),
            _ => spans.push(word.span.start..end),
        }
    }
    let units = |at: usize| text[..at].encode_utf16().count();
    spans.into_iter().take(MAX_MATCHES).map(|span| units(span.start)..units(span.end)).collect()
}
