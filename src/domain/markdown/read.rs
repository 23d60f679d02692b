//! Reads Markdown. What has no type of block is kept as text.

use std::collections::HashSet;
use std::ops::Range;

use pageward_entity::BlockType;
use pulldown_cmark::{BlockQuoteKind, CodeBlockKind, Event, LinkType, Options, Parser, Tag, TagEnd};
use serde_json::{Map, Value};

use super::bounds::{self, MAX_BLOCKS, MAX_LINK_BYTES};
use super::html::{self, Html};
use super::inline::{Inline, link_target};
use super::{Document, Draft, front_matter, title};
use crate::domain::blocks::content::Content;
use crate::domain::blocks::rich_text::{Mark, RichText};
use crate::domain::blocks::shapes::{Attachment, Callout, Code, Divider, Heading, NumberedItem, Prose, Table, Todo};

const OPTIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_MATH)
    .union(Options::ENABLE_GFM)
    .union(Options::ENABLE_WIKILINKS);
/// How often Markdown inside HTML inside Markdown is read again.
const MAX_NESTING: usize = 8;
/// How far ahead the end of an inline tag is looked for.
const TAG_REACH: usize = 4096;

pub fn read(mut text: String) -> Document {
    for (found, meant) in [("\r\n", "\n"), ("\r", "\n"), ("\0", "\u{fffd}")] {
        if text.contains(found) {
            text = text.replace(found, meant);
        }
    }
    let (start, mut document) = (bounds::affordable_start(&text), Document::default());
    let Reader { mut blocks, images_in_title, is_cut_short, .. } = Reader::of(front_matter::read(start, &mut document));
    title::take(&mut blocks, &images_in_title, &mut document);
    document.blocks.extend(blocks);
    document.is_cut_short = is_cut_short || start.len() < text.len() || document.blocks.len() > MAX_BLOCKS;
    document.blocks.truncate(MAX_BLOCKS);
    document
}

/// With no front matter, and no heading taken for a title.
pub fn blocks(text: &str) -> Vec<Draft> {
    Reader::of(text).blocks
}

#[derive(Default)]
struct Reader {
    blocks: Vec<Draft>,
    inline: Inline,
    depth: usize,
    /// The item, quote or callout that has begun, and takes the next text as its own.
    lead: Option<Draft>,
    /// For each open list that is numbered: its start, and how many items it has had.
    lists: Vec<Option<(u64, u64)>>,
    table: Vec<Vec<RichText>>,
    /// The source of the code or HTML block that is being read.
    raw: Option<String>,
    /// The start of each link, image and code block that is open.
    open: Vec<Tag<'static>>,
    /// The text before an image that will be a block.
    before_image: Option<Inline>,
    /// In a heading or a table, where an image cannot be a block.
    is_one_line: bool,
    containers: usize,
    nesting: usize,
    /// The text of each image in the first heading.
    images_in_title: Vec<String>,
    has_had_heading: bool,
    /// The source of each image in the link that is open.
    linked_images: Vec<String>,
    /// Those of them that are files, and become blocks after the text.
    later_images: Vec<String>,
    cell_end: usize,
    link_bytes: usize,
    is_cut_short: bool,
}

impl Reader {
    fn of(text: &str) -> Self {
        let mut reader = Self::default();
        reader.feed(text);
        reader.end_text();
        reader
    }

    fn feed(&mut self, text: &str) {
        let (mut events, mut used) = (Parser::new_ext(text, OPTIONS).into_offset_iter(), HashSet::new());
        for (event, span) in events.by_ref() {
            self.link_bytes += self.inline.link_length();
            self.is_cut_short |= self.blocks.len() > MAX_BLOCKS || self.link_bytes > MAX_LINK_BYTES;
            if self.is_cut_short {
                return;
            }
            if let Event::Start(Tag::Link { id, .. } | Tag::Image { id, .. }) = &event {
                used.insert(id.to_lowercase());
            }
            self.event(event, text, span);
        }
        let unused = events.reference_definitions().iter().filter(|(label, _)| !used.contains(&label.to_lowercase()));
        let mut unused = Vec::from_iter(unused.map(|(_, definition)| definition.span.clone()));
        unused.sort_by_key(|span| span.start);
        unused.into_iter().for_each(|span| self.blocks.push(Draft::paragraph(self.depth, text[span].trim().into())));
    }

    fn event(&mut self, event: Event<'_>, source: &str, span: Range<usize>) {
        match &event {
            Event::End(TagEnd::TableCell) => self.cell_end = span.end,
            Event::End(TagEnd::TableRow) => self.keep_extra_cells(source.get(self.cell_end..span.end).unwrap_or("")),
            Event::Text(text)
                if self.is_one_line && !self.has_had_heading && matches!(self.open.last(), Some(Tag::Image { .. })) =>
            {
                self.images_in_title.push(text.to_string());
            }
            _ => {}
        }
        match event {
            Event::Start(tag) => self.start(tag),
            Event::End(tag) => self.end(tag),
            Event::Text(text) | Event::Html(text) => match &mut self.raw {
                Some(raw) => raw.push_str(&text),
                None => self.inline.text(&text),
            },
            Event::Code(text) => self.inline.code(&text),
            Event::InlineMath(_) | Event::DisplayMath(_) | Event::FootnoteReference(_) => {
                self.inline.text(&source[span])
            }
            Event::InlineHtml(tag) => {
                let ahead = &source[span.end..source.floor_char_boundary(span.end + TAG_REACH)];
                self.inline.html(&tag, |end| ahead.split("\n\n").next().is_some_and(|ahead| ahead.contains(end)));
            }
            Event::SoftBreak => self.inline.text(" "),
            Event::HardBreak => self.inline.text("\n"),
            Event::Rule => self.push(BlockType::Divider, Content::Divider(Divider {})),
            Event::TaskListMarker(checked) => {
                // A task has no number, so that goes into its text.
                if let Some(Some((start, count))) = self.lists.last() {
                    self.inline.text(&format!("{}. ", start + count - 1));
                }
                let content = Content::Todo(Todo { checked, ..Todo::default() });
                self.lead = self.lead.take().map(|item| Draft { kind: BlockType::Todo, content, ..item });
            }
        }
    }

    /// The parser drops what a row has past the header's width.
    fn keep_extra_cells(&mut self, rest: &str) {
        let rest = rest.trim_matches(|c: char| c == '|' || c.is_whitespace());
        if let Some(last) = self.table.last_mut().and_then(|row| row.last_mut()).filter(|_| !rest.is_empty()) {
            last.0.extend(RichText::from(&*format!(" | {rest}")).0);
            last.merge();
        }
    }

    fn start(&mut self, tag: Tag<'_>) {
        match &tag {
            Tag::Item => match self.lists.last_mut().and_then(Option::as_mut) {
                Some((start, count)) => {
                    let start = (*count == 0 && *start != 1).then(|| start.cast_signed());
                    *count += 1;
                    self.enter(
                        BlockType::NumberedItem,
                        Content::NumberedItem(NumberedItem { start, ..Default::default() }),
                    );
                }
                None => self.enter(BlockType::BulletedItem, Content::Prose(Prose::default())),
            },
            Tag::BlockQuote(None) => self.enter(BlockType::Quote, Content::Prose(Prose::default())),
            Tag::BlockQuote(Some(kind)) => {
                self.enter(
                    BlockType::Callout,
                    Content::Callout(Callout { icon: Some(icon(*kind).into()), ..Callout::default() }),
                );
            }
            Tag::FootnoteDefinition(label) => {
                self.enter(BlockType::Paragraph, Content::Prose(Prose::default()));
                self.inline.text(&format!("[^{label}]: "));
            }
            Tag::List(first) => self.lists.push(first.map(|start| (start, 0))),
            Tag::Heading { .. } | Tag::Table(_) => {
                self.end_text();
                self.is_one_line = true;
            }
            Tag::TableHead | Tag::TableRow => self.table.push(Vec::new()),
            Tag::CodeBlock(_) | Tag::HtmlBlock => self.raw = Some(String::new()),
            Tag::Emphasis => self.inline.open(Mark::Italic),
            Tag::Strong => self.inline.open(Mark::Bold),
            Tag::Strikethrough => self.inline.open(Mark::Strikethrough),
            Tag::Image { .. } if !self.is_one_line && self.open.is_empty() => {
                self.before_image = Some(std::mem::take(&mut self.inline))
            }
            Tag::Link { link_type, dest_url, .. } | Tag::Image { link_type, dest_url, .. } => {
                self.inline.open_link(*link_type, dest_url)
            }
            _ => {}
        }
        if matches!(tag, Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_)) {
            self.open.push(tag.into_static());
        }
    }

    fn end(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::Paragraph => self.end_text(),
            TagEnd::Item | TagEnd::BlockQuote(_) | TagEnd::FootnoteDefinition => self.leave(),
            TagEnd::List(_) => _ = self.lists.pop(),
            TagEnd::Heading(level) => {
                self.has_had_heading = true;
                let heading = Heading { level: level as i64, text: self.inline.finish() };
                self.push(BlockType::Heading, Content::Heading(heading));
            }
            TagEnd::TableCell => _ = self.table.last_mut().map(|row| row.push(self.inline.finish())),
            TagEnd::Table => {
                let rows = std::mem::take(&mut self.table);
                self.push(BlockType::Table, Content::Table(Table { header: true, rows }));
            }
            TagEnd::HtmlBlock => _ = self.raw.take().map(|source| self.html(&source)),
            TagEnd::Emphasis => _ = self.inline.close(Mark::Italic),
            TagEnd::Strong => _ = self.inline.close(Mark::Bold),
            TagEnd::Strikethrough => _ = self.inline.close(Mark::Strikethrough),
            TagEnd::Link | TagEnd::Image | TagEnd::CodeBlock => _ = self.open.pop().map(|start| self.close(start)),
            _ => {}
        }
    }

    fn close(&mut self, start: Tag<'_>) {
        match start {
            Tag::CodeBlock(kind) => {
                let info = if let CodeBlockKind::Fenced(info) = &kind { info.trim() } else { "" };
                let source = self.raw.take().unwrap_or_default();
                self.code(Some(info).filter(|info| !info.is_empty()), source.strip_suffix('\n').unwrap_or(&source));
            }
            Tag::Image { link_type, dest_url, title, .. } if self.open.is_empty() && self.before_image.is_some() => {
                self.image(link_type, &dest_url, &title);
            }
            Tag::Image { link_type, title, dest_url, .. } => {
                if self.open.is_empty() {
                    self.inline.name_link(&dest_url);
                } else if self.is_one_line || url::Url::parse(&dest_url).is_ok() {
                    self.linked_images.push(link_target(link_type, &dest_url));
                } else {
                    self.later_images.push(link_target(link_type, &dest_url));
                }
                self.inline.close_link(&title);
            }
            Tag::Link { title, dest_url, .. } => {
                self.inline.name_link(&dest_url);
                self.inline.close_link(&title);
                std::mem::take(&mut self.linked_images).into_iter().for_each(|source| self.inline.image_source(source));
            }
            _ => {}
        }
    }

    fn image(&mut self, kind: LinkType, source: &str, title: &str) {
        let alt = std::mem::replace(&mut self.inline, self.before_image.take().unwrap_or_default()).finish().plain();
        let before = self.inline.take();
        self.write_text(before);
        // As in Obsidian's `![[chart.png|300]]`.
        let is_size = |alt: &str| {
            matches!(kind, LinkType::WikiLink { .. }) && alt.split('x').all(|part| part.parse::<u16>().is_ok())
        };
        let image = Attachment {
            file_id: link_target(kind, source),
            alt: Some(alt).filter(|alt| !alt.is_empty() && !is_size(alt)),
            caption: title.into(),
        };
        self.blocks.push(Draft::new(BlockType::Image, self.depth, Content::Attachment(image)));
    }

    fn html(&mut self, source: &str) {
        let html = if self.nesting < MAX_NESTING { Html::of(source, self.containers > 0) } else { Html::Other };
        self.nesting += 1;
        match html {
            Html::Hint(hint) => self.apply(hint),
            Html::Aside(rest) => {
                let rest = rest.trim_start();
                let (first, after) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
                let is_icon = (1..=8).contains(&first.chars().count())
                    && !first.contains(|c: char| c.is_ascii() || c.is_alphanumeric());
                self.enter(
                    BlockType::Callout,
                    Content::Callout(Callout { icon: is_icon.then(|| first.into()), ..Callout::default() }),
                );
                self.containers += 1;
                self.feed(if is_icon { after } else { rest });
            }
            Html::Details(summary, rest) => {
                self.enter(BlockType::Toggle, Content::Prose(Prose::default()));
                self.containers += 1;
                self.feed(summary.trim());
                self.end_text();
                self.feed(rest);
            }
            Html::End(before, after) => {
                self.feed(before);
                self.containers = self.containers.saturating_sub(1);
                self.leave();
                self.feed(after);
            }
            Html::Other => self.code(Some("html"), source.trim_end()),
        }
        self.nesting -= 1;
    }

    /// A hint that does not fit its block changes nothing.
    fn apply(&mut self, mut hint: Map<String, Value>) {
        self.end_text();
        let Some(last) = self.blocks.last_mut() else { return };
        last.depth = hint.remove("depth").and_then(|depth| serde_json::from_value(depth).ok()).unwrap_or(last.depth);
        let kind = hint.remove("type").and_then(|kind| serde_json::from_value(kind).ok()).unwrap_or(last.kind);
        let Ok(Value::Object(mut content)) = serde_json::to_value(&last.content) else { return };
        if let Some((key, (_, link))) = html::target_key(kind).zip(last.lone_link()) {
            content = Map::from_iter([(key.to_owned(), link.into())]);
        }
        last.is_pinned = true;
        content.extend(hint);
        content.retain(|_, value| !value.is_null());
        if let Ok(content) = Content::parse("", kind, content.into()) {
            (last.kind, last.content) = (kind, content);
        }
    }

    fn code(&mut self, language: Option<&str>, source: &str) {
        self.push(BlockType::Code, Content::Code(Code { language: language.map(str::to_owned), text: source.into() }));
    }

    fn push(&mut self, kind: BlockType, content: Content) {
        self.end_text();
        self.is_one_line = false;
        self.blocks.push(Draft::new(kind, self.depth, content));
    }

    fn enter(&mut self, kind: BlockType, content: Content) {
        self.end_text();
        self.lead = Some(Draft::new(kind, self.depth, content));
        self.depth += 1;
    }

    fn leave(&mut self) {
        self.end_text();
        self.depth = self.depth.saturating_sub(1);
    }

    fn end_text(&mut self) {
        let text = self.inline.finish();
        self.write_text(text);
    }

    fn write_text(&mut self, text: RichText) {
        match self.lead.take() {
            Some(mut lead) => {
                lead.content.texts().into_iter().zip([text]).for_each(|(own, text)| *own = text);
                self.blocks.push(lead);
            }
            None if text.0.iter().all(|run| run.text.trim_ascii().is_empty()) => {}
            None => self.blocks.push(Draft::paragraph(self.depth, text)),
        }
        for file_id in std::mem::take(&mut self.later_images) {
            let image = Attachment { file_id, alt: None, caption: RichText::default() };
            self.blocks.push(Draft::new(BlockType::Image, self.depth, Content::Attachment(image)));
        }
    }
}

fn icon(kind: BlockQuoteKind) -> &'static str {
    match kind {
        BlockQuoteKind::Note => "ℹ️",
        BlockQuoteKind::Tip => "💡",
        BlockQuoteKind::Important => "❗",
        BlockQuoteKind::Warning => "⚠️",
        BlockQuoteKind::Caution => "🛑",
    }
}
