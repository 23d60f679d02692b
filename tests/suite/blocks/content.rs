use super::writer;
use crate::support::*;

#[tokio::test]
async fn each_type_is_stored_in_one_canonical_form() {
    let (me, page) = writer().await;
    let runs = json!([{"text": "a", "marks": ["italic", "bold", "bold"]}, {"text": ""}, {"marks": ["bold", "italic"], "text": "b"}, {"text": "c", "marks": []}]);
    for (kind, given, stored, plain) in [
        (
            "PARAGRAPH",
            json!({"text": runs}),
            r#"{"text":[{"text":"ab","marks":["bold","italic"]},{"text":"c"}]}"#,
            "abc",
        ),
        ("PARAGRAPH", json!({}), r#"{"text":[]}"#, ""),
        ("BULLETED_ITEM", json!("Hi"), r#"{"text":[{"text":"Hi"}]}"#, "Hi"),
        ("HEADING", json!({"text": "Hi"}), r#"{"level":1,"text":[{"text":"Hi"}]}"#, "Hi"),
        ("TODO", json!({"text": "Hi", "checked": true}), r#"{"checked":true,"text":[{"text":"Hi"}]}"#, "Hi"),
        ("CALLOUT", json!({"text": "Hi", "icon": "💡"}), r#"{"icon":"💡","text":[{"text":"Hi"}]}"#, "Hi"),
        (
            "CODE",
            json!({"text": " a\r\n\tb", "language": "rust"}),
            r#"{"language":"rust","text":[{"text":" a\r\n\tb"}]}"#,
            " a\r\n\tb",
        ),
        ("DIVIDER", json!({}), "{}", ""),
        (
            "TABLE",
            json!({"rows": [["a", "<b>b</b>"], ["", "d"]]}),
            r#"{"header":false,"rows":[[[{"text":"a"}],[{"text":"b"}]],[[],[{"text":"d"}]]]}"#,
            "a\tb\n\td",
        ),
        ("PAGE_LINK", json!({"pageId": "anything"}), r#"{"pageId":"anything"}"#, ""),
    ] {
        let reply = me.insert(&page, json!([{"type": kind, "content": given}])).await;
        assert!(reply.text.contains(&format!(r#""content":{stored},"#)), "{}", reply.text);
        assert_eq!(reply.strings("blocks.plainText"), [plain]);
    }
}

#[tokio::test]
async fn content_that_does_not_suit_its_type_is_refused_with_its_place() {
    let (me, page) = writer().await;
    for (kind, content, place) in [
        ("PARAGRAPH", json!(7), ""),
        ("PARAGRAPH", json!({"txet": "typo"}), ".txet"),
        ("PARAGRAPH", json!({"text": 7}), ".text"),
        ("PARAGRAPH", json!({"text": [{"text": "a", "marks": ["blink"]}]}), ".text.0.marks.0"),
        ("PARAGRAPH", json!({"text": "a\0b"}), ".text"),
        ("PARAGRAPH", json!({"text": [{"text": "a", "link": "/\0"}]}), ".text"),
        ("CODE", json!({"text": "a\0b"}), ".text"),
        ("HEADING", json!({"level": 7}), ".level"),
        ("DIVIDER", json!({"text": "lost"}), ".text"),
        ("TABLE", json!({"rows": [["a", "b"], ["c"]]}), ".rows"),
        ("PAGE_LINK", json!({"pageId": "\0"}), ".pageId"),
    ] {
        let reply = me.insert(&page, json!([{"type": kind, "content": content}])).await;
        assert_eq!(
            (reply.code(), reply.detail("field")),
            ("BAD_USER_INPUT", &json!(format!("blocks.0.content{place}"))),
            "{content}"
        );
    }
}

#[tokio::test]
async fn an_unsafe_link_is_dropped_and_its_text_kept() {
    let (me, page) = writer().await;
    let safe =
        ["https://example.com/a?b=<c>", "http://example.com", "mailto:a@example.com", "tel:+15550100", "/docs", "#top"];
    let unsafe_links = [
        "javascript:alert(1)",
        " JaVaScRiPt:alert(1)",
        "java\tscript:alert(1)",
        "\u{1}javascript:x",
        "data:text/html,x",
        "vbscript:x",
        "file:///etc/passwd",
        "",
    ];
    for link in safe.into_iter().chain(unsafe_links) {
        let reply = me.insert(&page, json!([{"type": "PARAGRAPH", "content": [{"text": "here", "link": link}]}])).await;
        let expected =
            if safe.contains(&link) { json!({"text": "here", "link": link}) } else { json!({"text": "here"}) };
        assert_eq!(reply.ok("blocks.content.text"), json!([[expected]]));
    }
}

#[tokio::test]
async fn a_link_to_a_hidden_page_carries_nothing_of_it() {
    let team = Team::new().await;
    let (page, secret) = (team.editor.create_page("Page").await, team.editor.create_page("Secret").private().await);
    let foreign = team.editor.create_workspace("Other").await.create_page("Foreign").await;
    let links = [&secret, &foreign].map(|target| json!({"type": "PAGE_LINK", "content": {"pageId": target}}));
    team.editor.insert(&page, json!(links)).await.ok("");
    let targets = async |person: &Actor| {
        person.read_page(&page, "blocks { nodes { linkedPage { title } } }").await.ok("blocks.nodes.linkedPage.title")
    };

    assert_eq!(
        [targets(&team.editor).await, targets(&team.viewer).await],
        [json!(["Secret", null]), json!([null, null])]
    );
}
