//! Ranks passages by BM25. A word's rarity is taken from the pages that the caller can see, so no other shows in the order.

use std::collections::HashMap;

use pageward_entity::passage::Column;
use uuid::Uuid;

use crate::access::search::Index;
use crate::domain::search::terms::Query;
use crate::domain::search::{self, words::words};
use crate::error::Result;
use crate::infra::database::fulltext::Terms;

const MAX_WORDS: usize = 16;
/// A word on this many pages counts as common.
const PAGES_FOR_A_WORD: usize = 200;
const PAGES_READ: usize = 40;
const ENTRIES_OF_A_PAGE: usize = 20;
const PASSAGES_READ: u64 = 3000;
/// What English questions are made of. In other languages, such words only count for little.
const FILLERS: &str = "a about an and are as at be by can do does for from how i in is it me my of on or our that the this to \
    was we what when where which who why will with you your";

/// Crude, but a word is a prefix, so `rotating` then finds `rotation`.
fn stem(word: &str) -> &str {
    let stems = ["ing", "ies", "ed", "es", "s", "e"].into_iter().filter_map(|ending| word.strip_suffix(ending));
    stems.into_iter().find(|stem| stem.len() >= 4).unwrap_or(word)
}

pub fn parse(question: &str) -> Query {
    let mut query = Query::parse(question);
    let is_filler = |word: &String| FILLERS.split(' ').any(|filler| filler == word);
    if !query.words.iter().all(is_filler) {
        query.words.retain(|word| !is_filler(word));
    }
    Query { words: query.words.iter().take(MAX_WORDS).map(|word| stem(word).to_owned()).collect(), ..query }
}

/// The best first.
pub async fn best(index: &Index<'_>, query: &Query, count: usize) -> Result<Vec<Uuid>> {
    let (mut weights, mut pages, mut any) = (Vec::new(), HashMap::<Uuid, f64>::new(), Vec::new());
    for group in query.readable(index.rank()).0 {
        let found = search::latest(index, Terms(vec![group.clone()]), PAGES_FOR_A_WORD).await?;
        let weight = (1.0 + PAGES_FOR_A_WORD as f64 / (found.len() as f64 + 0.5)).ln();
        found.iter().for_each(|age| *pages.entry(age.page).or_default() += weight);
        weights.push(weight);
        any.extend(group);
    }
    if pages.is_empty() {
        return Ok(Vec::new());
    }
    // An old page with every word would be missed if each of them is common.
    let all = query.readable(index.rank());
    search::latest(index, all.clone(), PAGES_READ / 2)
        .await?
        .iter()
        .for_each(|age| _ = pages.insert(age.page, weights.iter().sum()));
    let pages = highest(pages, PAGES_READ);
    let mut entries = index.entries(&pages, &all, ENTRIES_OF_A_PAGE).await?;
    let rest = Vec::from_iter(pages.into_iter().filter(|page| !entries.contains_key(page)));
    entries.extend(index.entries(&rest, &Terms(vec![any]), ENTRIES_OF_A_PAGE).await?);

    let passages = index.passages().filter_any(Column::EntryId, &Vec::from_iter(entries.into_values().flatten()));
    let score = |text: String| {
        let (all, mut counts) = (words(&text), vec![0.0; weights.len()]);
        all.iter().filter_map(|word| query.matching(word)).for_each(|word| counts[word] += 1.0);
        let damping = 1.2 * (0.25 + 0.75 * all.len() as f64 / 100.0);
        counts.iter().zip(&weights).map(|(count, weight)| weight * count / (count + damping)).sum::<f64>()
    };
    let scores =
        passages.first(PASSAGES_READ).await?.into_iter().map(|it| (it.id, score(format!("{}\n{}", it.title, it.text))));
    Ok(highest(scores.filter(|(_, score)| *score > 0.0), count))
}

fn highest(scores: impl IntoIterator<Item = (Uuid, f64)>, count: usize) -> Vec<Uuid> {
    let mut scores = Vec::from_iter(scores);
    scores.sort_by(|a, b| b.1.total_cmp(&a.1).then(b.0.cmp(&a.0)));
    scores.into_iter().take(count).map(|(id, _)| id).collect()
}
