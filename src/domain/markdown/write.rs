//! Writes Markdown that reads back as the same blocks.
//!
//! Each block is written and read again. Whatever did not come back goes into a comment after it, which other programs
//! do not show.

use pageward_entity::BlockType;
use serde_json::{Map, Value, json};

use super::html::{HINT, target_key};
use super::write_inline::{self as inline, Style};
use super::{Document, Draft, read};
use crate::domain::blocks::content::Content;
use crate::domain::blocks::rich_text::RichText;
use crate::domain::blocks::shapes::NumberedItem;

type Hint = Map<String, Value>;

pub struct Labelled {
    pub draft: Draft,
    /// For a block that is written as a link: its text.
    pub label: String,
}

/// `head` has no blocks of its own.
pub fn write(head: &Document, blocks: Vec<Labelled>) -> String {
    let title = head.title.as_deref().unwrap_or_default();
    let heading = format!("# {}\n", inline::escaped(title, Style::Strict, " "));
    let has_heading = read(heading.clone()).title.as_deref() == Some(title);
    let keys = [
        (!has_heading).then(|| format!("title: {}\n", json!(title))),
        head.icon.as_ref().map(|icon| format!("icon: {}\n", json!(icon))),
        head.is_private.then(|| "visibility: private\n".to_owned()),
        head.order.map(|order| format!("order: {order}\n")),
    ];
    let mut writer = Writer {
        text: format!("---\n{}---\n", String::from_iter(keys.into_iter().flatten())),
        items: Vec::new(),
        is_counting_on: false,
    };
    if has_heading {
        writer.text += &format!("\n{heading}");
    }
    for (index, block) in blocks.into_iter().enumerate() {
        // A heading in the title's place would be taken for it.
        writer.block(block, index == 0 && !has_heading);
    }
    writer.text
}

struct Writer {
    text: String,
    /// The list items that are open, from the outermost.
    items: Vec<Item>,
    /// Whether the block at hand follows an item of a numbered list.
    is_counting_on: bool,
}

struct Item {
    depth: usize,
    number: Option<i64>,
}

impl Item {
    fn marker(&self) -> String {
        self.number.map_or("- ".to_owned(), |number| format!("{number}. "))
    }
}

impl Writer {
    fn block(&mut self, mut block: Labelled, must_pin: bool) {
        let Draft { kind, depth, .. } = block.draft;
        let is_after_item = !self.items.is_empty() && !self.text.ends_with("\n\n");
        let closed = self.items.extract_if(.., |item| item.depth >= depth).collect::<Vec<_>>();
        let previous = closed.first().and_then(|sibling| sibling.number);
        // Only a list's first item can say its number, and only after a blank line.
        let start =
            if let (Content::NumberedItem(item), None) = (&block.draft.content, previous) { item.start } else { None };
        let number = start.unwrap_or(previous.unwrap_or(0) + 1).min(NumberedItem::MAX_START.into());
        self.is_counting_on = previous.is_some();
        let item =
            matches!(kind, BlockType::BulletedItem | BlockType::NumberedItem | BlockType::Todo | BlockType::Toggle)
                .then(|| Item { depth, number: (kind == BlockType::NumberedItem).then_some(number) });
        let marker = item.as_ref().map(Item::marker).unwrap_or_default();
        let (body, hint) = self.best_form(&mut block, &marker);
        if !(self.text.ends_with("\n\n") || is_after_item && item.is_some() && start.is_none()) {
            self.text.push('\n');
        }
        self.text += &indented(&body, &self.indent());
        let is_item = item.is_some();
        self.items.extend(item);
        if !hint.is_empty() || must_pin || block.draft.lone_link().is_some() {
            let hint = Value::Object(hint).to_string().replace('<', "\\u003c").replace('>', "\\u003e");
            self.text += &format!("{}{}{}{hint}{}\n", if is_item { "" } else { "\n" }, self.indent(), HINT.0, HINT.1);
        }
        if !is_item && !self.items.is_empty() {
            self.text.push('\n');
        }
    }

    /// The one that needs the least said about it. If none reads back as one block, a blank stands in.
    fn best_form(&self, block: &mut Labelled, marker: &str) -> (String, Hint) {
        let mut best: Option<(String, Hint)> = None;
        for style in [Style::Plain, Style::Strict] {
            let body = body(block, marker, style);
            let hint = self.hint(&body, &block.draft);
            if let Some(hint) = hint.filter(|hint| best.as_ref().is_none_or(|(_, other)| hint.len() < other.len())) {
                best = Some((body, hint));
            }
            if best.as_ref().is_some_and(|(_, hint)| hint.is_empty()) {
                break;
            }
        }
        best.unwrap_or_else(|| {
            let blank = format!("{marker}&nbsp;");
            let hint = self.hint(&blank, &block.draft).unwrap_or_default();
            (blank, hint)
        })
    }

    /// `None` unless `body` reads as one block where it would stand.
    fn hint(&self, body: &str, wanted: &Draft) -> Option<Hint> {
        let (mut source, mut indent) = (String::new(), String::new());
        for item in &self.items {
            source += &format!("{indent}{}x\n\n", item.marker());
            indent += &" ".repeat(item.marker().len());
        }
        let blocks = read::blocks(&format!("{source}{}\nx\n", indented(body, &indent)));
        let [got, _] = blocks.get(self.items.len()..)? else { return None };
        let (mut had, mut hint) = (keys(&got.content)?, keys(&wanted.content)?);
        had.retain(|key, _| key != "start" || !self.is_counting_on);
        if let Some((key, (_, link))) = target_key(wanted.kind).zip(got.lone_link()) {
            had = Hint::from_iter([(key.to_owned(), link.into()), ("caption".to_owned(), json!([]))]);
            had.retain(|key, _| hint.contains_key(key));
        }
        hint.retain(|key, value| had.remove(key).as_ref() != Some(value));
        hint.extend(had.into_iter().map(|(key, _)| (key, Value::Null)));
        hint.extend((got.kind != wanted.kind).then(|| ("type".to_owned(), json!(wanted.kind))));
        hint.extend((got.depth != wanted.depth).then(|| ("depth".to_owned(), json!(wanted.depth))));
        Some(hint)
    }

    fn indent(&self) -> String {
        " ".repeat(self.items.iter().map(|item| item.marker().len()).sum())
    }
}

fn keys(content: &Content) -> Option<Hint> {
    serde_json::to_value(content).ok()?.as_object_mut().map(std::mem::take)
}

fn indented(body: &str, indent: &str) -> String {
    body.split('\n').map(|line| if line.is_empty() { "\n".to_owned() } else { format!("{indent}{line}\n") }).collect()
}

fn body(Labelled { draft, label }: &mut Labelled, marker: &str, style: Style) -> String {
    let under = |lead: &str, text: &RichText| inline::text(text, style, &format!("\\\n{lead}"));
    let (hanging, one_line) = (" ".repeat(marker.len()), |text: &RichText| inline::text(text, style, "<br>"));
    match &mut draft.content {
        Content::Prose(prose) if draft.kind == BlockType::Quote => format!("> {}", under("> ", &prose.text)),
        Content::Prose(prose) => format!("{marker}{}", under(&hanging, &prose.text)),
        Content::NumberedItem(item) => format!("{marker}{}", under(&hanging, &item.text)),
        Content::Todo(todo) => {
            format!("{marker}[{}] {}", if todo.checked { 'x' } else { ' ' }, under(&hanging, &todo.text))
        }
        Content::Callout(callout) => format!("> [!NOTE]\n> {}", under("> ", &callout.text)),
        Content::Heading(heading) => {
            format!("{} {}", "#".repeat(heading.level.clamp(1, 6) as usize), one_line(&heading.text))
        }
        Content::Code(code) => {
            let (source, language) =
                (code.text.plain().replace('\r', ""), code.language.as_deref().unwrap_or_default());
            format!("{0}{1}\n{source}\n{0}", inline::fence(&source, 3), language.replace('`', ""))
        }
        Content::Divider(_) => "***".to_owned(),
        Content::Table(table) => {
            let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
            let cell = |text: &RichText| if text.0.is_empty() { String::new() } else { one_line(text) };
            let mut lines = Vec::from_iter(table.rows.iter().map(|row| line(row.iter().map(cell).collect())));
            lines.insert(lines.len().min(1), line(vec!["---".to_owned(); table.rows.first().map_or(0, Vec::len)]));
            lines.join("\n")
        }
        Content::Attachment(image) if draft.kind == BlockType::Image => {
            let link =
                inline::link(&inline::escaped(image.alt.as_deref().unwrap_or_default(), style, " "), &image.file_id);
            match inline::escaped(&image.caption.plain(), style, " ").replace('"', "\\\"") {
                caption if caption.is_empty() => format!("!{link}"),
                caption => format!("!{} \"{caption}\")", &link[..link.len() - 1]),
            }
        }
        other => {
            inline::link(&inline::text(&label.as_str().into(), style, " "), other.target().map_or("", |target| target))
        }
    }
}
