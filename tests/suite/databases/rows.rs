use super::{Table, of_every_type};
use crate::http::send;
use crate::support::*;

#[tokio::test]
async fn each_type_stores_its_values_in_one_form() {
    let Table { team, id, .. } = of_every_type().await;
    let given = json!({"TEXT": " <b>a</b>\n", "NUMBER": 0.1, "CHECKBOX": true, "DATE": "2026-01-31T10:30:00+01:00", "SELECT": " mid",
        "MULTI_SELECT": ["High", "low", "High"], "PERSON": team.guest.id, "URL": " https://example.com/a "});
    let empty = json!({"text": "", "NUMBER": null, "CHECKBOX": false, "MULTI_SELECT": [], "DATE": " "});

    team.editor.add_rows(&id, json!([given, empty, {"NUMBER": 9_007_199_254_740_993_i64, "DATE": "2024-02-29"}])).await;

    let stored = json!({"DATE": "2026-01-31T09:30:00Z", "SELECT": "Mid", "MULTI_SELECT": ["Low", "High"], "PERSON": [team.guest.id], "URL": "https://example.com/a"});
    assert_eq!(
        team.viewer.cells(&id).await,
        json!([merged(given, stored), {}, {"NUMBER": 9_007_199_254_740_993_i64, "DATE": "2024-02-29"}])
    );
}

#[tokio::test]
async fn a_value_that_does_not_fit_names_its_cell_and_undoes_the_batch() {
    let Table { team, id, page } = of_every_type().await;
    let outsider = team.server.sign_up("outsider").await;
    for (name, value) in [
        ("TEXT", json!(1)),
        ("TEXT", json!("a\0")),
        ("TEXT", json!("a".repeat(2001))),
        ("NUMBER", json!("1")),
        ("CHECKBOX", json!("yes")),
        ("DATE", json!("01/02/2026")),
        ("DATE", json!("2026-02-30")),
        ("SELECT", json!("Other")),
        ("MULTI_SELECT", json!(["Low", 1])),
        ("PERSON", json!([outsider.id])),
        ("PERSON", json!([page])),
        ("URL", json!("javascript:alert(1)")),
        ("Unknown", json!(1)),
    ] {
        let reply = team.editor.try_rows(&id, json!([{"TEXT": "Fine"}, {name: value}])).await;
        assert_eq!(reply.detail("field"), &format!("rows.1.values.{name}"), "{}", reply.text);
    }
    assert_eq!(team.editor.cells(&id).await, json!([]));
}

#[tokio::test]
async fn rows_are_patched_versioned_and_deleted_within_their_own_database() {
    let Table { team, id, page } = of_every_type().await;
    let rows = team.editor.add_rows(&id, json!([{"TEXT": "a", "NUMBER": 1, "CHECKBOX": true}, {"TEXT": "b"}])).await;
    let other = team.editor.create_database(&page, json!([])).await;

    team.editor.set_cells(&id, &rows[0], json!({"NUMBER": 2, "CHECKBOX": null})).await.ok("");

    let stale = json!({"databaseId": id, "rows": [{"rowId": rows[0], "values": {}, "expectedVersion": 1}]});
    let stale = team.editor.mutate("updateRows", stale).await;
    assert_eq!((stale.code(), stale.detail("current")), ("CONFLICT", &json!(2)));
    assert_eq!(team.editor.set_cells(&other, &rows[0], json!({})).await.code(), "NOT_FOUND");
    team.editor.must("deleteRows", json!({"databaseId": id, "rowIds": [rows[1]]})).await;
    assert_eq!(team.editor.cells(&id).await, json!([{"TEXT": "a", "NUMBER": 2}]));
    team.editor.must("deleteDatabase", json!({"databaseId": id})).await;
    let shown = team.editor.read_page(&page, "blocks { nodes { database { id } } }").await;
    assert_eq!(
        (shown.ok("blocks.nodes.database.id"), team.server.database.count("database_rows").await),
        (json!([null, other]), 0)
    );
}

#[tokio::test]
async fn the_public_page_shows_a_table_fifty_rows_at_a_time_and_none_of_its_people() {
    let Table { team, id, page } = of_every_type().await;
    let row = |number| json!({"TEXT": format!("<i>row {number}</i>"), "PERSON": team.viewer.id});
    team.editor.add_rows(&id, (0..51).map(row).collect()).await;
    let link = team.editor.link(&page, json!({})).await;

    let first = send(&team.server, "GET", &format!("/p/{}", link.token), &[], "").await.text;

    assert!(first.contains("&lt;i&gt;row 49&lt;/i&gt;") && !first.contains("row 50") && first.contains("51 rows"));
    assert!(first.contains(">NUMBER</th>") && !first.contains("PERSON") && !first.contains(&team.viewer.id));
    let next = first.split_once("\">Next rows").unwrap().0.rsplit('"').next().unwrap().split('#').next().unwrap();
    let next = send(&team.server, "GET", next, &[], "").await.text;
    assert!(
        next.contains("row 50")
            && !next.contains("row 49")
            && next.contains("First rows")
            && !next.contains("Next rows")
    );
    assert_eq!(team.server.anonymous().visiting(&link).await.cells(&id).await[0], json!({"TEXT": "<i>row 0</i>"}));
}

#[tokio::test]
async fn content_takes_as_many_statements_for_2_pages_as_for_20() {
    let team = Team::new().await;
    let selection = "rootPages(first: 20) { nodes { files(first: 2) { nodes { downloadUrl } } backlinks(first: 2) { nodes { title } } \
        snapshots(first: 1) { nodes { blocks(first: 3) { nodes { depth } } } } \
        blocks(first: 3) { nodes { file { name } database { properties { name } rows(first: 2) { totalCount nodes { values } } } } } } }";
    let (mut counts, mut previous) = (Vec::new(), String::new());
    for more in [2, 18] {
        for _ in 0..more {
            let page = team.editor.create_page("Page").await;
            team.editor.add_block(&page, "IMAGE", json!({"fileId": team.editor.upload(&page).await})).await;
            team.editor.add_block(&page, "PAGE_LINK", json!({"pageId": previous})).await;
            team.editor.add_rows(&team.editor.create_database(&page, json!([])).await, json!([{}])).await;
            team.editor.snapshot(&page).await;
            previous = page;
        }
        team.owner.read_workspace("name").await;
        counts.push(team.server.statements(team.owner.read_workspace(selection)).await);
    }

    assert_eq!(counts[0], counts[1]);
}
