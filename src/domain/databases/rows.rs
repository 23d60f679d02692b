//! Creating, updating and deleting rows, in batches that happen whole or not at all.

use std::collections::{HashMap, HashSet};

use pageward_entity::database::{self, PropertyType};
use pageward_entity::database_row::{self, Cells, Column};
use pageward_entity::member;
use serde_json::Value;
use uuid::Uuid;

use super::{Editable, event, properties, save, stored, values};
use crate::access::{Ability, Database, DatabaseRow, Id, Kind, Policy, PropertyPolicy, Scope, Write};
use crate::domain::text;
use crate::error::{Error, Result};

pub const MAX_ROWS: i64 = 200_000;
pub const MAX_ROW_BYTES: usize = 32 * 1024;

pub struct RowChange {
    pub id: Id,
    pub values: Value,
    pub expected_version: Option<i64>,
}

pub async fn create(database: Editable, given: Vec<Value>) -> Result<Vec<DatabaseRow>> {
    let (database, write) = database.split();
    text::batch("rows", given.len())?;
    let mut rows = Vec::from_iter(given.iter().map(|_| blank(&write, &database)));
    let count = database.row_count.saturating_add_unsigned(rows.len() as u64);
    if count > MAX_ROWS {
        let error = Error::bad_input("rows", format!("would take the database past {MAX_ROWS} rows. Start another"));
        return Err(error.with("current", count).with("limit", MAX_ROWS));
    }
    fill(&write, &database, &mut rows, &given).await?;
    write.insert(&rows).await?;
    finish(write, "page.rows_created", &database, count, rows).await
}

pub(in crate::domain) fn blank(scope: &Scope, database: &database::Model) -> database_row::Model {
    database_row::Model {
        workspace_id: database.workspace_id,
        id: scope.services().new_id(),
        database_id: database.id,
        page_id: database.page_id,
        origin_id: None,
        cells: Cells::default(),
        sort_keys: Cells::default(),
        version: 1,
        created_at: scope.now(),
        updated_at: scope.now(),
    }
}

/// A cell that is left out stays as it is.
pub async fn update(database: Editable, changes: Vec<RowChange>) -> Result<Vec<DatabaseRow>> {
    let (database, write) = database.split();
    let mut rows = load(&write, &database, "rows", &Vec::from_iter(changes.iter().map(|change| change.id))).await?;
    for (row, change) in rows.iter_mut().zip(&changes) {
        if change.expected_version.is_some_and(|expected| expected != i64::from(row.version)) {
            let error = Error::conflict("A row has changed since you read it, so nothing was saved. Read it again.");
            return Err(error.with("rowId", change.id.to_string()).with("current", row.version));
        }
        (row.version, row.updated_at) = (row.version + 1, write.now());
    }
    fill(&write, &database, &mut rows, &Vec::from_iter(changes.into_iter().map(|change| change.values))).await?;
    write.replace(&rows).await?;
    finish(write, "page.rows_updated", &database, database.row_count, rows).await
}

pub async fn delete(database: Editable, ids: &[Id]) -> Result<Vec<DatabaseRow>> {
    let (database, write) = database.split();
    let rows = load(&write, &database, "rowIds", ids).await?;
    let these = write.is_any(Column::Id, &Vec::from_iter(rows.iter().map(|row| row.id)));
    let count = database.row_count.saturating_sub_unsigned(write.delete_where::<database_row::Entity>(these).await?);
    finish(write, "page.rows_deleted", &database, count, rows).await
}

async fn fill(write: &Write, database: &Database, rows: &mut [database_row::Model], given: &[Value]) -> Result<()> {
    let mut people = HashMap::new();
    for (index, (row, given)) in rows.iter_mut().zip(given).enumerate() {
        let whole = format!("rows.{index}.values");
        let given = given
            .as_object()
            .ok_or_else(|| Error::bad_input(&whole, r#"must be an object, such as {"Name": "Plan"}"#))?;
        let mut seen = HashSet::new();
        for (name, value) in given {
            let field = format!("{whole}.{name}");
            let property = properties::named(database, &field, name)?;
            PropertyPolicy::require(&property, Ability::Update)?;
            seen.insert(property.key.clone())
                .then_some(())
                .ok_or_else(|| Error::bad_input(&field, "is given twice"))?;
            let value = values::checked(&field, &property, value)?;
            if property.kind == PropertyType::Person {
                // Someone who has left may stay in a cell.
                let before = users(row.cells.0.get(&property.key));
                people.extend(users(value.as_ref()).difference(&before).map(|user| (*user, field.clone())));
            }
            values::put(row, &property, value);
        }
        fits(row).then_some(()).ok_or_else(|| {
            Error::bad_input(&whole, format!("would take the row past {MAX_ROW_BYTES} bytes"))
                .with("limit", MAX_ROW_BYTES)
        })?;
    }
    check_members(write, people).await
}

pub(super) fn fits(row: &database_row::Model) -> bool {
    serde_json::to_vec(&row.cells).is_ok_and(|bytes| bytes.len() <= MAX_ROW_BYTES)
}

fn users(cell: Option<&Value>) -> HashSet<Uuid> {
    let ids = cell.and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str);
    ids.filter_map(|id| Id::parse(id).global_row(Kind::User).ok()).collect()
}

/// `people` has the field that named each.
async fn check_members(write: &Write, mut people: HashMap<Uuid, String>) -> Result<()> {
    if people.is_empty() {
        return Ok(());
    }
    let members =
        write.find::<member::Entity>().filter_any(member::Column::UserId, &Vec::from_iter(people.keys().copied()));
    members.ids(member::Column::UserId).await?.iter().for_each(|user| _ = people.remove(user));
    people.values().min().map_or(Ok(()), |field| Err(Error::bad_input(field, "names someone who is no member")))
}

/// The database's rows that `ids` names, in that order.
async fn load(write: &Write, database: &Database, field: &str, ids: &[Id]) -> Result<Vec<database_row::Model>> {
    text::batch(field, ids.len())?;
    let ids = ids.iter().map(|id| write.row_of(Kind::Row, *id)).collect::<Result<Vec<_>>>()?;
    let rows = write.find::<database_row::Entity>().filter_any(Column::Id, &ids).all().await?;
    let own = rows.into_iter().filter(|row| row.database_id == database.id);
    let mut found: HashMap<Uuid, database_row::Model> = own.map(|row| (row.id, row)).collect();
    ids.iter().all(|id| found.contains_key(id)).then_some(()).ok_or_else(Error::not_found)?;
    ids.iter().map(|id| found.remove(id).ok_or_else(|| Error::bad_input(field, "names a row twice"))).collect()
}

async fn finish(
    write: Write,
    action: &'static str,
    database: &Database,
    row_count: i64,
    rows: Vec<database_row::Model>,
) -> Result<Vec<DatabaseRow>> {
    let event = event(action, database).with("count", rows.len());
    let database = save(write, event, database.page(), database::Model { row_count, ..stored(database) }).await?;
    rows.into_iter().map(|row| DatabaseRow::admit(&database, row)).collect()
}
