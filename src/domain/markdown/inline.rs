//! The runs of one block, as they are read.

use pulldown_cmark::LinkType;

use super::WIKI_LINK;
use crate::domain::blocks::rich_text::{Mark, RichText, Run};

pub const IMAGE_SOURCE: &str = "(image)";

#[derive(Default)]
pub struct Inline {
    runs: Vec<Run>,
    /// Those that are open, perhaps more than once.
    marks: Vec<Mark>,
    links: Vec<String>,
    /// How many runs there were when the outermost of them began.
    link_start: usize,
}

impl Inline {
    pub fn text(&mut self, text: &str) {
        let (marks, link) = (self.marks.iter().take(64).copied().collect(), self.links.first().cloned());
        self.runs.push(Run { text: text.to_owned(), marks, link });
    }

    pub fn code(&mut self, text: &str) {
        self.text(text);
        self.runs.last_mut().map(|run| run.marks.insert(Mark::Code));
    }

    pub fn open(&mut self, mark: Mark) {
        self.marks.push(mark);
    }

    /// Says whether it was open.
    pub fn close(&mut self, mark: Mark) -> bool {
        self.marks.iter().rposition(|open| *open == mark).map(|at| self.marks.remove(at)).is_some()
    }

    pub fn open_link(&mut self, kind: LinkType, target: &str) {
        if self.links.is_empty() {
            self.link_start = self.runs.len();
        }
        self.links.push(link_target(kind, target));
    }

    /// That of the target which each run gets now.
    pub fn link_length(&self) -> usize {
        self.links.first().map_or(0, String::len)
    }

    /// Gives the open link a text, if it has none.
    pub fn name_link(&mut self, name: &str) {
        if self.runs.len() == self.link_start {
            self.text(name);
        }
    }

    /// A run has one link, so the source of an image inside a link follows that.
    pub fn image_source(&mut self, source: String) {
        self.text(" ");
        self.runs.push(Run { text: IMAGE_SOURCE.to_owned(), marks: Default::default(), link: Some(source) });
    }

    /// A run has no place for a link's title, so that follows it.
    pub fn close_link(&mut self, title: &str) {
        self.links.pop();
        if !title.is_empty() && self.runs.last().is_none_or(|run| run.text != title) {
            self.text(&format!(" ({title})"));
        }
    }

    /// A tag that stands for a mark or a break becomes that. Any other is kept, as code.
    pub fn html(&mut self, tag: &str, is_closed_later: impl Fn(&str) -> bool) {
        let name = tag.trim_matches(['<', '>', '/', ' ']).to_ascii_lowercase();
        let mark = match &*name {
            "br" => return self.text("\n"),
            "b" | "strong" => Mark::Bold,
            "i" | "em" => Mark::Italic,
            "s" | "del" | "strike" => Mark::Strikethrough,
            "u" | "ins" => Mark::Underline,
            "code" | "kbd" | "tt" => Mark::Code,
            _ => return self.code(tag),
        };
        match tag.starts_with("</") {
            true if self.close(mark) => {}
            false if is_closed_later(&tag.replacen('<', "</", 1)) => self.open(mark),
            // As in `Box<B>`.
            _ => self.text(tag),
        }
    }

    /// What has been read so far. Marks stay open, since an image may have cut the text in two.
    pub fn take(&mut self) -> RichText {
        let mut text = RichText(std::mem::take(&mut self.runs));
        text.merge();
        text
    }

    pub fn finish(&mut self) -> RichText {
        std::mem::take(self).take()
    }
}

pub fn link_target(kind: LinkType, target: &str) -> String {
    match kind {
        LinkType::WikiLink { .. } => format!("{WIKI_LINK}{target}"),
        LinkType::Email => format!("mailto:{target}"),
        _ => target.to_owned(),
    }
}
