//! An open transaction on either database.

use sea_orm::sqlx::{self, AssertSqlSafe, Executor, Postgres, Sqlite};
use sea_orm::{DbErr, QueryResult, Statement, Values};
use sea_query_sqlx::SqlxValues;

use super::{Lock, Pools, Reach, postgres};
use crate::error::{Error, Result};

pub enum Driver {
    Sqlite(sqlx::Transaction<'static, Sqlite>),
    Postgres(sqlx::Transaction<'static, Postgres>),
}

impl Driver {
    /// All its statements see one snapshot, so a check and the read that it allows cannot disagree.
    pub async fn begin_read(pools: &Pools, reach: Reach) -> Result<Self> {
        match pools {
            Pools::Sqlite { readers, .. } => Ok(Self::Sqlite(readers.begin().await?)),
            Pools::Postgres(postgres) => Self::begin_postgres(postgres, "REPEATABLE READ READ ONLY", reach, &[]).await,
        }
    }

    /// Each of its statements sees all that was committed before it had the locks.
    pub async fn begin_write(pools: &Pools, reach: Reach, locks: &[Lock]) -> Result<Self> {
        match pools {
            // A deferred writer fails, instead of waiting, when another has written since it began.
            Pools::Sqlite { writer, .. } => Ok(Self::Sqlite(writer.begin_with("BEGIN IMMEDIATE").await?)),
            Pools::Postgres(postgres) => Self::begin_postgres(postgres, "READ COMMITTED", reach, locks).await,
        }
    }

    /// Takes one round trip.
    async fn begin_postgres(
        postgres: &postgres::Postgres,
        isolation: &str,
        reach: Reach,
        locks: &[Lock],
    ) -> Result<Self> {
        let locks: String = locks.iter().map(|lock| lock.to_postgres()).collect();
        let script = format!("BEGIN ISOLATION LEVEL {isolation}; {}{}{locks}", postgres.preamble, reach.to_postgres());
        Ok(Self::Postgres(postgres.pool.begin_with(AssertSqlSafe(script)).await?))
    }

    /// Runs transaction control that SQLite has no need of.
    pub async fn control_postgres(&mut self, script: impl FnOnce() -> String) -> Result<()> {
        if let Self::Postgres(transaction) = self {
            transaction.execute(AssertSqlSafe(script())).await?;
        }
        Ok(())
    }

    pub async fn fetch(&mut self, statement: Statement) -> Result<Vec<QueryResult>> {
        let (sql, values) = split(statement);
        Ok(match self {
            Self::Sqlite(open) => convert(sqlx::query_with(sql, values).fetch_all(&mut **open).await?),
            Self::Postgres(open) => convert(sqlx::query_with(sql, values).fetch_all(&mut **open).await?),
        })
    }

    /// Returns how many rows it changed.
    pub async fn execute(&mut self, statement: Statement) -> Result<u64> {
        let (sql, values) = split(statement);
        Ok(match self {
            Self::Sqlite(open) => sqlx::query_with(sql, values).execute(&mut **open).await?.rows_affected(),
            Self::Postgres(open) => sqlx::query_with(sql, values).execute(&mut **open).await?.rows_affected(),
        })
    }

    pub async fn commit(self) -> Result<()> {
        match self {
            Self::Sqlite(open) => Ok(open.commit().await?),
            Self::Postgres(open) => Ok(open.commit().await?),
        }
    }
}

fn split(statement: Statement) -> (AssertSqlSafe<String>, SqlxValues) {
    (AssertSqlSafe(statement.sql), SqlxValues(statement.values.unwrap_or(Values(Vec::new()))))
}

fn convert(rows: Vec<impl Into<QueryResult>>) -> Vec<QueryResult> {
    rows.into_iter().map(Into::into).collect()
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        match &error {
            sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed => Self::unavailable(error),
            // PostgreSQL is shutting down or starting up, or a lock took too long.
            sqlx::Error::Database(cause)
                if cause.code().is_some_and(|code| code.starts_with("57P") || code == "55P03") =>
            {
                Self::unavailable(error)
            }
            _ => Self::internal(error),
        }
    }
}

impl From<DbErr> for Error {
    fn from(error: DbErr) -> Self {
        Self::internal(error)
    }
}
