use super::{Table, select, with};
use crate::support::*;

#[tokio::test]
async fn a_new_type_converts_every_value_or_changes_nothing() {
    let Table { team, page, .. } = with(json!([])).await;
    for (from, given, to, expected) in [
        ("TEXT", json!([" 12 ", "-1.5"]), "NUMBER", Some(json!([12, -1.5]))),
        ("TEXT", json!(["12", "1,234"]), "NUMBER", None),
        ("TEXT", json!(["007"]), "NUMBER", None),
        ("TEXT", json!(["12E3"]), "NUMBER", None),
        ("TEXT", json!(["1e-400"]), "NUMBER", None),
        ("TEXT", json!([","]), "MULTI_SELECT", Some(json!([[","]]))),
        ("TEXT", json!(["12345678901234567890123"]), "NUMBER", None),
        ("TEXT", json!(["Yes", "no"]), "CHECKBOX", Some(json!([true, null]))),
        ("TEXT", json!(["2026-01-31", "31/01/2026"]), "DATE", None),
        ("TEXT", json!(["a, b", "B"]), "MULTI_SELECT", Some(json!([["a", "b"], ["b"]]))),
        ("TEXT", json!(["a, b"]), "SELECT", Some(json!(["a, b"]))),
        ("TEXT", json!([team.server.sign_up("outsider").await.id]), "PERSON", None),
        ("NUMBER", json!([1.5]), "TEXT", Some(json!(["1.5"]))),
        ("NUMBER", json!([2]), "CHECKBOX", None),
        ("MULTI_SELECT", json!([["x", "y"]]), "SELECT", None),
        ("MULTI_SELECT", json!([["y"]]), "SELECT", Some(json!(["y"]))),
        ("MULTI_SELECT", json!([["x", "y"]]), "TEXT", Some(json!(["x, y"]))),
    ] {
        let options = (from == "MULTI_SELECT").then_some(["x", "y"]);
        let id = team.editor.create_database(&page, json!([{"name": "It", "type": from, "options": options}])).await;
        team.editor.add_rows(&id, given.as_array().unwrap().iter().map(|value| json!({"It": value})).collect()).await;

        let reply = team.editor.change_property(&id, "It", json!({"type": to})).await;

        let now: Value = team.editor.cells(&id).await.as_array().unwrap().iter().map(|row| row["It"].clone()).collect();
        assert_eq!(
            (reply.code(), now),
            expected.map_or(("CONFLICT", given.clone()), |values| ("OK", values)),
            "{given} as {to}"
        );
    }
}

#[tokio::test]
async fn values_are_dropped_only_when_the_caller_says_so_however_many_rows_there_are() {
    let Table { team, id, .. } = with(json!([{"name": "It", "type": "TEXT"}])).await;
    for _ in 0..6 {
        team.editor.add_rows(&id, vec![json!({"It": "1"}); 100].into()).await;
    }
    let last = team.editor.add_rows(&id, json!([{"It": "many"}])).await;

    let refused = team.editor.change_property(&id, "It", json!({"type": "NUMBER"})).await;
    team.editor.change_property(&id, "It", json!({"type": "NUMBER", "discardValues": true})).await.ok("");

    assert_eq!([refused.detail("current"), refused.detail("rowId")], [&json!(1), &json!(last[0])]);
    let ones =
        select(&team.editor, &id, json!({"filter": [{"property": "It", "comparison": "EQUALS", "value": 1}]})).await;
    assert_eq!(ones.ok("rows.totalCount"), 600);
    assert_eq!(team.editor.node(&last[0], "... on DatabaseRow { version }").await.ok("version"), 2);
}

#[tokio::test]
async fn options_are_renamed_and_reordered_with_their_cells_and_one_in_use_stays() {
    let Table { team, id, .. } =
        with(json!([{"name": "A", "type": "TEXT"}, {"name": "It", "type": "SELECT", "options": ["x", "y", "z"]}]))
            .await;
    let rows = team.editor.add_rows(&id, json!([{"It": "x", "A": "a"}, {"It": "y"}])).await;
    let change = async |change| team.editor.change_property(&id, "It", change).await;

    assert_eq!(change(json!({"options": ["x", "z"]})).await.code(), "CONFLICT");
    assert_eq!(change(json!({"options": ["x", "y", "X"]})).await.detail("field"), "options");
    assert_eq!(change(json!({"name": "a"})).await.detail("field"), "name");
    let changed = change(json!({"options": ["y", "w"], "renameOptions": [{"from": "x", "to": "w"}], "index": 0})).await;

    assert_eq!(
        changed.ok("database.properties"),
        json!([{"name": "It", "options": ["y", "w"]}, {"name": "A", "options": []}])
    );
    assert_eq!(
        select(&team.editor, &id, json!({"sort": [{"property": "It"}]})).await.strings("rows.nodes.id"),
        [&*rows[1], &rows[0]]
    );
    team.editor.must("deleteProperty", json!({"databaseId": id, "property": "A"})).await;
    assert_eq!(team.editor.cells(&id).await, json!([{"It": "w"}, {"It": "y"}]));
    assert_eq!(team.server.database.count("database_rows WHERE CAST(cells AS text) LIKE '%\"a\"%'").await, 0);
}

#[tokio::test]
async fn a_database_has_limits_on_its_properties_and_options() {
    let Table { team, page, .. } = with(json!([])).await;
    let options = |count: usize, length: usize| {
        Vec::from_iter((0..count).map(|number| format!("{number:length$}x").replace(' ', "-")))
    };
    let selects = |count: usize, options: Vec<String>| {
        Vec::from_iter(
            (0..count).map(|number| json!({"name": number.to_string(), "type": "SELECT", "options": options})),
        )
    };
    for (properties, limit) in [
        (selects(50, options(100, 3)), Value::Null),
        (selects(51, options(0, 0)), json!(50)),
        (selects(1, options(101, 3)), json!(100)),
        (selects(2, options(100, 190)), json!(32_768)),
    ] {
        let reply = team
            .editor
            .mutate("createDatabase", json!({"pageId": page, "name": "Wide", "properties": properties}))
            .await;
        assert_eq!(reply.detail("limit"), &limit);
    }
}

#[tokio::test]
async fn a_change_of_type_cannot_take_a_row_past_its_size() {
    let mut properties = Vec::from_iter((0..17).map(|index| json!({"name": format!("T{index}"), "type": "TEXT"})));
    properties.push(json!({"name": "It", "type": "MULTI_SELECT", "options": ["a", "b", "c", "d", "e", "f", "g", "h"]}));
    let Table { team, id, .. } = with(properties.into()).await;
    let texts = Value::from_iter((0..16).map(|index| (format!("T{index}"), "x".repeat(2000))));
    team.editor.add_rows(&id, json!([merged(texts, json!({"It": ["a", "b", "c", "d", "e", "f", "g", "h"]}))])).await;
    let renamed =
        Vec::from_iter("abcdefgh".chars().map(|name| json!({"from": name, "to": name.to_string().repeat(200)})));

    assert_eq!(team.editor.change_property(&id, "It", json!({"renameOptions": renamed})).await.code(), "CONFLICT");
}
