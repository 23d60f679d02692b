//! Inline databases: typed properties, and rows that are checked against them.

pub mod properties;
pub mod query;
pub mod rows;
pub mod values;

use std::collections::HashMap;

use pageward_entity::database::{self, Column, Properties, PropertyType};
use pageward_entity::{BlockType, database_row};
use sea_orm::{ColumnTrait, Order, Set};
use serde_json::json;
use uuid::Uuid;

use self::properties::NewProperty;
use super::activity::Event;
use super::blocks::{self, NewBlock};
use super::order::Spot;
use super::text;
use crate::access::{
    Authorized, Block, ContentOnly, Database, DatabasePolicy, Id, Kind, List, Page, PagePolicy, Scope, Write, can,
};
use crate::error::{Error, Result};

pub(super) const MAX_ON_A_PAGE: usize = 20;
/// How many rows are in memory at once, when all must be gone through.
const ROWS_AT_ONCE: u64 = 500;

type Editable = Authorized<DatabasePolicy, can::Update, ContentOnly>;

pub fn list(page: &Page) -> List<database::Entity> {
    List::in_workspace("databases", page.scope(), |scope| scope.find().filter(Column::FrozenPageId.is_null()))
        .of(Column::PageId, page.id)
}

pub fn in_snapshot(scope: &Scope, snapshot: Uuid) -> List<database::Entity> {
    List::in_workspace("databases of a snapshot", scope, Scope::find).of(Column::FrozenPageId, snapshot)
}

/// The live ones, whole.
pub(super) async fn on_pages(scope: &Scope, pages: &[Uuid]) -> Result<Vec<database::Model>> {
    let live = scope.find::<database::Entity>().filter(Column::FrozenPageId.is_null());
    live.filter_any(Column::PageId, pages).all_sorted_by(|database| database.id).await
}

/// After a restore, which adds what was to what it must keep.
pub(super) async fn check_limits(scope: &Scope, page: &Page) -> Result<()> {
    let all = on_pages(scope, &[page.id]).await?;
    let fits =
        |it: &database::Model| it.row_count <= rows::MAX_ROWS && it.properties.0.len() <= properties::MAX_PROPERTIES;
    let message =
        "With what you may not change, the page would have too many databases, properties or rows. Ask an admin.";
    (all.len() <= MAX_ON_A_PAGE && all.iter().all(fits)).then_some(()).ok_or_else(|| Error::conflict(message))
}

/// Also makes the block that shows it, at `spot`.
pub async fn create(
    page: Authorized<PagePolicy, can::Update, ContentOnly>,
    name: &str,
    new_properties: Vec<NewProperty>,
    spot: Spot,
) -> Result<(Database, Vec<Block>)> {
    let (page, write) = page.split();
    if on_pages(&write, &[page.id]).await?.len() >= MAX_ON_A_PAGE {
        let error = Error::bad_input("pageId", format!("has {MAX_ON_A_PAGE} databases already. Use a subpage"));
        return Err(error.with("limit", MAX_ON_A_PAGE));
    }
    let mut row = database::Model {
        workspace_id: page.workspace_id,
        id: write.services().new_id(),
        page_id: Some(page.id),
        frozen_page_id: None,
        origin_id: None,
        name: text::name("name", name)?,
        properties: Properties(Vec::new()),
        row_count: 0,
    };
    for (index, new) in new_properties.into_iter().enumerate() {
        properties::append(&write, &mut row.properties, &format!("properties.{index}"), new)?;
    }
    write.insert(std::slice::from_ref(&row)).await?;
    let content = json!({ "databaseId": write.id_of(Kind::Database, row.id).to_string() });
    let database = Database::admit(&page, row)?;
    event("page.database_created", &database).record(&write).await?;
    let block = NewBlock { kind: BlockType::Database, content, depth: 0 };
    Ok((database, blocks::insert_in(write, &page, vec![block], spot).await?))
}

pub async fn rename(database: Editable, name: &str) -> Result<Database> {
    let (database, write) = database.split();
    let row = database::Model { name: text::name("name", name)?, ..stored(&database) };
    save(write, event("page.database_renamed", &database), database.page(), row).await
}

/// Returns the ID of the page that it was on.
pub async fn delete(database: Authorized<DatabasePolicy, can::Delete, ContentOnly>) -> Result<Id> {
    let (database, write) = database.split();
    write.delete_where::<database::Entity>(Column::Id.eq(database.id)).await?;
    event("page.database_deleted", &database).commit(write).await.map(|_| database.page().public_id())
}

/// The next rows, whole, in the order they were made.
pub(super) async fn rows_after(scope: &Scope, database: Uuid, after: Uuid) -> Result<Vec<database_row::Model>> {
    use database_row::Column::{DatabaseId, Id};
    let rows = scope.find::<database_row::Entity>().filter(DatabaseId.eq(database)).filter(Id.gt(after));
    rows.order_by(Id, Order::Asc).first(ROWS_AT_ONCE).await
}

/// Copies the next rows, with the cells of the properties that `to` has, and URLs that name one of `pages` pointed at
/// its copy. Returns the last that it took, if any.
pub(super) async fn copy_rows(
    write: &Write,
    from: Uuid,
    to: &mut database::Model,
    pages: &HashMap<Uuid, Uuid>,
    after: Uuid,
) -> Result<Option<Uuid>> {
    let mut rows = rows_after(write, from, after).await?;
    let Some(last) = rows.last().map(|row| row.id) else { return Ok(None) };
    let copy_of = |id| Some(write.id_of(Kind::Page, *pages.get(&write.row_if_ours(Kind::Page, id)?)?));
    for row in &mut rows {
        for cells in [&mut row.cells, &mut row.sort_keys] {
            cells.0.retain(|key, _| to.properties.0.iter().any(|property| property.key == *key));
        }
        for property in to.properties.0.iter().filter(|property| property.kind == PropertyType::Url) {
            let url = row
                .cells
                .0
                .get(&property.key)
                .and_then(|url| url.as_str())
                .map(|url| Id::replace_all(url, copy_of).into());
            values::put(row, property, url);
        }
        row.origin_id = to.origin_id.map(|_| row.id);
        (row.id, row.database_id, row.page_id) = (write.services().new_id(), to.id, to.page_id);
    }
    write.insert(&rows).await?;
    to.row_count = to.row_count.saturating_add_unsigned(rows.len() as u64);
    write.update(to.id, database::ActiveModel { row_count: Set(to.row_count), ..Default::default() }).await?;
    Ok(Some(last))
}

fn stored(database: &Database) -> database::Model {
    database::Model::clone(database)
}

async fn save(write: Write, event: Event, page: &Page, row: database::Model) -> Result<Database> {
    write.replace(std::slice::from_ref(&row)).await?;
    event.commit(write).await?;
    Database::admit(page, row)
}

fn event(action: &'static str, database: &Database) -> Event {
    Event::new(action).page(database.page().id).with("databaseId", database.public_id().to_string())
}
