//! Importing an export gives the same content. `PAGEWARD_TEST_CASES` and `PAGEWARD_TEST_SEED` give a longer run.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::imports::writer;
use crate::support::*;

/// What Markdown, CSV or a file system takes for syntax.
const PIECES: [&str; 48] = [
    "word",
    "two words",
    "Ünï 日本",
    " ",
    "    ",
    "\t",
    "\n",
    "\n\n",
    "\r\n",
    "*",
    "**",
    "_",
    "`",
    "```",
    "~~",
    "# ",
    "- ",
    "1. ",
    "> ",
    "---",
    "===",
    "|",
    "\\",
    "[",
    "]",
    "[[a]]",
    "[^1]",
    "![",
    "(",
    ")",
    "<",
    "a<b",
    "-->",
    "<!--",
    "&amp;",
    "$",
    "\"",
    "'",
    ",",
    ";",
    "=1",
    "/",
    ".",
    ":",
    "%20",
    "!",
    "\u{a0}",
    "[ ] ",
];
const KINDS: [&str; 17] = [
    "PARAGRAPH",
    "HEADING",
    "BULLETED_ITEM",
    "NUMBERED_ITEM",
    "TODO",
    "TOGGLE",
    "QUOTE",
    "CALLOUT",
    "CODE",
    "DIVIDER",
    "TABLE",
    "PAGE_LINK",
    "IMAGE",
    "FILE",
    "BOOKMARK",
    "BULLETED_ITEM",
    "NUMBERED_ITEM",
];

#[derive(Clone, Debug)]
struct Page {
    title: String,
    parent: Index,
    is_private: bool,
    blocks: Vec<Block>,
    rows: Option<Vec<(String, f64, bool)>>,
}

#[derive(Clone, Debug)]
struct Block {
    kind: &'static str,
    depth: u8,
    /// Each with its marks, and which kind of link it has.
    runs: Vec<(String, Vec<&'static str>, u8)>,
    label: String,
    target: Index,
}

fn text() -> impl Strategy<Value = String> {
    vec(select(&PIECES[..]), 0..5).prop_map(|pieces| pieces.concat())
}

fn line() -> impl Strategy<Value = String> {
    text().prop_map(|text| text.replace(['\n', '\r'], " "))
}

fn pages() -> impl Strategy<Value = Vec<Page>> {
    let run = (text(), subsequence(&["bold", "code", "italic", "strikethrough", "underline"], 0..3), 0..8_u8);
    let block = (select(&KINDS[..]), 0..3_u8, vec(run, 0..4), line(), any::<Index>());
    let block = block.prop_map(|(kind, depth, runs, label, target)| Block { kind, depth, runs, label, target });
    let rows = proptest::option::of(vec((text(), -1e9..1e9, any::<bool>()), 1..4));
    let page = (line(), any::<Index>(), any::<bool>(), vec(block, 1..16), rows);
    vec(
        page.prop_map(|(title, parent, is_private, blocks, rows)| Page { title, parent, is_private, blocks, rows }),
        1..5,
    )
}

fn content(block: &Block, pages: &[String], file: &str) -> Value {
    let (page, label) = (block.target.get(pages), &block.label);
    let links = [Some(page.as_str()), Some("https://example.com/a_(b)?c=1&amp;d=<e> f"), Some(file)];
    let run = |(text, marks, link): &(String, Vec<&str>, u8)| json!({"text": text, "marks": marks, "link": links.get(usize::from(*link))});
    let text = Value::from_iter(block.runs.iter().map(run));
    match block.kind {
        "NUMBERED_ITEM" if !label.is_empty() => json!({"start": label.len() % 12, "text": text}),
        "HEADING" => json!({"level": 1 + block.target.index(6), "text": text}),
        "TODO" => json!({"checked": label.is_empty(), "text": text}),
        "CALLOUT" => json!({"icon": label.chars().take(8).collect::<String>(), "text": text}),
        "CODE" => {
            json!({"language": label, "text": if block.depth == 0 { text } else { json!(block.runs.first().map_or("", |run| &run.0)) }})
        }
        "DIVIDER" => json!({}),
        "TABLE" => json!({"header": block.depth == 0, "rows": [[label, text], [text, ""]]}),
        "PAGE_LINK" => json!({"pageId": if block.depth == 2 { "an opaque ID" } else { page }}),
        "IMAGE" | "FILE" => json!({"fileId": file, "alt": label, "caption": text}),
        "BOOKMARK" => json!({"url": "https://example.com/a_(b)", "caption": text}),
        _ => json!({"text": text}),
    }
}

async fn check(writer: &Actor, pages: &[Page]) {
    let (holder, mut ids) = (writer.create_page("Holder").await, Vec::<String>::new());
    for page in pages {
        let new = writer.create_page(&page.title).under(if ids.is_empty() {
            &holder
        } else {
            &ids[page.parent.index(ids.len())]
        });
        ids.push(if page.is_private { new.private().with("icon", "\"📌") } else { new }.await);
    }
    for (page, id) in pages.iter().zip(&ids) {
        let file = writer.try_upload(id, &format!("{}.png", page.title), "image/png", PNG).await.string("file.id");
        writer.try_upload(id, "same.md", "text/markdown", b"# no page").await.ok("");
        writer.try_upload(id, "same.md", "text/csv", b"no,database").await.ok("");
        let blocks = page
            .blocks
            .iter()
            .map(|block| json!({"type": block.kind, "depth": block.depth, "content": content(block, &ids, &file)}));
        writer.insert(id, blocks.collect()).await.ok("");
        let Some(rows) = &page.rows else { continue };
        let columns = json!([
            {"name": "=Text", "type": "TEXT", "writeRole": "ADMIN"}, {"name": "Number", "type": "NUMBER", "readRole": "EDITOR"},
            {"name": "Done", "type": "CHECKBOX"}, {"name": "When", "type": "DATE"}, {"name": "Who", "type": "PERSON"},
            {"name": "Tags", "type": "MULTI_SELECT", "options": ["-a", "b, c", "unused"]}, {"name": "One", "type": "SELECT", "options": ["007"]},
        ]);
        let row = |(text, number, is_on): &(String, f64, bool)| match is_on {
            true => {
                json!({"=Text": text, "Number": number, "Done": true, "When": "2026-01-31T09:30:00Z", "Who": [writer.id], "Tags": ["-a", "b, c"], "One": "007"})
            }
            false => json!({"=Text": text, "Tags": if text.is_empty() { json!([]) } else { json!(["-a"]) }}),
        };
        writer.add_rows(&writer.create_database(id, columns).await, rows.iter().map(row).collect()).await;
    }

    let (imported, notes) = writer.imported("export.zip", &writer.export(&ids[0]).await).await;

    let original = writer.contents(&holder).await;
    let blocks =
        |pages: &[Value]| Vec::from_iter(pages.iter().flat_map(|page| page["blocks"].as_array().unwrap().clone()));
    blocks(&imported)
        .iter()
        .zip(blocks(&original))
        .for_each(|(imported, original)| assert_eq!(imported.to_string(), original.to_string()));
    assert_eq!((imported, notes), (original, Default::default()));
}

#[test]
fn importing_an_export_gives_the_same_content() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let _inside = runtime.enter();
    let writer = runtime.block_on(async {
        let writer = writer().await;
        writer.on(&writer.server.second_node(&["--link-previews=off"]).await)
    });
    let (cases, rng_seed) =
        (setting("PAGEWARD_TEST_CASES", 24).try_into().unwrap(), RngSeed::Fixed(setting("PAGEWARD_TEST_SEED", 1)));
    let mut runner = TestRunner::new(Config {
        cases,
        rng_seed,
        max_shrink_time: 10_000,
        failure_persistence: None,
        ..Config::default()
    });

    let outcome = runner.run(&pages(), |pages| {
        runtime.block_on(check(&writer, &pages));
        Ok(())
    });

    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
