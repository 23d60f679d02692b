//! Tables in a nameless SQLite file, for what a job must look up and cannot hold in memory. Everything here blocks.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ToSqlOutput, ValueRef};
use rusqlite::{Connection, ErrorCode, OptionalExtension, Params, Row, ToSql};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

/// It never commits, so only what overflows the cache of 2 MiB is written.
const SET_UP: &str = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -2048; BEGIN";
const STATEMENTS_KEPT: usize = 64;

/// Order by an index only: SQLite would sort in the system's temporary folder.
#[derive(Clone)]
pub struct Scratch(Arc<Mutex<Connection>>);

/// A tuple of a row's columns.
pub trait Columns: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error> {}

impl<T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>> Columns for T {}

impl Scratch {
    pub fn new(folder: &Path) -> Result<Self> {
        // The name is dropped once the file is open, so that the file goes with its process.
        let name = tempfile::NamedTempFile::new_in(folder).map_err(Error::from_disk)?.into_temp_path();
        let connection = Connection::open(&name).map_err(failure)?;
        connection.set_prepared_statement_cache_capacity(STATEMENTS_KEPT);
        connection.execute_batch(SET_UP).map_err(failure)?;
        Ok(Self(Arc::new(connection.into())))
    }

    pub fn create(&self, tables: &str) -> Result<()> {
        self.with(|connection| connection.execute_batch(tables))
    }

    pub fn run(&self, sql: &str, values: impl Params) -> Result<()> {
        self.with(|connection| connection.prepare_cached(sql)?.execute(values).map(drop))
    }

    /// Returns the new row's `id`. They count from 1.
    pub fn add(&self, sql: &str, values: impl Params) -> Result<usize> {
        let id = self.with(|connection| connection.prepare_cached(sql)?.insert(values))?;
        usize::try_from(id).map_err(Error::internal)
    }

    pub fn first<T: Columns>(&self, sql: &str, values: impl Params) -> Result<Option<T>> {
        self.with(|connection| connection.prepare_cached(sql)?.query_row(values, |row| T::try_from(row)).optional())
    }

    pub fn required<T: Columns>(&self, sql: &str, values: impl Params) -> Result<T> {
        self.first(sql, values)?.ok_or_else(|| Error::internal("a scratch row is missing"))
    }

    /// The first column of the first row.
    pub fn value<T: FromSql>(&self, sql: &str, values: impl Params) -> Result<Option<T>> {
        Ok(self.first::<(T,)>(sql, values)?.map(|(value,)| value))
    }

    /// The caller bounds how many there are.
    pub fn all<T: Columns>(&self, sql: &str, values: impl Params) -> Result<Vec<T>> {
        self.with(|connection| connection.prepare_cached(sql)?.query_map(values, |row| T::try_from(row))?.collect())
    }

    /// The `id` of each row past `after` that is there now. They are read one by one, so the table may change meanwhile.
    pub fn ids(
        &self,
        table: &str,
        condition: &str,
        after: usize,
    ) -> Result<impl Iterator<Item = Result<usize>> + use<>> {
        let (last,): (usize,) = self.required(&format!("SELECT coalesce(max(id), 0) FROM {table}"), ())?;
        let sql = format!("SELECT id FROM {table} WHERE id > ?1 AND id <= ?2 AND {condition} ORDER BY id LIMIT 1");
        let (scratch, mut previous) = (self.clone(), Some(after));
        Ok(std::iter::from_fn(move || {
            let next = scratch.value(&sql, (previous.take()?, last));
            next.inspect(|id| previous = *id).transpose()
        }))
    }

    fn with<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        work(&self.0.lock().unwrap_or_else(PoisonError::into_inner)).map_err(failure)
    }
}

fn failure(error: rusqlite::Error) -> Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => Error::disk_full(error),
        Some(ErrorCode::SystemIoFailure | ErrorCode::CannotOpen) => Error::unavailable(error),
        _ => Error::internal(error),
    }
}

/// Any value, as one column.
pub struct Json<T>(pub T);

impl<T: Serialize> ToSql for Json<T> {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        let text = serde_json::to_string(&self.0);
        text.map(Into::into).map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
    }
}

impl<T: DeserializeOwned> FromSql for Json<T> {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        serde_json::from_str(value.as_str()?).map(Self).map_err(FromSqlError::other)
    }
}
