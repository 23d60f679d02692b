//! Markdown as blocks, and blocks as Markdown: CommonMark with tables, task lists and front matter.

mod front_matter;
mod html;
mod inline;
mod read;

use pageward_entity::BlockType;
pub use read::read;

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
}

/// A block whose links are still as they were written. An image has its source in place of a file's ID.
pub struct Draft {
    pub kind: BlockType,
    pub depth: usize,
    pub content: Content,
}

impl Draft {
    pub fn paragraph(depth: usize, text: RichText) -> Self {
        Self { kind: BlockType::Paragraph, depth, content: Content::Prose(Prose { text }) }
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
