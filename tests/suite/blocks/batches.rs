use super::writer;
use crate::support::*;

#[tokio::test]
async fn blocks_are_inserted_updated_moved_and_deleted() {
    let (me, page) = writer().await;
    let ids = me.write(&page, &["a", "d"]).await;
    let new = json!([{"type": "QUOTE", "content": "b"}, {"type": "PARAGRAPH", "content": "c", "depth": 2}]);
    me.must("insertBlocks", json!({"pageId": page, "blocks": new, "beforeId": ids[1]})).await;
    assert_eq!(me.texts(&page).await, ["a", "b", "c", "d"]);

    let changes = json!([{"blockId": ids[1], "content": {"text": "D"}, "expectedVersion": 1}, {"blockId": ids[0], "type": "TODO", "depth": 1}]);
    let updated = me
        .mutate_for("updateBlocks", json!({"pageId": page, "blocks": changes}), "blocks { type content depth version }")
        .await;
    assert_eq!(
        updated.ok("blocks")[1],
        json!({"type": "TODO", "content": {"checked": false, "text": [{"text": "a"}]}, "depth": 1, "version": 2})
    );

    me.must("moveBlocks", json!({"pageId": page, "blocks": [{"blockId": ids[1]}, {"blockId": ids[0]}]})).await;
    assert_eq!(me.texts(&page).await, ["b", "c", "D", "a"]);

    let deleted = me
        .mutate_for(
            "deleteBlocks",
            json!({"pageId": page, "blocks": [{"blockId": ids[1], "expectedVersion": 3}]}),
            "deletedIds",
        )
        .await;
    assert_eq!(deleted.strings("deletedIds"), ids[1..]);
    assert_eq!(me.texts(&page).await, ["b", "c", "a"]);
}

#[tokio::test]
async fn one_bad_block_leaves_the_whole_batch_undone() {
    let (me, page) = writer().await;
    let ids = me.write(&page, &["a", "b"]).await;
    let elsewhere = me.write(&me.create_page("Other").await, &["c"]).await;
    let before = me.server.database.dump().await;

    for mutation in ["updateBlocks", "moveBlocks", "deleteBlocks"] {
        let with =
            async |second| me.mutate(mutation, json!({"pageId": page, "blocks": [{"blockId": ids[0]}, second]})).await;
        let stale = with(json!({"blockId": ids[1], "expectedVersion": 7})).await;
        assert_eq!(
            (stale.code(), stale.detail("blockId"), stale.detail("current")),
            ("CONFLICT", &json!(ids[1]), &json!(1))
        );
        assert_eq!(with(json!({"blockId": elsewhere[0]})).await.code(), "NOT_FOUND");
        assert_eq!(with(json!({"blockId": ids[0]})).await.code(), "BAD_USER_INPUT");
    }
    let half_good =
        json!([{"type": "PARAGRAPH", "content": "fine"}, {"type": "PARAGRAPH", "content": "deep", "depth": 33}]);
    assert_eq!(me.insert(&page, half_good).await.detail("field"), "blocks.1.depth");
    let onto_itself = json!({"pageId": page, "blocks": [{"blockId": ids[0]}], "afterId": ids[0]});
    assert_eq!(me.mutate("moveBlocks", onto_itself).await.detail("field"), "afterId");
    assert_eq!(me.server.database.dump().await, before);
}

#[tokio::test]
async fn a_batch_a_block_and_a_page_have_their_limits() {
    let (me, page) = writer().await;
    let code = |bytes: usize| json!({"type": "CODE", "content": "x".repeat(bytes - r#"{"text":[{"text":""}]}"#.len())});

    assert_eq!(me.insert(&page, json!([])).await.code(), "BAD_USER_INPUT");
    assert_eq!(me.insert(&page, json!(vec![code(30); 101])).await.detail("limit"), 100);
    assert_eq!(me.insert(&page, json!([code(256 * 1024 + 1)])).await.detail("limit"), 256 * 1024);
    let full = me
        .mutate_for("insertBlocks", json!({"pageId": page, "blocks": vec![code(256 * 1024); 20]}), "blocks { id }")
        .await;
    assert_eq!(me.insert(&page, json!([code(30)])).await.detail("limit"), 5 * 1024 * 1024);
    me.must("deleteBlocks", json!({"pageId": page, "blocks": [{"blockId": full.ok("blocks.id")[0]}]})).await;
    assert_eq!(me.insert(&page, json!([code(30)])).await.code(), "OK");
}

/// Inserts 500 blocks, each after the one at the index that `spot` picks, and reads them back both ways.
async fn insert_500(spot: fn(usize) -> usize) -> Actor {
    let (me, page) = writer().await;
    let mut expected = me.write(&page, &["first", "last"]).await;
    for n in 0..500 {
        let input =
            json!({"pageId": page, "afterId": expected[spot(n)], "blocks": [{"type": "DIVIDER", "content": {}}]});
        expected.insert(
            spot(n) + 1,
            me.mutate_for("insertBlocks", input, "blocks { id }").await.strings("blocks.id").remove(0),
        );
    }
    for size in [100, -37] {
        assert_eq!(me.page_through(&page, "Page", "blocks", "id", size).await, expected);
    }
    me
}

#[tokio::test]
async fn five_hundred_inserts_at_one_spot_page_back_in_order() {
    insert_500(|_| 0).await;
}

#[tokio::test]
async fn keys_stay_short_when_the_newest_gap_is_split_again_and_again() {
    let me = insert_500(|n| n / 2).await;

    let longest = me.server.database.column("SELECT position FROM blocks").await.iter().map(String::len).max();

    assert!(longest <= Some(128), "{longest:?}");
}
