use encoding_rs::{SHIFT_JIS, UTF_8, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use super::{lines, paths, writer};
use crate::support::transfers::zip;
use crate::support::*;

#[tokio::test]
async fn a_title_is_from_front_matter_or_else_the_leading_heading_or_else_the_name() {
    let files: [(&str, &[u8]); 5] = [
        ("a.md", b"---\ntitle: \"From: front\"\ntags: [x]\n---\n# Heading\n"),
        ("b.md", b"\n# The *heading*\ntext"),
        ("c name.md", b"text\n\n# Later"),
        ("d.md", b"+++\ntitle = 'Toml'\n+++\n"),
        ("e.md", b"Setext\n======\n"),
    ];

    let (pages, _) = writer().await.imported("a.zip", &zip(&files)).await;

    assert_eq!(paths(&pages), ["/From: front", "/The heading", "/c name", "/Toml", "/Setext"]);
    assert_eq!(lines(&pages[0]), ["CODE yaml tags: [x]", "HEADING 1 Heading"]);
    assert_eq!(lines(&pages[1]), ["PARAGRAPH text"]);
}

#[tokio::test]
async fn each_construct_has_its_block_and_what_has_none_is_kept_as_text() {
    let source = "intro\nwrapped\n\n## Two\n\n- a\n  1. b\n- [x] done\n\n> quoted\n\n```rust\nlet a = 1;\n```\n\n---\n\n\
        | A | B |\n|---|---|\n| 1 | 2 |\n\n<div align=\"center\">html</div>\n\n$x^2$ and a note[^1], [bad](javascript:alert(1)) <img src=x>\n\n\
        [^1]: The note.\n\n![remote](https://example.com/a.png)\n\n<aside>\n💡 Tip\n</aside>\n\n[unused]: https://example.com\n";

    let (pages, _) = writer().await.imported("a.md", source.as_bytes()).await;

    assert_eq!(
        lines(&pages[0]),
        [
            "PARAGRAPH intro wrapped",
            "HEADING 2 Two",
            "BULLETED_ITEM a",
            " NUMBERED_ITEM b",
            "TODO true done",
            "QUOTE quoted",
            "CODE rust let a = 1;",
            "DIVIDER",
            "TABLE true A|B|1|2",
            "CODE html <div align=\"center\">html</div>",
            "PARAGRAPH $x^2$ and a note[^1], bad (javascript:alert(1)) <img src=x>",
            "PARAGRAPH [^1]: The note.",
            "PARAGRAPH remote<https://example.com/a.png>",
            "CALLOUT 💡 Tip",
            "PARAGRAPH [unused]: https://example.com",
        ]
    );
}

#[tokio::test]
async fn a_file_gives_the_same_page_however_it_was_saved() {
    let (writer, text) = (writer().await, "---\ntitle: Café\n---\nSo “naïve” – 5 €\n\n```\na\nb\n```\n");
    let utf_16 = |text: &str, bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    let marked = format!("\u{feff}{text}");
    let (clean, _) = writer.imported("a.md", text.as_bytes()).await;

    for (name, bytes) in [
        ("a.md", marked.clone().into_bytes()),
        ("A.MD", text.replace('\n', "\r\n").into_bytes()),
        ("a.markdown", text.replace('\n', "\r").into_bytes()),
        ("a.md", utf_16(&marked, u16::to_le_bytes)),
        ("a.md", utf_16(&marked, u16::to_be_bytes)),
        ("a.md", utf_16(text, u16::to_le_bytes)),
        ("a.txt", WINDOWS_1252.encode(text).0.into_owned()),
    ] {
        assert_eq!(writer.imported(name, &bytes).await.0, clean, "{bytes:?}");
    }
    assert_eq!(lines(&clean[0]), ["PARAGRAPH So “naïve” – 5 €", "CODE a\nb"]);
    let japanese = SHIFT_JIS.encode("# 日本語のページです").0;
    assert_eq!(paths(&writer.imported("a.md", &japanese).await.0), ["/日本語のページです"]);
}

#[tokio::test]
async fn signs_in_windows_1252_are_not_taken_for_another_code_pages_letters() {
    let signs = ["£0.50", "¥300", "£5–£10", "½–¾ cup", "€€€", "••••••••", "4 µg/m³", "Café £3", "Ø 12"];
    let western = signs.into_iter().flat_map(|sign| [(WINDOWS_1252, sign, 1), (WINDOWS_1252, sign, 40)]);
    let others = [(WINDOWS_1250, "Żółta łódź płynie, są 3 °C", 5), (WINDOWS_1251, "Цена – «пять» рублей", 1)];
    let texts = Vec::from_iter(
        western.chain(others).map(|(encoding, line, count)| (encoding, format!("Item, {line}\n").repeat(count))),
    );
    let names = Vec::from_iter((0..texts.len()).map(|index| format!("{index}.md")));
    let writer = writer().await;
    let imported = async |is_legacy: bool| {
        let saved = texts.iter().map(|(encoding, text)| if is_legacy { *encoding } else { UTF_8 }.encode(text).0);
        let saved = Vec::from_iter(saved);
        let files = Vec::from_iter(names.iter().zip(&saved).map(|(name, bytes)| (name.as_str(), &**bytes)));
        writer.imported("a.zip", &zip(&files)).await
    };

    let (pages, notes) = imported(true).await;

    assert_eq!((pages, notes.len()), (imported(false).await.0, others.len()));
}

#[tokio::test]
async fn a_code_page_that_was_guessed_is_named_in_a_note() {
    let (japanese, western) = (SHIFT_JIS.encode("日本語のページです").0, b"Caf\xe9");
    let files = zip(&[("a.md", &*japanese), ("b.csv", &japanese), ("c.md", western), ("d.md", "日本語".as_bytes())]);

    let (_, notes) = writer().await.imported("a.zip", &files).await;

    assert_eq!(Vec::from_iter(notes.keys()), ["a.md", "b.csv"]);
    assert!(notes.values().all(|note| note["reason"].as_str().unwrap().contains("read as Shift_JIS")));
}

#[tokio::test]
async fn a_document_too_large_for_a_page_is_kept_whole_as_its_file() {
    let (writer, source) = (writer().await, format!("```\n{}\n```\n\n", "x".repeat(200_000)).repeat(27));

    let operation = writer.import(&writer.workspace, "big.md", source.as_bytes()).await;

    let done = writer
        .node(
            &operation,
            "... on Operation { result { ... on Page { blocks { totalCount } files { nodes { size } } } } }",
        )
        .await;
    assert_eq!(
        (done.ok("result.blocks.totalCount"), done.ok("result.files.nodes.size")),
        (json!(26), json!([source.len()]))
    );
}

#[tokio::test]
async fn a_small_document_that_would_fill_the_memory_gives_its_start_and_is_kept_whole_as_its_file() {
    let writer = writer().await;
    let padded_table = format!("{}\n{}\n{}\n", "|a".repeat(2000), "|-".repeat(2000), "b\n".repeat(500));

    for (what, rest) in [
        ("markup", "*a*".repeat(500_001)),
        ("a long link in many runs", format!("[{}](https://example.com/{})", "\\*".repeat(200), "a".repeat(200_000))),
        ("rows that are filled up", padded_table),
    ] {
        let source = format!("Start\n\n{rest}\n\nEnd");

        let (pages, notes) = writer.imported("a.md", source.as_bytes()).await;

        let lines = lines(&pages[0]);
        assert!(lines[0] == "PARAGRAPH Start" && !lines.contains(&"PARAGRAPH End".to_owned()), "{what}");
        assert!(pages[0]["files"][0][1] == *source, "{what}");
        assert!(notes["a.md"]["reason"].as_str().unwrap().contains("too much markup"), "{what}");
    }
}

#[tokio::test]
async fn signs_that_are_no_markup_do_not_cut_a_document_short() {
    let source = format!("```\n{}\n```\n\n", "-.{}".repeat(50_000)).repeat(6);

    let (pages, notes) = writer().await.imported("a.md", source.as_bytes()).await;

    assert_eq!((lines(&pages[0]).len(), notes.len()), (6, 0));
}

#[tokio::test]
async fn the_pipes_of_a_table_count_once_towards_the_limit_on_markup() {
    let rule = format!("|{}\n", "-|".repeat(999));
    let source = format!("```\n{}```\n\n", rule.repeat(100)).repeat(6);

    let (pages, notes) = writer().await.imported("a.md", source.as_bytes()).await;

    assert_eq!((lines(&pages[0]).len(), notes.len()), (6, 0));
}

#[tokio::test]
async fn siblings_are_sorted_by_order_then_as_a_reader_would() {
    let names = ["zed.md", "Ébène.md", "10.md", "README.md", "eve.md", "9.md"];
    let files = Vec::from_iter(
        names.map(|name| (name, &b"Text"[..])).into_iter().chain([("x.md", &b"---\norder: 3\n---\n"[..])]),
    );

    let (pages, _) = writer().await.imported("a.zip", &zip(&files)).await;

    assert_eq!(paths(&pages), ["/x", "/README", "/9", "/10", "/Ébène", "/eve", "/zed"]);
}

#[tokio::test]
async fn a_page_gets_no_more_than_100_000_blocks() {
    let writer = writer().await;

    let operation = writer.import(&writer.workspace, "a.md", "***\n".repeat(100_001).as_bytes()).await;

    let selection =
        "... on Operation { result { ... on Page { blocks(first: 1) { totalCount } files { totalCount } } } }";
    let page = writer.node(&operation, selection).await;
    assert_eq!([page.ok("result.blocks.totalCount"), page.ok("result.files.totalCount")], [100_000, 1]);
}

#[tokio::test]
async fn what_a_title_a_link_or_a_row_has_no_room_for_is_kept() {
    let files: [(&str, &[u8]); 5] = [
        ("a.md", b"# Tool [![build](https://example.com/b.svg)](https://example.com/ci)\n\n[](https://example.com/e)"),
        ("b.md", b"<!-- licence -->\n\nimport X from './x'\n\n# Intro {#intro}"),
        ("c.md", b"| A | B |\n|---|---|\n| 1 | 2 | extra |\n| 3 |\n\n[![shot](p.png)](https://example.com/big)"),
        ("d.md", b"![[p.png|300]]"),
        ("p.png", PNG),
    ];

    let (pages, _) = writer().await.imported("a.zip", &zip(&files)).await;

    assert_eq!(paths(&pages), ["/Tool", "/Intro", "/c", "/d"]);
    assert_eq!(
        lines(&pages[0]),
        [
            "HEADING 1 Tool build<https://example.com/ci> (image)<https://example.com/b.svg>",
            "PARAGRAPH https://example.com/e<https://example.com/e>"
        ]
    );
    assert_eq!(
        lines(&pages[2]),
        ["TABLE true A|B|1|2 | extra|3|", "PARAGRAPH shot<https://example.com/big>", "IMAGE {p.png}"]
    );
    assert_eq!(lines(&pages[3]), ["IMAGE {p.png}"]);
}

#[tokio::test]
async fn a_numbered_list_keeps_its_start() {
    let (pages, _) = writer().await.imported("a.md", b"7. a\n8. b\n\n   0. c\n\ntext\n\n1. d\n2. [x] e").await;

    assert_eq!(
        lines(&pages[0]),
        [
            "NUMBERED_ITEM 7 a",
            "NUMBERED_ITEM b",
            " NUMBERED_ITEM 0 c",
            "PARAGRAPH text",
            "NUMBERED_ITEM d",
            "TODO true 2. e"
        ]
    );
}
