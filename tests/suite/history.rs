//! Snapshots and backlinks.

use crate::files::team_with_page;
use crate::support::*;

#[tokio::test]
async fn a_restore_brings_back_the_page_with_its_ids_and_can_itself_be_undone() {
    let (team, page) = team_with_page(&[]).await;
    let editor = &team.editor;
    let blocks = editor.write(&page, &["kept", "changed", "deleted"]).await;
    let database = editor.create_database(&page, json!([{"name": "It", "type": "NUMBER"}])).await;
    let rows = editor.add_rows(&database, json!([{"It": 1}, {"It": 2}])).await;
    let state = async || {
        let selection = "title blocks { nodes { id content } } databases { nodes { id properties { type } rows { totalCount nodes { id values } } } }";
        editor.read_page(&page, selection).await.ok("")
    };
    let (then, snapshot) = (state().await, editor.snapshot(&page).await);
    editor.must("updatePage", json!({"pageId": page, "title": "Later"})).await;
    editor.must("updateBlocks", json!({"pageId": page, "blocks": [{"blockId": blocks[1], "content": "new"}]})).await;
    editor.must("deleteBlocks", json!({"pageId": page, "blocks": [{"blockId": blocks[2]}]})).await;
    editor.comment(&page, "On a newer block", json!({"blockId": editor.write(&page, &["newer"]).await[0]})).await;
    editor.must("deleteRows", json!({"databaseId": database, "rowIds": [rows[0]]})).await;
    editor.add_rows(&database, json!([{"It": 3}, {"It": 4}])).await;
    editor.change_property(&database, "It", json!({"type": "TEXT"})).await.ok("");
    editor.add_rows(&editor.create_database(&page, json!([])).await, json!([{}])).await;
    let later = state().await;

    let undo = editor
        .mutate_for("restoreSnapshot", json!({"snapshotId": snapshot}), "snapshot { id }")
        .await
        .string("snapshot.id");

    assert_eq!(state().await, then);
    let now = editor
        .read_page(
            &page,
            "blocks { nodes { version } } comments { totalCount } snapshots { nodes { title isBeforeRestore } }",
        )
        .await;
    assert_eq!([now.ok("blocks.nodes.version"), now.ok("comments.totalCount")], [json!([1, 3, 2, 1]), json!(1)]);
    assert_eq!(
        now.ok("snapshots.nodes"),
        json!([{"title": "Later", "isBeforeRestore": true}, {"title": "Page", "isBeforeRestore": false}])
    );
    editor.must("restoreSnapshot", json!({"snapshotId": undo})).await;
    assert_eq!(state().await, later);
    let miscounted = "databases d WHERE row_count <> (SELECT count(*) FROM database_rows r WHERE r.database_id = d.id)";
    assert_eq!(team.server.database.count(miscounted).await, 0);
}

#[tokio::test]
async fn a_snapshot_is_read_in_windows_by_whoever_sees_its_page_now() {
    let (team, page) = team_with_page(&[]).await;
    team.editor.write(&page, &["one", "two", "three"]).await;
    let snapshot = team.editor.snapshot(&page).await;
    let read = async |window: &str| {
        team.viewer
            .node(
                &snapshot,
                &format!("... on Snapshot {{ blocks({window}) {{ nodes {{ plainText }} pageInfo {{ endCursor }} }} }}"),
            )
            .await
    };

    let after = read("first: 1").await.ok("blocks.pageInfo.endCursor");

    assert_eq!(read(&format!("after: {after}")).await.strings("blocks.nodes.plainText"), ["two", "three"]);
    team.editor.set_visibility(&page, "PRIVATE").await.ok("");
    assert_eq!(read("first: 1").await.ok(""), Value::Null);
}

#[tokio::test]
async fn backlinks_are_the_other_visible_pages_that_link_here_now() {
    let (team, page) = team_with_page(&[]).await;
    let (editor, link) = (&team.editor, json!({"pageId": page}));
    let (hidden, twice, trashed, changed) = (
        editor.create_page("Hidden").private().await,
        editor.create_page("Twice").await,
        editor.create_page("Trashed").await,
        editor.create_page("Changed").await,
    );
    for source in [&hidden, &twice, &twice, &trashed, &page] {
        editor.add_block(source, "PAGE_LINK", link.clone()).await;
    }
    let block = editor.add_block(&changed, "PAGE_LINK", link).await;
    editor
        .must(
            "updateBlocks",
            json!({"pageId": changed, "blocks": [{"blockId": block, "type": "QUOTE", "content": "No link"}]}),
        )
        .await;
    editor.trash(&trashed).await;

    let seen = team
        .viewer
        .read_page(&page, "backlinks(first: 1) { nodes { title } totalCount pageInfo { hasNextPage } }")
        .await;

    assert_eq!(
        seen.ok("backlinks"),
        json!({"nodes": [{"title": "Twice"}], "totalCount": 1, "pageInfo": {"hasNextPage": false}})
    );
    assert_eq!(
        editor.read_page(&page, "backlinks { nodes { title } }").await.strings("backlinks.nodes.title"),
        ["Hidden", "Twice"]
    );
}
