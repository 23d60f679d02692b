use super::{Table, of_every_type, select};
use crate::support::*;

/// The rows, and a function that names those of a reply by their numbers.
async fn filled() -> (Table, impl Fn(&Reply) -> String) {
    let table = of_every_type().await;
    let rows = json!([
        {"TEXT": "Zebra", "NUMBER": 10, "DATE": "2026-01-31", "SELECT": "High", "MULTI_SELECT": ["Low", "High"], "CHECKBOX": true},
        {"TEXT": "apple 100%", "NUMBER": -2.5, "DATE": "2026-01-31T23:00:00Z", "SELECT": "Low", "MULTI_SELECT": ["Low"], "PERSON": [table.team.guest.id]},
        {"URL": "https://Example.com/a"},
        {"TEXT": "ÉCLAIR", "NUMBER": 9, "DATE": "2026-02-01", "SELECT": "Low", "CHECKBOX": true},
        {"TEXT": "zebra", "NUMBER": -10, "SELECT": "Mid"},
    ]);
    let ids = table.team.editor.add_rows(&table.id, rows).await;
    (table, move |reply: &Reply| {
        reply
            .strings("rows.nodes.id")
            .iter()
            .map(|id| ids.iter().position(|own| own == id).unwrap().to_string())
            .collect()
    })
}

#[tokio::test]
async fn filters_mean_the_same_on_both_databases() {
    let (Table { team, id, .. }, numbers) = filled().await;
    let filter = |property: &str, comparison: &str, value: Value| json!({"property": property, "comparison": comparison, "value": value});
    for (property, comparison, value, expected) in [
        ("TEXT", "EQUALS", json!("ZEBRA"), "04"),
        ("TEXT", "NOT_EQUALS", json!("zebra"), "123"),
        ("TEXT", "CONTAINS", json!("e\u{301}cl"), "3"),
        ("TEXT", "CONTAINS", json!("%"), "1"),
        ("TEXT", "CONTAINS", json!("' OR 1=1 -- ? $1 @key"), ""),
        ("TEXT", "NOT_CONTAINS", json!("z"), "123"),
        ("NUMBER", "GREATER", json!(9), "0"),
        ("NUMBER", "LESS", json!(0), "14"),
        ("NUMBER", "GREATER_OR_EQUAL", json!(-2.5), "013"),
        ("NUMBER", "EQUALS", json!(9.0), "3"),
        ("NUMBER", "IS_EMPTY", Value::Null, "2"),
        ("CHECKBOX", "EQUALS", json!(false), "124"),
        ("CHECKBOX", "IS_NOT_EMPTY", Value::Null, "03"),
        ("DATE", "LESS_OR_EQUAL", json!("2026-01-31"), "01"),
        ("DATE", "GREATER", json!("2026-01-31T12:00:00Z"), "13"),
        ("SELECT", "GREATER", json!("Low"), "04"),
        ("MULTI_SELECT", "CONTAINS", json!("Low"), "01"),
        ("MULTI_SELECT", "CONTAINS", json!(["High", "Low"]), "0"),
        ("MULTI_SELECT", "NOT_CONTAINS", json!("High"), "1234"),
        ("PERSON", "CONTAINS", json!(team.guest.id), "1"),
        ("URL", "CONTAINS", json!("example.com"), "2"),
    ] {
        let reply = select(&team.viewer, &id, json!({"filter": [filter(property, comparison, value)]})).await;
        assert_eq!(
            (&*numbers(&reply), reply.ok("rows.totalCount")),
            (expected, json!(expected.len())),
            "{property} {comparison}"
        );
    }
    let two = json!([filter("SELECT", "EQUALS", json!("Low")), filter("CHECKBOX", "EQUALS", json!(true))]);
    for (matches_any, expected) in [(false, "3"), (true, "013")] {
        assert_eq!(
            numbers(&select(&team.viewer, &id, json!({"filter": two, "matchAny": matches_any})).await),
            expected
        );
    }
    for (wrong, field) in [
        (filter("NUMBER", "CONTAINS", json!(1)), "comparison"),
        (filter("NUMBER", "LESS", json!("a")), "value"),
        (filter("TEXT", "EQUALS", Value::Null), "value"),
    ] {
        assert_eq!(
            select(&team.viewer, &id, json!({"filter": [wrong]})).await.detail("field"),
            &format!("filter.0.{field}")
        );
    }
}

#[tokio::test]
async fn sorts_put_empty_cells_last_and_page_both_ways_through_ties() {
    let (Table { team, id, .. }, numbers) = filled().await;
    for (sorts, expected) in [
        ("TEXT", "10432"),
        ("-TEXT", "30412"),
        ("NUMBER", "41302"),
        ("-DATE", "31024"),
        ("CHECKBOX", "12403"),
        ("SELECT -NUMBER", "31402"),
        ("-CHECKBOX -SELECT TEXT", "03412"),
    ] {
        let sort: Value = sorts
            .split(' ')
            .map(|name| json!({"property": name.trim_start_matches('-'), "descending": name.starts_with('-')}))
            .collect();
        let (mut forwards, mut backwards, mut after, mut before) =
            (String::new(), String::new(), Value::Null, Value::Null);
        for _ in 0..5 {
            let next = select(&team.viewer, &id, json!({"sort": sort, "first": 1, "after": after})).await;
            (forwards, after) = (forwards + &numbers(&next), next.ok("rows.pageInfo.endCursor"));
            let previous = select(&team.viewer, &id, json!({"sort": sort, "last": 1, "before": before})).await;
            (backwards, before) = (numbers(&previous) + &backwards, previous.ok("rows.pageInfo.startCursor"));
        }
        let whole = numbers(&select(&team.viewer, &id, json!({"sort": sort, "last": 5})).await);
        assert_eq!([forwards, backwards, whole], [expected; 3], "{sorts}");
    }
}

#[tokio::test]
async fn a_cursor_outlives_its_row_and_is_good_for_one_order() {
    let (Table { team, id, .. }, numbers) = filled().await;
    let sort = json!([{"property": "NUMBER"}]);
    let first = select(&team.viewer, &id, json!({"sort": sort, "first": 2})).await;
    let after = first.ok("rows.pageInfo.endCursor");

    team.editor.must("deleteRows", json!({"databaseId": id, "rowIds": first.ok("rows.nodes.id")})).await;
    team.editor.add_rows(&id, json!([{"NUMBER": -99}])).await;

    assert_eq!(numbers(&select(&team.viewer, &id, json!({"sort": sort, "after": after})).await), "302");
    for other in [json!([]), json!([{"property": "TEXT"}]), json!([{"property": "NUMBER", "descending": true}])] {
        assert_eq!(select(&team.viewer, &id, json!({"sort": other, "after": after})).await.code(), "NOT_FOUND");
    }
}

#[tokio::test]
async fn numbers_sort_exactly_at_every_size() {
    let Table { team, id, .. } = of_every_type().await;
    let large = 1_i64 << 53;
    let descending =
        json!([1e300, u64::MAX, u64::MAX - 1, large + 1, large, 1e-300, 0, -1e-300, -large, -large - 1, -1e300]);
    let mut rows = team
        .editor
        .add_rows(&id, descending.as_array().unwrap().iter().map(|it| json!({"NUMBER": it})).collect())
        .await;

    rows.reverse();

    assert_eq!(
        select(&team.viewer, &id, json!({"sort": [{"property": "NUMBER"}]})).await.strings("rows.nodes.id"),
        rows
    );
}
