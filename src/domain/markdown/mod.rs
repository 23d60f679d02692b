//! Markdown as blocks, and blocks as Markdown: CommonMark with tables, task lists and front matter.

mod bounds;
mod front_matter;
mod html;
mod inline;
mod read;
mod title;
mod write;
mod write_inline;

use pageward_entity::BlockType;
pub use read::{blocks, read};
pub use write::{Labelled, write};

use super::blocks::content::Content;
use super::blocks::rich_text::{RichText, Run};
use super::blocks::shapes::Prose;

/// Marks a link's target as a name, as in `[[Name]]`, and not a path.
pub const WIKI_LINK: &str = "wiki:";

#[derive(Default)]
pub struct Document {
    pub title: Option<String>,
    pub icon: Option<String>,
    pub is_private: bool,
    /// Its place among its siblings.
    pub order: Option<i64>,
    pub blocks: Vec<Draft>,
    /// Whether the blocks are only its start.
    pub is_cut_short: bool,
}

/// A block whose links are still as they were written. An image has its source in place of a file's ID.
pub struct Draft {
    pub kind: BlockType,
    pub depth: usize,
    pub content: Content,
    /// An export said that it is exactly this, so nothing is read into it.
    pub is_pinned: bool,
}

impl Draft {
    pub fn new(kind: BlockType, depth: usize, content: Content) -> Self {
        Self { kind, depth, content, is_pinned: false }
    }

    pub fn paragraph(depth: usize, text: RichText) -> Self {
        Self::new(BlockType::Paragraph, depth, Content::Prose(Prose { text }))
    }

    /// Its text and target, if it is a paragraph that is nothing but one link.
    pub fn lone_link(&self) -> Option<(String, &str)> {
        let (BlockType::Paragraph, Content::Prose(Prose { text })) = (self.kind, &self.content) else { return None };
        let mut runs = text.0.iter().filter(|run| run.link.is_some() || !run.text.trim().is_empty());
        let link = runs.next()?.link.as_deref()?;
        runs.all(|run| run.link.as_deref() == Some(link)).then(|| (text.plain().trim().to_owned(), link))
    }

    /// An image that has no file becomes a link to its source.
    pub fn without_files(self) -> Self {
        let Content::Attachment(image) = self.content else { return self };
        let text = image.alt.unwrap_or_else(|| image.file_id.trim_start_matches(WIKI_LINK).to_owned());
        let mut runs = vec![Run { text, link: Some(image.file_id), ..Run::default() }];
        runs.extend((!image.caption.0.is_empty()).then(|| Run::plain(" ")).into_iter().chain(image.caption.0));
        Self::paragraph(self.depth, RichText(runs))
    }
}
