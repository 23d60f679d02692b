use crate::support::*;

#[tokio::test]
async fn reordering_needs_update_and_a_new_parent_needs_share_and_create() {
    let team = Team::new().await;
    let other = team.add("other", "EDITOR").await;
    let (a, b) = (other.create_page("a").await, other.create_page("b").await);
    let closed = other.create_page("closed").private().await;
    other.share(&closed, &team.editor, "VIEW").await;
    let own = team.editor.create_page("own").await;
    let reorder = async |person: &Actor| {
        person.mutate("movePage", json!({"pageId": b, "parentId": team.workspace, "beforeId": a})).await
    };

    assert_eq!(team.codes(reorder).await, "OK OK OK FORBIDDEN FORBIDDEN -");
    assert_eq!(team.viewer.titles("rootPages").await, ["b", "a", "own"]);
    assert_eq!(team.editor.move_page(&a, &own).await.detail("ability"), "share");
    assert_eq!(team.editor.move_page(&own, &closed).await.detail("ability"), "create");
    assert_eq!(team.editor.move_page(&own, &a).await.code(), "OK");
    assert_eq!(team.viewer.children(&a).await, ["own"]);
}

#[tokio::test]
async fn a_page_never_moves_under_itself() {
    let team = Team::new().await;
    let top = team.editor.create_page("Top").await;
    let below = team.editor.create_page("Below").under(&top).await;

    assert_eq!(
        [team.editor.move_page(&top, &top).await.code(), team.editor.move_page(&top, &below).await.code()],
        ["CONFLICT"; 2]
    );
}

#[tokio::test]
async fn a_moved_subtree_inherits_from_its_new_place() {
    let team = Team::new().await;
    let wall = team.editor.create_page("Wall").private().await;
    team.editor.share(&wall, &team.guest, "VIEW").await;
    let top = team.editor.create_page("Top").await;
    let leaf = team.editor.create_page("Leaf").under(&top).await;

    team.editor.move_page(&top, &wall).await.ok("");
    assert_eq!(team.levels(&leaf).await, "EDIT EDIT EDIT - - VIEW");

    team.editor.move_page(&top, &team.workspace).await.ok("");
    assert_eq!(team.levels(&leaf).await, "EDIT EDIT EDIT COMMENT VIEW -");
}

#[tokio::test]
async fn a_change_that_takes_away_ones_own_access_returns_no_page() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    let wall = team.owner.create_page("Wall").private().await;
    let open = team.owner.create_page("Open").under(&wall).visible("WORKSPACE").await;
    team.editor.move_page(&page, &open).await.ok("");
    team.editor.set_visibility(&page, "WORKSPACE").await.ok("");
    team.owner.set_visibility(&open, "INHERIT").await.ok("");

    let input = json!({"pageId": page, "visibility": "INHERIT"});
    let reply = team
        .editor
        .mutate_for("setPageVisibility", input, "pageId page { id } edge { cursor } changedParents { id }")
        .await;

    assert_eq!(reply.ok(""), json!({"pageId": page, "page": null, "edge": null, "changedParents": []}));
}

#[tokio::test]
async fn a_move_to_another_space_leaves_other_peoples_walls_behind() {
    let team = Team::new().await;
    let other = team.add("other", "EDITOR").await;
    let space = team.admin.create_space("Finance", "RESTRICTED", &[&team.editor]).await;
    let (top, shelf) = (team.editor.create_page("Top").await, team.editor.create_page("Shelf").await);
    let own = team.editor.create_page("Own wall").under(&top).private().await;
    let theirs = other.create_page("Their wall").under(&top).private().await;
    let inside = other.create_page("Inside").under(&theirs).await;

    team.editor.move_page(&top, &shelf).await.ok("");
    assert_eq!(other.children(&top).await, ["Their wall"]);
    team.editor.move_page(&top, &space).await.ok("");

    assert_eq!(other.children(&shelf).await, ["Their wall"]);
    assert_eq!(
        other.read_page(&inside, "ancestors { title }").await.strings("ancestors.title"),
        ["Shelf", "Their wall"]
    );
    assert_eq!(team.editor.read_page(&own, "space { name }").await.ok("space.name"), "Finance");
    assert_eq!(team.editor.level(&inside).await, "NOT_FOUND");
}
