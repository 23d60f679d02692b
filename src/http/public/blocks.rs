//! Blocks as HTML. They are stored flat, and are nested here by their depth.

use maud::{Markup, html};
use pageward_entity::BlockType;

use super::embeds::{self, Shown};
use crate::access::Block;
use crate::domain::blocks::content::Content;
use crate::domain::blocks::rich_text::{Mark, RichText, Run, is_safe_link};
use crate::domain::blocks::shapes::Table;
use crate::domain::previews::Preview;
use crate::error::Result;

pub const LINK_REL: &str = "nofollow noopener noreferrer ugc";

struct Item {
    kind: BlockType,
    depth: i32,
    content: Content,
    preview: Option<Preview>,
}

/// `counted` items of a numbered list came before, in earlier parts.
pub fn render(blocks: &[Block], shown: &Shown, counted: u32) -> Result<Markup> {
    let item = |block: &Block| {
        let preview = Preview::stored(block.preview.as_deref())?;
        Ok(Item { kind: block.kind, depth: block.depth, content: Content::of(block)?, preview })
    };
    Ok(level(&blocks.iter().map(item).collect::<Result<Vec<_>>>()?, shown, counted))
}

fn level(items: &[Item], shown: &Shown, counted: u32) -> Markup {
    let mut families: Vec<(&Item, &[Item])> = Vec::new();
    let mut rest = items;
    while let [head, after @ ..] = rest {
        let nested;
        (nested, rest) = after.split_at(after.iter().take_while(|item| item.depth > head.depth).count());
        families.push((head, nested));
    }
    html! {
        @for (index, run) in families.chunk_by(|a, b| a.0.kind == b.0.kind).enumerate() {
            @let each = html! { @for (item, nested) in run { (block(item, nested, shown)) } };
            @match run[0].0.kind {
                BlockType::BulletedItem => ul { (each) },
                BlockType::NumberedItem => ol start=[(index == 0 && counted > 0).then(|| counted.saturating_add(1))] { (each) },
                BlockType::Todo => ul.todos { (each) },
                _ => (each),
            }
        }
    }
}

fn block(item: &Item, nested: &[Item], shown: &Shown) -> Markup {
    let inside = level(nested, shown, 0);
    let below = html! { @if !nested.is_empty() { div.nested { (inside) } } };
    match (&item.content, item.kind) {
        (Content::Prose(prose), BlockType::BulletedItem) => html! { li dir="auto" { (text(&prose.text)) (inside) } },
        (Content::NumberedItem(item), _) => html! { li dir="auto" value=[item.start] { (text(&item.text)) (inside) } },
        (Content::Prose(prose), BlockType::Toggle) => {
            html! { details { summary dir="auto" { (text(&prose.text)) } (below) } }
        }
        (Content::Prose(prose), BlockType::Quote) => html! { blockquote dir="auto" { (text(&prose.text)) (inside) } },
        (Content::Prose(prose), _) => html! { p dir="auto" { (text(&prose.text)) } (below) },
        (Content::Heading(heading), _) => html! { (self::heading(heading.level, text(&heading.text))) (below) },
        (Content::Todo(todo), _) => html! {
            li { label dir="auto" { input type="checkbox" disabled checked[todo.checked]; (text(&todo.text)) } (inside) }
        },
        (Content::Callout(callout), _) => html! {
            div.callout role="note" {
                @if let Some(icon) = callout.icon.as_ref().filter(|icon| !icon.is_ascii()) { span aria-hidden="true" { (icon) } }
                div dir="auto" { (text(&callout.text)) (inside) }
            }
        },
        (Content::Code(code), _) => {
            html! { pre tabindex="0" title=[&code.language] { code { (code.text.plain()) } } (below) }
        }
        (Content::Divider(_), _) => html! { hr; (below) },
        (Content::Table(cells), _) => html! { (table(cells)) (below) },
        (Content::Attachment(image), BlockType::Image) => html! { (shown.image(image)) (below) },
        (Content::Attachment(file), _) => html! { (shown.file(file)) (below) },
        (Content::Bookmark(bookmark), _) => html! { (embeds::bookmark(bookmark, item.preview.as_ref())) (below) },
        (Content::Database(view), _) => html! { (shown.database(&view.database_id)) (below) },
        // A link gives nothing of any other page, not even its title.
        (Content::PageLink(_), _) => html! { p.faint { "A link to a page that is not shared here." } (below) },
    }
}

/// The page's title is the one `h1`.
fn heading(level: i64, words: Markup) -> Markup {
    match level {
        1 => html! { h2 dir="auto" { (words) } },
        2 => html! { h3 dir="auto" { (words) } },
        3 => html! { h4 dir="auto" { (words) } },
        4 => html! { h5 dir="auto" { (words) } },
        _ => html! { h6 dir="auto" { (words) } },
    }
}

fn table(table: &Table) -> Markup {
    let (head, body) = table.rows.split_at(usize::from(table.header).min(table.rows.len()));
    html! {
        div.table tabindex="0" {
            table {
                @for row in head { thead { tr { @for cell in row { th scope="col" dir="auto" { (text(cell)) } } } } }
                tbody { @for row in body { tr { @for cell in row { td dir="auto" { (text(cell)) } } } } }
            }
        }
    }
}

pub fn text(text: &RichText) -> Markup {
    html! { span.text { @for one in &text.0 { (run(one)) } } }
}

fn run(run: &Run) -> Markup {
    let marked = run.marks.iter().fold(html! { (run.text) }, |inner, mark| match mark {
        Mark::Bold => html! { strong { (inner) } },
        Mark::Code => html! { code { (inner) } },
        Mark::Italic => html! { em { (inner) } },
        Mark::Strikethrough => html! { s { (inner) } },
        Mark::Underline => html! { u { (inner) } },
    });
    // Checked again, whatever was stored.
    match run.link.as_ref().filter(|link| is_safe_link(link)) {
        Some(link) => html! { a href=(link) target="_blank" rel=(LINK_REL) { (marked) } },
        None => marked,
    }
}
