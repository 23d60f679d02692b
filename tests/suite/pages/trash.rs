use crate::support::*;

#[tokio::test]
async fn trash_takes_the_subtree_and_restore_brings_it_back_in_its_place_with_its_shares() {
    let team = Team::new().await;
    let editor = &team.editor;
    let (_, b, _) = (editor.create_page("a").await, editor.create_page("b").await, editor.create_page("c").await);
    let leaf = editor.create_page("leaf").under(&b).await;
    editor.share(&b, &team.guest, "VIEW").await;

    editor.trash(&b).await;

    assert_eq!([team.levels(&b).await, team.levels(&leaf).await], ["- - - - - -"; 2]);
    assert_eq!(editor.titles("rootPages").await, ["a", "c"]);
    assert_eq!(team.each(async |person| person.titles("trash").await.len().to_string()).await, "1 1 1 0 0 0");
    assert_eq!(editor.on_page("trashPage", &b).await.code(), "NOT_FOUND");
    assert_eq!(team.viewer.on_page("restorePage", &b).await.code(), "NOT_FOUND");

    editor.on_page("restorePage", &b).await.ok("");

    assert_eq!(editor.titles("rootPages").await, ["a", "b", "c"]);
    assert_eq!(team.guest.level(&leaf).await, "VIEW");
    assert_eq!(editor.on_page("restorePage", &b).await.code(), "CONFLICT");
}

#[tokio::test]
async fn the_trash_shows_title_author_and_dates_but_no_content() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;
    team.editor.write(&page, &["secret"]).await;
    team.editor.trash(&page).await;

    let listed = team
        .editor
        .read_workspace("trash { nodes { title author { name } trashedAt blocks { nodes { plainText } } } }")
        .await;

    let node = &listed.at("trash.nodes")[0];
    assert_eq!(
        [&node["title"], &node["author"]["name"], &node["blocks"]],
        [&json!("Plan"), &json!("editor"), &Value::Null]
    );
    assert_eq!((listed.code(), node["trashedAt"].is_string()), ("NOT_FOUND", true));
}

#[tokio::test]
async fn what_was_trashed_earlier_stays_and_waits_for_its_parent() {
    let team = Team::new().await;
    let editor = &team.editor;
    let parent = editor.create_page("Parent").await;
    let (early, together) =
        (editor.create_page("Early").under(&parent).await, editor.create_page("Together").under(&parent).await);
    editor.trash(&early).await;
    editor.trash(&parent).await;

    assert_eq!(editor.titles("trash").await, ["Parent", "Early"]);
    for child in [&early, &together] {
        assert_eq!(editor.on_page("restorePage", child).await.code(), "CONFLICT");
    }
    editor.on_page("restorePage", &parent).await.ok("");
    assert_eq!([editor.children(&parent).await, editor.titles("trash").await], [["Together"], ["Early"]]);
}

#[tokio::test]
async fn trash_leaves_behind_other_peoples_walls_live_or_trashed() {
    let team = Team::new().await;
    let other = team.add("other", "EDITOR").await;
    let top = team.editor.create_page("Top").await;
    let folder = other.create_page("Folder").under(&top).await;
    let live = other.create_page("Live wall").under(&top).private().await;
    let trashed = other.create_page("Trashed wall").under(&folder).private().await;
    let inside = other.create_page("Inside").under(&trashed).await;
    other.trash(&folder).await;

    team.editor.trash(&top).await;

    assert_eq!(other.titles("rootPages").await, ["Live wall"]);
    assert_eq!(team.editor.level(&live).await, "NOT_FOUND");
    other.on_page("restorePage", &trashed).await.ok("");
    assert_eq!(other.read_page(&inside, "ancestors { title }").await.strings("ancestors.title"), ["Trashed wall"]);
}

#[tokio::test]
async fn an_admin_trashes_walls_too() {
    let team = Team::new().await;
    let top = team.admin.create_page("Top").await;
    let wall = team.editor.create_page("Wall").under(&top).private().await;

    team.admin.trash(&top).await;

    assert_eq!(team.editor.level(&wall).await, "NOT_FOUND");
}
