//! A document's leading heading as its title.

use super::inline::IMAGE_SOURCE;
use super::{Document, Draft};
use crate::domain::blocks::content::Content;
use crate::domain::pages::TITLE_LENGTH;

/// The heading stays a block if it has more than a title can hold. `images` are the texts of its badges.
pub fn take(blocks: &mut Vec<Draft>, images: &[String], document: &mut Document) {
    let Some(at) = blocks.iter().position(|block| !is_preamble(block)).filter(|at| !blocks[*at].is_pinned) else {
        return;
    };
    let Content::Heading(heading) = &blocks[at].content else { return };
    let runs = heading.text.0.iter().filter(|run| run.link.is_none() || run.text != IMAGE_SOURCE);
    let whole = String::from_iter(runs.map(|run| &*run.text)).replace('\n', " ");
    let without = |text: String, image: &String| text.rsplit_once(image).map(|(a, b)| [a, b].concat()).unwrap_or(text);
    let bare = images.iter().rev().fold(whole.clone(), without);
    let title = without_anchor(if bare.trim().is_empty() { whole.trim() } else { bare.trim() });
    let is_all = heading.text.0.iter().all(|run| run.link.is_none()) && title.chars().count() <= TITLE_LENGTH;
    if !title.is_empty() && document.title.get_or_insert_with(|| title.to_owned()) == title && is_all {
        blocks.remove(at);
    }
}

/// A comment, such as a licence, or the imports of MDX.
fn is_preamble(block: &Draft) -> bool {
    match &block.content {
        Content::Code(code) => {
            Some(code.text.plain()).is_some_and(|text| text.starts_with("<!--") && text.ends_with("-->"))
        }
        Content::Prose(prose) => Some(prose.text.plain())
            .is_some_and(|text| text.starts_with("import ") && (text.contains(" from '") || text.contains(" from \""))),
        _ => false,
    }
}

/// As in `Intro {#intro}`.
fn without_anchor(title: &str) -> &str {
    let parts = title.strip_suffix('}').and_then(|title| title.rsplit_once(" {#"));
    parts.filter(|(_, anchor)| !anchor.contains(' ')).map_or(title, |(title, _)| title.trim_end())
}
