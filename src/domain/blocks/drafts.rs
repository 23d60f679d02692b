//! Turns what was read from a document into rows. What the API would refuse or strip is kept in another form instead.

use pageward_entity::{BlockType, block};
use uuid::Uuid;

use super::content::Content;
use super::edit::MAX_DEPTH;
use super::references;
use super::rich_text::{RichText, Run, is_safe_link};
use super::shapes::Code;
use crate::access::Scope;
use crate::domain::markdown::{Draft, WIKI_LINK};
use crate::domain::order;
use crate::error::Result;

/// Well within a block, however much of it JSON has to escape.
const PIECE_LENGTH: usize = 40_000;

/// The whole content of a new page. The files and databases that the drafts name must be of that page.
pub fn from_drafts(scope: &Scope, page: Uuid, drafts: impl IntoIterator<Item = Draft>) -> Result<Vec<block::Model>> {
    let mut rows = Vec::new();
    for draft in drafts {
        let depth = i32::try_from(draft.depth).unwrap_or(MAX_DEPTH).min(MAX_DEPTH);
        for (kind, content) in stored_forms(draft)? {
            rows.push(block::Model {
                workspace_id: scope.workspace().id,
                id: scope.services().new_id(),
                page_id: page,
                position: order::spaced(rows.len())?,
                target_page_id: references::target_page(scope, kind, &content)?,
                kind,
                content,
                depth,
                version: 1,
                preview: None,
            });
        }
    }
    Ok(rows)
}

pub fn stored_forms(Draft { kind, mut content, .. }: Draft) -> Result<Vec<(BlockType, String)>> {
    if kind != BlockType::Code {
        for text in content.texts() {
            spell_out_unsafe_links(text);
            text.quote_markup();
        }
    }
    if let Ok(json) = content.canonical("") {
        return Ok(vec![(kind, json)]);
    }
    // Too large, or with a label too long: its text goes on as code.
    let label = if let Content::Code(code) = &content { code.language.clone().map(|info| info + "\n") } else { None };
    let characters = Vec::from_iter(label.unwrap_or_default().chars().chain(content.into_plain_text().chars()));
    let piece = |piece: &[char]| {
        let text = RichText::from(&*String::from_iter(piece.iter().filter(|c| **c != '\0')));
        Ok((BlockType::Code, Content::Code(Code { language: None, text }).canonical("")?))
    };
    characters.chunks(PIECE_LENGTH).map(piece).collect()
}

fn spell_out_unsafe_links(text: &mut RichText) {
    let mut runs = std::mem::take(&mut text.0).into_iter().peekable();
    while let Some(run) = runs.next() {
        let is_last_of_link = runs.peek().is_none_or(|next| next.link != run.link);
        let lost = run.link.as_deref().filter(|link| is_last_of_link && !is_safe_link(link.trim()));
        let lost =
            lost.map(|link| link.trim_start_matches(WIKI_LINK)).filter(|link| !link.is_empty() && *link != run.text);
        let lost = lost.map(|link| Run::plain(&format!(" ({link})")));
        text.0.extend([run].into_iter().chain(lost));
    }
}
