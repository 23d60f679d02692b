//! Search on SQLite, whose index gives its matches in order, and only as many as are asked for.

use sea_orm::Value;

use super::{Dialect, Scan, Stage, Term, any_of, workspace_term};

/// What follows `SELECT`, for the `page` and `number` of each match; and the values that it names but `@workspace`.
pub fn matches(scan: &Scan<'_>, stage: &Stage<'_>) -> (String, Vec<(&'static str, Value)>) {
    let (Scan { is_visible, limit, .. }, direction) = (scan, scan.direction());
    let write = |term: &Term| format!("\"{}\"{}", term.text, if term.is_prefix { "*" } else { "" });
    let query = Vec::from_iter(stage.terms.0.iter().map(|group| any_of(group, " OR ", write))).join(" AND ");
    let among = scan.few.map_or("", |_| {
        "AND search_index.rowid >> 28 IN (SELECT p.search_number FROM json_each(@few) it \
         CROSS JOIN pages p ON p.workspace_id = @workspace AND p.id = unhex(it.value, '-'))"
    });
    let sql = format!(
        "DISTINCT pages.id AS page, pages.search_number AS number FROM search_index \
         CROSS JOIN pages INDEXED BY pages_by_search_number ON pages.search_number = search_index.rowid >> 28 \
         CROSS JOIN search_entries head ON head.workspace_id = @workspace AND head.id = pages.id \
         WHERE search_index MATCH @query AND search_index.rowid < @below AND search_index.rowid >= @above {among} \
         AND pages.workspace_id = @workspace AND {is_visible} AND {} \
         ORDER BY search_index.rowid {direction} LIMIT {limit}",
        Dialect::Sqlite.passes(&stage.head)
    );
    let values = vec![
        ("query", format!("{} AND {query}", workspace_term(scan.workspace)).into()),
        ("few", serde_json::json!(scan.few).to_string().into()),
        ("below", stage.older_than.map_or(i64::MAX, |age| age.number << 28).into()),
        ("above", stage.newer_than.map_or(0, |age| (age.number + 1) << 28).into()),
    ];
    (sql, values)
}
