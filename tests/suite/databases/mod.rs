mod properties;
mod query;
mod roles;
mod rows;

use crate::support::*;

pub struct Table {
    pub team: Team,
    pub page: String,
    pub id: String,
}

/// On a public page of the editor's. Each property is named after its type.
async fn of_every_type() -> Table {
    let kinds = ["TEXT", "NUMBER", "CHECKBOX", "DATE", "SELECT", "MULTI_SELECT", "PERSON", "URL"];
    let property = |kind: &str| json!({"name": kind, "type": kind, "options": kind.ends_with("SELECT").then_some(["Low", "Mid", "High"])});
    with(kinds.map(property).into()).await
}

/// The admin makes it, and so may set any role up to their own.
pub async fn with(properties: Value) -> Table {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").visible("PUBLIC").await;
    Table { id: team.admin.create_database(&page, properties).await, team, page }
}

async fn select(reader: &Actor, database: &str, arguments: Value) -> Reply {
    let query = "query($id: ID!, $filter: [RowFilter!], $sort: [RowSort!], $matchAny: Boolean, $first: Int, $after: String, $last: Int, $before: String) { \
        node(id: $id) { ... on Database { rows(filter: $filter, sort: $sort, matchAny: $matchAny, first: $first, after: $after, last: $last, before: $before) { \
        nodes { id } totalCount pageInfo { startCursor endCursor hasNextPage hasPreviousPage } } } } }";
    reader.send(query, merged(json!({"id": database}), arguments)).await
}
