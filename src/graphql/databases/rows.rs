//! The rows of a database.

use pageward_entity::database_row;

use super::Database;
use crate::access::{ContentOnly, DatabasePolicy};
use crate::domain::databases::query;
use crate::domain::databases::rows::{self, RowChange};
use crate::graphql::prelude::*;

#[derive(Clone)]
pub struct DatabaseRow(pub access::DatabaseRow);

impl Listed for DatabaseRow {}

impl DatabaseRow {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row): (_, database_row::Model) = ctx.row(Kind::Row, id).await?;
        let database = Database::load(ctx, scope.id_of(Kind::Database, row.database_id)).await?;
        access::DatabaseRow::admit(&database.0, row).map(Self)
    }
}

/// One row of a database.
#[guarded]
impl DatabaseRow {
    /// Its ID.
    #[guard(DatabaseRow, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// An object with its filled cells, of the properties that the caller may read.
    #[guard(DatabaseRow, View)]
    fn values(
        &self,
        #[graphql(desc = "Whether they are under the properties' names, and not their keys.")] by_name: Option<bool>,
    ) -> Required<Json> {
        let mut values = serde_json::Map::new();
        for property in self.0.database().readable() {
            // A name is taken twice only if its second user could not see the first.
            let is_named = by_name == Some(true) && !values.contains_key(&property.name);
            let name = if is_named { &property.name } else { &property.key };
            values.extend(self.0.cells.0.get(&property.key).map(|value| (name.clone(), value.clone())));
        }
        Json::from_value(values.into())
    }

    /// Starts at 1, and rises with every update.
    #[guard(DatabaseRow, View)]
    fn version(&self) -> i32 {
        self.0.version
    }

    /// The database it is in.
    #[guard(DatabaseRow, View)]
    fn database(&self) -> Database {
        Database(self.0.database().clone())
    }

    /// When it was created.
    #[guard(DatabaseRow, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last updated.
    #[guard(DatabaseRow, View)]
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// They follow its page. Each property has its own as well.
    #[guard(DatabaseRow, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<access::DatabaseRowPolicy>(&self.0)
    }
}

#[derive(Default)]
pub struct RowMutations;

#[guarded]
impl RowMutations {
    /// Adds rows to a database, all or none.
    async fn create_rows(
        &self,
        input: CreateRowsInput,
        #[guard(on = input.database_id)] database: Authorized<DatabasePolicy, can::Update, ContentOnly>,
    ) -> Result<RowsPayload> {
        let given = input.rows.into_iter().map(|row| row.values.into_value()).collect::<Result<_>>()?;
        RowsPayload::new(rows::create(database, given).await?)
    }

    /// Changes rows of one database, all or none.
    async fn update_rows(
        &self,
        input: UpdateRowsInput,
        #[guard(on = input.database_id)] database: Authorized<DatabasePolicy, can::Update, ContentOnly>,
    ) -> Result<RowsPayload> {
        let change = |row: RowChangeInput| {
            Ok(RowChange { id: row.row_id, values: row.values.into_value()?, expected_version: row.expected_version })
        };
        RowsPayload::new(rows::update(database, input.rows.into_iter().map(change).collect::<Result<_>>()?).await?)
    }

    /// Deletes rows of one database, all or none, with every cell that they have.
    async fn delete_rows(
        &self,
        input: DeleteRowsInput,
        #[guard(on = input.database_id)] database: Authorized<DatabasePolicy, can::Update, ContentOnly>,
    ) -> Result<DeletedRowsPayload> {
        let deleted = rows::delete(database, &input.row_ids).await?;
        Ok(DeletedRowsPayload { deleted_ids: deleted.iter().map(access::DatabaseRow::public_id).collect() })
    }
}

/// New rows.
#[derive(InputObject)]
struct CreateRowsInput {
    /// The database.
    database_id: Id,
    /// From 1 to 100.
    rows: Vec<NewRowInput>,
}

/// A new row.
#[derive(InputObject)]
struct NewRowInput {
    /// An object of cells, each under its property's key or name.
    values: Json,
}

/// Changes to rows.
#[derive(InputObject)]
struct UpdateRowsInput {
    /// The database.
    database_id: Id,
    /// From 1 to 100.
    rows: Vec<RowChangeInput>,
}

/// A change to one row.
#[derive(InputObject)]
struct RowChangeInput {
    /// The row.
    row_id: Id,
    /// The cells to set. Null empties one, and those left out stay.
    values: Json,
    /// If the row has another version, the answer is `CONFLICT`.
    expected_version: Option<i64>,
}

/// Rows to delete.
#[derive(InputObject)]
struct DeleteRowsInput {
    /// The database.
    database_id: Id,
    /// From 1 to 100.
    row_ids: Vec<Id>,
}

/// Rows that are new or changed.
#[carrier]
struct RowsPayload {
    /// As they are now, in the order given.
    rows: Vec<DatabaseRow>,
    /// Their edges in `Database.rows`, unsorted.
    edges: Vec<Edge<DatabaseRow>>,
}

impl RowsPayload {
    fn new(rows: Vec<access::DatabaseRow>) -> Result<Self> {
        let edge =
            |row: &access::DatabaseRow| Edge::new(&query::all(row.database()), row.id, row, DatabaseRow(row.clone()));
        Ok(Self {
            edges: rows.iter().map(edge).collect::<Result<_>>()?,
            rows: rows.into_iter().map(DatabaseRow).collect(),
        })
    }
}

/// Rows that are gone.
#[carrier]
struct DeletedRowsPayload {
    /// The IDs to evict from a cache.
    deleted_ids: Vec<Id>,
}
