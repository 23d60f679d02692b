//! The index follows every way of changing content.

use super::{found, page_with};
use crate::imports::writer;
use crate::support::*;

#[tokio::test]
async fn it_follows_titles_blocks_rows_and_files() {
    let writer = writer().await;
    let page = writer.create_page("alpha").await;
    let blocks = writer.write(&page, &["bravo", "charlie"]).await;
    let database = writer.create_database(&page, json!([{"name": "Name", "type": "TEXT"}])).await;
    let rows = writer.add_rows(&database, json!([{"Name": "delta"}, {"Name": "echo"}])).await;
    let file = writer.try_upload(&page, "foxtrot_v2.png", "image/png", PNG).await.string("file.id");
    let snapshot = writer.snapshot(&page).await;
    let known = async || {
        let mut known = Vec::new();
        for word in ["alpha", "bravo", "charlie", "delta", "echo", "foxtrot", "people", "golf", "hotel", "india"] {
            known.extend(found(&writer, word).await.iter().map(|_| word));
        }
        known.join(" ")
    };
    assert_eq!(known().await, "alpha bravo charlie delta echo foxtrot people");

    writer.must("updatePage", json!({"pageId": page, "title": "golf"})).await;
    writer.must("updateBlocks", json!({"pageId": page, "blocks": [{"blockId": blocks[0], "content": "hotel"}]})).await;
    writer.set_cells(&database, &rows[0], json!({"Name": "india"})).await.ok("");
    assert_eq!(known().await, "charlie echo foxtrot people golf hotel india");
    writer.must("deleteBlocks", json!({"pageId": page, "blocks": [{"blockId": blocks[1]}]})).await;
    assert_eq!(known().await, "echo foxtrot people golf hotel india");
    writer.must("deleteFile", json!({"fileId": file})).await;
    writer.must("deleteRows", json!({"databaseId": database, "rowIds": [rows[1]]})).await;
    assert_eq!(known().await, "people golf hotel india");
    writer.must("deleteDatabase", json!({"databaseId": database})).await;
    assert_eq!(known().await, "golf hotel");
    writer.must("restoreSnapshot", json!({"snapshotId": snapshot})).await;
    assert!(known().await.starts_with("alpha bravo charlie delta echo"));
}

#[tokio::test]
async fn copies_are_found_and_templates_the_trash_and_other_workspaces_are_not() {
    let writer = writer().await;
    let page = page_with(&writer, "First", &["walrus"]).await;
    page_with(&writer.create_workspace("Other").await, "Foreign", &["walrus"]).await;
    writer.make("createTemplate", json!({"pageId": page})).await;
    writer.make("duplicatePage", json!({"pageId": page, "title": "Copy"})).await;
    assert_eq!(found(&writer, "walrus").await, ["Copy", "First"]);

    writer.trash(&page).await;

    assert_eq!(found(&writer, "walrus").await, ["Copy"]);
}

#[tokio::test]
async fn the_end_of_a_very_long_page_is_found_once() {
    let writer = writer().await;
    let texts = Vec::from_iter(
        (0..3).map(|block| String::from_iter((0..20_000).map(|word| format!("w{block}x{word} "))) + "walrus"),
    );
    writer.write(&writer.create_page("Long").await, &texts).await;

    assert_eq!([found(&writer, "w2x19999 long").await, found(&writer, "walrus").await], [["Long"]; 2]);
}

#[tokio::test]
async fn reindexing_mends_a_page_or_a_workspace() {
    let writer = writer().await;
    let page = page_with(&writer, "One", &["walrus"]).await;
    let database =
        writer.create_database(&writer.create_page("Two").await, json!([{"name": "Name", "type": "TEXT"}])).await;
    writer.add_rows(&database, json!([{"Name": "walrus"}])).await;
    writer.server.index().await;
    writer.server.database.execute("DELETE FROM search_entries").await.unwrap();

    for (mutation, input, expected) in [
        ("reindexPage", json!({"pageId": page}), &["One"][..]),
        ("reindexWorkspace", json!({"workspaceId": writer.workspace}), &["Two", "One"]),
    ] {
        let operation = writer.start(mutation, input).await.string("operation.id");
        writer.server.work().await;
        assert_eq!(writer.operation(&operation).await["status"], "SUCCEEDED");
        assert_eq!(found(&writer, "walrus").await, expected);
    }
}
