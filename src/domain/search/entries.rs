//! What the index holds of a page or a row: entries, which are searched, and their passages, which are shown.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use pageward_entity::database::{self, PropertyType};
use pageward_entity::{database_row, page, passage, search_entry};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::terms::{self, IN_LEAD, IN_TITLE};
use super::words::words;
use crate::access::search::rank;
use crate::domain::ai::secrets::Scrubber;
use crate::domain::databases::values;
use crate::infra::clock::Time;
use crate::infra::database::fulltext::workspace_term;

/// A longer page gets further entries. It keeps one within PostgreSQL's limit of a megabyte.
const ENTRY_BYTES: usize = 200_000;
/// Some 250 tokens of English, which small embedding models still read whole.
const PASSAGE_BYTES: usize = 1000;
const LEAD_WORDS: usize = 48;

/// The text of a block, a name or a cell.
pub struct Piece {
    pub block: Option<Uuid>,
    pub is_heading: bool,
    pub text: String,
}

#[derive(Default)]
pub struct Indexed {
    pub entries: Vec<search_entry::Model>,
    pub passages: Vec<passage::Model>,
}

/// The same for the same parts, so that what has not changed keeps its row.
pub fn derived_id(parts: &[&[u8]]) -> Uuid {
    let hash = parts.iter().fold(Sha256::new(), |hash, part| {
        hash.chain_update(part.len().to_string()).chain_update(":").chain_update(part)
    });
    Uuid::from_bytes(hash.finalize()[..16].try_into().unwrap_or_default())
}

impl Indexed {
    pub fn add_page(&mut self, page: &page::Model, pieces: &[Piece], now: Time) {
        let title = Vec::from_iter(words(&page.title).into_iter().map(|word| word.folded));
        let (mut parts, mut bytes) = (vec![Vec::new()], 0);
        for piece in pieces {
            if bytes > 0 && bytes + piece.text.len() > ENTRY_BYTES {
                parts.push(Vec::new());
                bytes = 0;
            }
            bytes += piece.text.len();
            if let Some(part) = parts.last_mut() {
                part.push(piece);
            }
        }
        for (number, pieces) in parts.iter().enumerate() {
            let mut counts: HashMap<String, usize> = title.iter().map(|word| (word.clone(), 0)).collect();
            for piece in pieces {
                words(&piece.text)
                    .into_iter()
                    .for_each(|word| *counts.entry(word.folded).or_default() += if piece.is_heading { 5 } else { 1 });
            }
            let id =
                if number == 0 { page.id } else { derived_id(&[page.id.as_bytes(), number.to_string().as_bytes()]) };
            let mut entry = blank(page.workspace_id, id, page.id);
            let mut all = tagged(terms::for_rank(0), counts.keys());
            if number == 0 {
                let lead = lead(&title, &counts);
                (entry.title, entry.lead) =
                    (terms::listed(title.iter().map(String::as_str)), terms::listed(lead.iter().map(|it| it.as_str())));
                all.extend(
                    tagged(IN_TITLE, &title)
                        .into_iter()
                        .chain(tagged(IN_LEAD, lead))
                        .chain([terms::whole_title(&entry.title)]),
                );
            }
            self.add_passages(&entry, &page.title, 0, pieces, now);
            self.add_entry(entry, all);
        }
    }

    /// People are left out: a cell has only their IDs.
    pub fn add_row(&mut self, row: &database_row::Model, database: &database::Model, now: Time) {
        let entry = search_entry::Model {
            row_id: Some(row.id),
            ..blank(row.workspace_id, row.id, row.page_id.unwrap_or_default())
        };
        let (mut all, mut by_rank) = (BTreeSet::new(), BTreeMap::<u8, Vec<String>>::new());
        for property in
            database.properties.0.iter().filter(|it| !matches!(it.kind, PropertyType::Person | PropertyType::Checkbox))
        {
            let Some(text) = row.cells.0.get(&property.key).map(values::as_text) else { continue };
            all.extend(tagged(terms::for_rank(rank(property.read_role)), words(&text).iter().map(|word| &word.folded)));
            by_rank.entry(rank(property.read_role)).or_default().push(format!("{}: {text}", property.name));
        }
        for (rank, cells) in by_rank {
            self.add_passages(
                &entry,
                &database.name,
                rank,
                &[&Piece { block: None, is_heading: false, text: cells.join("\n") }],
                now,
            );
        }
        self.add_entry(entry, all);
    }

    fn add_entry(&mut self, entry: search_entry::Model, mut all: BTreeSet<String>) {
        all.insert(workspace_term(entry.workspace_id));
        self.entries.push(search_entry::Model { terms: terms::listed(all.iter().map(String::as_str)), ..entry });
    }

    /// A heading starts a new one. Secrets are dropped here, so they are in no passage and no embedding.
    fn add_passages(&mut self, entry: &search_entry::Model, title: &str, rank: u8, pieces: &[&Piece], now: Time) {
        let (title, mut scrubber) = (Scrubber::default().scrub(title), Scrubber::default());
        let mut cut = vec![(String::new(), Vec::new())];
        for piece in pieces {
            for part in split(scrubber.scrub(&piece.text).trim()) {
                let is_full =
                    |text: &String| !text.is_empty() && (piece.is_heading || text.len() + part.len() > PASSAGE_BYTES);
                cut.extend(cut.last().is_some_and(|(text, _)| is_full(text)).then(Default::default));
                let Some((text, blocks)) = cut.last_mut() else { continue };
                text.push_str(if text.is_empty() { "" } else { "\n" });
                blocks.push((text.len(), piece.block));
                text.push_str(part);
            }
        }
        let mut seen = BTreeSet::new();
        for (number, (text, blocks)) in
            cut.into_iter().enumerate().filter(|(_, (text, _))| !(text.is_empty() && title.is_empty()))
        {
            let place = format!("{rank} {} {blocks:?}", number == 0);
            let id = derived_id(&[entry.id.as_bytes(), place.as_bytes(), title.as_bytes(), text.as_bytes()]);
            self.passages.extend(seen.insert(id).then(|| passage::Model {
                workspace_id: entry.workspace_id,
                id,
                entry_id: entry.id,
                page_id: entry.page_id,
                read_rank: rank.into(),
                is_opening: number == 0,
                embedding_id: None,
                embed_at: Some(now),
                blocks: passage::Blocks(blocks),
                title: title.clone(),
                text,
            }));
        }
    }
}

fn blank(workspace_id: Uuid, id: Uuid, page_id: Uuid) -> search_entry::Model {
    search_entry::Model {
        workspace_id,
        id,
        page_id,
        row_id: None,
        title: String::new(),
        lead: String::new(),
        terms: String::new(),
    }
}

fn tagged<'a>(letter: char, words: impl IntoIterator<Item = &'a String>) -> BTreeSet<String> {
    words.into_iter().map(|word| format!("{letter}{word}")).collect()
}

/// The title's words, and those that are repeated most.
fn lead<'a>(title: &'a [String], counts: &'a HashMap<String, usize>) -> BTreeSet<&'a String> {
    let mut repeated = Vec::from_iter(counts.iter().filter(|(_, count)| **count > 1));
    repeated.sort_by_key(|(word, count)| (std::cmp::Reverse(**count), *word));
    title.iter().chain(repeated.into_iter().take(LEAD_WORDS).map(|(word, _)| word)).collect()
}

/// Into parts that fit a passage, at the end of a sentence or a word where there is one.
fn split(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    while text.len() > PASSAGE_BYTES {
        let (half, most) = (text.floor_char_boundary(PASSAGE_BYTES / 2), text.floor_char_boundary(PASSAGE_BYTES));
        let end = ["\n", ". ", "。", " "]
            .into_iter()
            .find_map(|mark| Some(half + text[half..most].rfind(mark)? + mark.len()));
        let (part, rest) = text.split_at(end.unwrap_or(most));
        parts.push(part.trim_end());
        text = rest.trim_start();
    }
    parts.extend(Some(text).filter(|text| !text.is_empty()));
    parts
}
