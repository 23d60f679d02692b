mod index;
mod mixed;

use crate::imports::writer;
use crate::support::*;

pub async fn search(person: &Actor, text: &str, selection: &str) -> Reply {
    let query = format!(
        "query($id: ID!, $text: String!) {{ workspace(id: $id) {{ search(query: $text) {{ {selection} }} }} }}"
    );
    person.send(&query, json!({"id": person.workspace, "text": text})).await
}

/// The titles of the hits, once all is indexed.
pub async fn found(person: &Actor, text: &str) -> Vec<String> {
    person.server.index().await;
    search(person, text, "nodes { page { title } }").await.strings("search.nodes.page.title")
}

pub async fn page_with(author: &Actor, title: &str, texts: &[&str]) -> String {
    let page = author.create_page(title).await;
    author.write(&page, texts).await;
    page
}

#[tokio::test]
async fn titles_come_first_and_pages_follow_in_either_direction() {
    let writer = writer().await;
    for (title, text) in [
        ("Budget", "-"),
        ("Old", "a budget"),
        ("The budget plan", "-"),
        ("Often", "budget, budget"),
        ("New", "a budget"),
        ("None", "-"),
    ] {
        page_with(&writer, title, &[text]).await;
    }

    let all = found(&writer, "budget").await;

    assert_eq!(all, ["Budget", "The budget plan", "Often", "New", "Old"]);
    for (count, from, next) in [("first", "after", "endCursor"), ("last", "before", "startCursor")] {
        let (mut titles, mut cursor) = (Vec::new(), Value::Null);
        for _ in 0..3 {
            let window = format!(
                "search(query: \"budget\", {count}: 2, {from}: {cursor}) {{ nodes {{ page {{ title }} }} pageInfo {{ next: {next} }} }}"
            );
            let window = writer.read_workspace(&window).await;
            titles.insert(if count == "first" { titles.len() } else { 0 }, window.strings("search.nodes.page.title"));
            cursor = window.ok("search.pageInfo.next");
        }
        assert_eq!(titles.concat(), all);
    }
}

#[tokio::test]
async fn words_are_found_by_their_start_whatever_their_case_and_accents_and_inside_unspaced_text() {
    let writer = writer().await;
    page_with(&writer, "Résumé", &["Straße in ŁÓDŹ", "Cafe\u{301} ПРИВЕТ ﬁnance"]).await;
    page_with(&writer, "Asia", &["我们在北京大学学习", "東京タワーに行きました", "데이터베이스를"]).await;

    for text in ["resume", "RÉSU", "strasse", "lodz", "café", "привет", "finance", "resume cafe"] {
        assert_eq!(found(&writer, text).await, ["Résumé"], "{text}");
    }
    for text in ["北京", "京大学", "习", "タワー", "ﾀﾜｰ", "行き", "베이스"] {
        assert_eq!(found(&writer, text).await, ["Asia"], "{text}");
    }
    for text in ["sume", "resume 北京", "京学", "", " - "] {
        assert!(found(&writer, text).await.is_empty(), "{text}");
    }
}

#[tokio::test]
async fn a_snippet_is_text_around_the_match_with_ranges_as_javascript_counts() {
    let writer = writer().await;
    let page = writer.create_page("😀 Otters").await;
    let blocks = writer
        .write(&page, &["first".to_owned(), format!("{}😀 a < b Ötter{}", "pad ".repeat(50), " pad".repeat(90))])
        .await;
    writer.server.index().await;

    let hit =
        search(&writer, "otter", "nodes { snippet matches { start end } titleMatches { start end } block { id } }")
            .await
            .ok("search.nodes")[0]
            .clone();

    let (snippet, at) =
        (hit["snippet"].as_str().unwrap(), |end: &str| hit["matches"][0][end].as_u64().unwrap() as usize);
    assert_eq!(String::from_utf16_lossy(&Vec::from_iter(snippet.encode_utf16())[at("start")..at("end")]), "Ötter");
    assert!(
        snippet.starts_with("…pad") && snippet.ends_with("pad…") && snippet.contains("a < b") && snippet.len() < 220,
        "{snippet}"
    );
    assert_eq!((&hit["titleMatches"], &hit["block"]["id"]), (&json!([{"start": 3, "end": 9}]), &json!(blocks[1])));
}

#[tokio::test]
async fn of_equally_good_passages_the_snippet_is_from_the_oldest() {
    let writer = writer().await;
    let page = writer.create_page("Notes").await;
    let text = |index| format!("{} {index}{}", if index < 3 { "none" } else { "otter" }, " pad".repeat(300));
    let blocks = writer.write(&page, &Vec::from_iter((0..30).map(text))).await;
    writer.server.index().await;

    assert_eq!(
        search(&writer, "otter", "nodes { block { id } }").await.strings("search.nodes.block.id"),
        [&*blocks[3]]
    );
}

#[tokio::test]
async fn no_text_is_an_internal_error() {
    let writer = writer().await;
    let odd = [
        "\"",
        "'; DROP TABLE pages --",
        "a AND (b OR",
        "NEAR(a b)",
        "*",
        "a:* & !b",
        "\\",
        "%_",
        "@now $1 ?",
        "\0",
        "\u{301}\u{ad}",
        "ǅİ½㍿",
        "ﷺ",
        "😀",
        "ー",
    ];
    page_with(&writer, "Odd", &[&odd.join(" ").replace('\0', ""), &"x".repeat(5000), &"語".repeat(5000)]).await;
    writer.server.index().await;
    let many = Vec::from_iter((0..400).map(|number| format!("w{number}"))).join(" ");

    for text in odd.into_iter().chain([&*"x".repeat(2000), &"語".repeat(2000), &many]) {
        search(&writer, text, "totalCount nodes { snippet matches { end } titleMatches { end } }").await.ok("");
        crate::ai::retrieve(&writer, text, 5).await.ok("");
    }
    assert_eq!(search(&writer, &"x".repeat(2001), "totalCount").await.detail("field"), "query");
}

#[tokio::test]
async fn a_cell_is_found_only_by_those_who_have_its_role_from_the_moment_that_is_set() {
    let Team { owner, viewer, .. } = Team::new().await;
    let columns = json!([{"name": "Name", "type": "TEXT"}, {"name": "Pay", "type": "TEXT", "readRole": "ADMIN"}]);
    let database = owner.create_database(&owner.create_page("Staff").await, columns).await;
    owner.add_rows(&database, json!([{"Name": "Ada", "Pay": "millions"}])).await;

    assert_eq!([found(&owner, "ada millions").await.len(), found(&viewer, "millions").await.len()], [1, 0]);
    assert_eq!(search(&viewer, "ada", "nodes { snippet }").await.strings("search.nodes.snippet"), ["Name: Ada"]);
    assert!(!crate::ai::retrieve(&viewer, "ada millions", 10).await.text.contains("millions"));
    owner.change_property(&database, "Name", json!({"readRole": "ADMIN"})).await.ok("");
    assert_eq!(search(&viewer, "ada", "totalCount").await.ok("search.totalCount"), 0);
    assert_eq!([found(&owner, "ada").await.len(), found(&viewer, "ada").await.len()], [1, 0]);
}

#[tokio::test]
async fn searches_are_counted_by_field() {
    let writer = Server::with(&["--rate-limits=on"]).await.sign_up("a").await.create_workspace("A").await;
    let sixty =
        String::from_iter((0..60).map(|index| format!("a{index}: search(query: \"a\", first: 1) {{ totalCount }} ")));

    for _ in 0..2 {
        writer.read_workspace(&sixty).await.ok("");
    }

    assert_eq!(search(&writer, "a", "totalCount").await.code(), "RATE_LIMITED");
}
