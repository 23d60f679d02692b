//! The few blocks of HTML that stand for a block of ours.

use pageward_entity::BlockType;
use serde_json::{Map, Value};

pub const HINT: (&str, &str) = ("<!-- pageward ", " -->");

pub enum Html<'a> {
    /// What an export could not say in Markdown about the block before.
    Hint(Map<String, Value>),
    /// Notion's callout, with the Markdown that follows its tag.
    Aside(&'a str),
    /// A toggle, with its summary and the Markdown that follows that.
    Details(&'a str, &'a str),
    /// The end of one of those two, with the Markdown before and after it.
    End(&'a str, &'a str),
    Other,
}

impl<'a> Html<'a> {
    pub fn of(source: &'a str, is_in_container: bool) -> Self {
        let source = source.trim();
        let hint = source.strip_prefix(HINT.0).and_then(|rest| serde_json::from_str(rest.strip_suffix(HINT.1)?).ok());
        let details = ["<details>", "<details open>"].into_iter().find_map(|tag| source.strip_prefix(tag));
        let summary = details.and_then(|rest| rest.trim_start().strip_prefix("<summary>")?.split_once("</summary>"));
        let end =
            ["</aside>", "</details>"].into_iter().find_map(|tag| source.split_once(tag)).filter(|_| is_in_container);
        let opening = source
            .strip_prefix("<aside>")
            .map(Self::Aside)
            .or(summary.map(|(summary, rest)| Self::Details(summary, rest)));
        hint.map(Self::Hint).or(opening).or(end.map(|(before, after)| Self::End(before, after))).unwrap_or(Self::Other)
    }
}

/// For a block that is written as a link: the key of its content that the link gives.
pub fn target_key(kind: BlockType) -> Option<&'static str> {
    match kind {
        BlockType::PageLink => Some("pageId"),
        BlockType::File => Some("fileId"),
        BlockType::Database => Some("databaseId"),
        BlockType::Bookmark => Some("url"),
        _ => None,
    }
}
