use crate::support::*;

async fn with_pages(titles: &str) -> (Team, Vec<String>, Vec<String>) {
    let team = Team::new().await;
    for title in titles.chars() {
        team.editor.create_page(&title.to_string()).await;
    }
    let edges = team.editor.read_workspace("rootPages { edges { cursor node { id } } }").await;
    (team, edges.strings("rootPages.edges.node.id"), edges.strings("rootPages.edges.cursor"))
}

#[tokio::test]
async fn windows_are_cut_from_either_end_between_any_cursors() {
    let (team, _, cursors) = with_pages("abcde").await;
    let (a, b, e) = (&cursors[0], &cursors[1], &cursors[4]);

    for (arguments, expected) in [
        ("first: 2".to_owned(), "ab>"),
        ("first: 5".to_owned(), "abcde"),
        ("first: 0".to_owned(), ">"),
        ("last: 2".to_owned(), "<de"),
        (format!(r#"first: 3, after: "{b}""#), "<cde"),
        (format!(r#"last: 2, before: "{e}""#), "<cd>"),
        (format!(r#"before: "{b}""#), "a>"),
        (format!(r#"first: 2, after: "{a}", before: "{e}""#), "<bc>"),
        (format!(r#"last: 2, after: "{a}", before: "{e}""#), "<cd>"),
    ] {
        let reply = team
            .viewer
            .read_workspace(&format!(
                "rootPages({arguments}) {{ totalCount nodes {{ title }} pageInfo {{ hasNextPage hasPreviousPage }} }}"
            ))
            .await;
        let mark = |name, mark| if reply.ok("rootPages.pageInfo")[name] == true { mark } else { "" };
        assert_eq!(
            [mark("hasPreviousPage", "<"), &reply.strings("rootPages.nodes.title").concat(), mark("hasNextPage", ">")]
                .concat(),
            expected
        );
        assert_eq!(reply.ok("rootPages.totalCount"), 5);
    }
}

#[tokio::test]
async fn a_cursor_stays_good_when_its_item_is_gone() {
    let (team, ids, cursors) = with_pages("abc").await;
    team.editor.trash(&ids[1]).await;

    assert_eq!(team.editor.titles(&format!(r#"rootPages(after: "{}")"#, cursors[1])).await, ["c"]);
}

#[tokio::test]
async fn lists_that_put_the_newest_first_page_both_ways() {
    let (team, ids, _) = with_pages("abcde").await;
    for index in [2, 0, 4, 1, 3] {
        team.editor.trash(&ids[index]).await;
    }

    for size in [2, -2] {
        assert_eq!(
            team.owner.page_through(&team.workspace, "Workspace", "trash", "title", size).await,
            ["d", "b", "e", "a", "c"]
        );
        let times = team.owner.page_through(&team.workspace, "Workspace", "activity", "createdAt", size).await;
        assert!(times.len() == 21 && times.is_sorted_by(|a, b| a.as_str() > b.as_str()));
    }
}

#[tokio::test]
async fn sizes_have_a_default_and_a_limit() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    team.editor.write(&page, &["text"; 100]).await;
    team.editor.write(&page, &["text"]).await;
    for _ in 0..51 {
        team.editor.create_page("Child").under(&page).await;
    }

    assert_eq!([team.editor.texts(&page).await.len(), team.editor.children(&page).await.len()], [100, 50]);
    for (arguments, field) in
        [("first: 101", "first"), ("first: -1", "first"), ("last: 99999999999", "last"), ("first: 1, last: 1", "last")]
    {
        let reply = team.editor.read_page(&page, &format!("title children({arguments}) {{ totalCount }}")).await;
        assert_eq!((reply.detail("field"), reply.at("title")), (&json!(field), json!("Page")));
    }
}
