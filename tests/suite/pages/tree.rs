use crate::support::*;

#[tokio::test]
async fn a_page_goes_last_or_beside_the_sibling_that_is_named() {
    let team = Team::new().await;
    let editor = &team.editor;
    let b = editor.create_page("b").await;
    let child = editor.create_page("child").under(&b).await;
    editor.create_page("d").await;
    editor.create_page("a").with("beforeId", &b).await;
    editor.create_page("c").with("afterId", &b).await;

    assert_eq!(editor.titles("rootPages").await, ["a", "b", "c", "d"]);
    assert_eq!(editor.create_page("x").with("afterId", &child).attempt().await.detail("field"), "afterId");
    assert_eq!(
        editor.create_page("x").with("afterId", &b).with("beforeId", &b).attempt().await.code(),
        "BAD_USER_INPUT"
    );
}

#[tokio::test]
async fn titles_and_icons_are_kept_as_text() {
    let team = Team::new().await;
    let page = team.editor.create_page("").with("icon", "👩‍👩‍👧").await;
    let update = async |mut change: Value| {
        change["pageId"] = json!(page);
        team.editor.mutate_for("updatePage", change, "page { title icon }").await
    };

    let title = "<b>'報告'</b>; -- 100% $1 @user ?";
    assert_eq!(update(json!({"title": title})).await.ok("page"), json!({"title": title, "icon": "👩‍👩‍👧"}));
    assert_eq!(update(json!({"icon": null})).await.ok("page"), json!({"title": title, "icon": null}));
    for (field, value) in [("title", "a\0".to_owned()), ("title", "é".repeat(501)), ("icon", "x".repeat(33))] {
        assert_eq!(update(json!({field: value})).await.detail("field"), field);
    }
}

#[tokio::test]
async fn hidden_pages_leave_no_trace_in_lists() {
    let team = Team::new().await;
    let (parent, barren) = (team.editor.create_page("Parent").await, team.editor.create_page("Barren").await);
    team.editor.create_page("hidden").under(&barren).private().await;
    for title in ["hidden", "hidden", "a", "hidden", "b", "hidden"] {
        team.editor
            .create_page(title)
            .under(&parent)
            .visible(if title == "hidden" { "PRIVATE" } else { "INHERIT" })
            .await;
    }

    let roots = "rootPages { nodes { hasChildren children(first: 2) { totalCount nodes { title } pageInfo { hasNextPage } } } }";
    let seen = team.viewer.read_workspace(roots).await;

    assert_eq!(seen.ok("rootPages.nodes.hasChildren"), json!([true, false]));
    assert_eq!(seen.ok("rootPages.nodes.children.totalCount"), json!([2, 0]));
    assert_eq!(seen.ok("rootPages.nodes.children.nodes.title"), json!([["a", "b"], []]));
    assert_eq!(seen.ok("rootPages.nodes.children.pageInfo.hasNextPage"), json!([false, false]));
}

#[tokio::test]
async fn the_tree_is_at_most_128_deep() {
    let team = Team::new().await;
    let mut path = vec![team.workspace.clone()];
    for _ in 0..128 {
        path.push(team.editor.create_page("Deep").under(path.last().unwrap()).await);
    }
    let pair = team.editor.create_page("Pair").await;
    team.editor.create_page("Lower").under(&pair).await;
    team.editor.share(&path[1], &team.guest, "VIEW").await;

    assert_eq!(team.guest.read_page(&path[128], "ancestors { id }").await.strings("ancestors.id"), path[1..128]);
    assert_eq!(team.editor.create_page("Deeper").under(&path[128]).attempt().await.detail("limit"), 128);
    assert_eq!(team.editor.move_page(&pair, &path[127]).await.detail("limit"), 128);
    assert_eq!(team.editor.move_page(&pair, &path[126]).await.code(), "OK");
}

#[tokio::test]
async fn five_hundred_pages_put_at_one_spot_page_back_in_order() {
    let team = Team::new().await;
    let parent = team.editor.create_page("Parent").await;
    let first = team.editor.create_page("first").under(&parent).await;
    team.editor.create_page("last").under(&parent).await;
    for n in 0..500 {
        team.editor.create_page(&n.to_string()).under(&parent).with("afterId", &first).await;
    }

    let expected: Vec<String> = ["first".to_owned()]
        .into_iter()
        .chain((0..500).rev().map(|n| n.to_string()))
        .chain(["last".to_owned()])
        .collect();
    for size in [100, -37] {
        assert_eq!(team.viewer.page_through(&parent, "Page", "children", "title", size).await, expected);
    }
}
