//! An open transaction on either database.

use sea_orm::sqlx::{self, AssertSqlSafe, Executor, Postgres, Sqlite};
use sea_orm::{DbBackend, DbErr, QueryResult, Statement, Values};
use sea_query_sqlx::SqlxValues;
use std::sync::Arc;

use super::replica::Replica;
use super::{Lock, Pools, Reach, postgres};
use crate::error::{Error, Result};

pub enum Driver {
    Sqlite(sqlx::Transaction<'static, Sqlite>),
    Postgres(sqlx::Transaction<'static, Postgres>),
    Replica(sqlx::Transaction<'static, Postgres>, Arc<Replica>),
}

impl Driver {
    /// All its statements see one snapshot, so a check and the read that it allows cannot disagree.
    pub async fn begin_read(pools: &Pools, reach: Reach, may_use_replica: bool) -> Result<Self> {
        let postgres = match pools {
            Pools::Sqlite { readers, .. } => return Ok(Self::Sqlite(readers.begin().await?)),
            Pools::Postgres(postgres) => postgres,
        };
        let script = postgres.begin("REPEATABLE READ READ ONLY", reach, &[]);
        if let Some(replica) = postgres.replica.as_ref().filter(|_| may_use_replica)
            && let Some(open) = replica.begin(&postgres.pool, &script).await
        {
            return Ok(Self::Replica(open, replica.clone()));
        }
        on_a_live_connection(|| postgres.pool.begin_with(AssertSqlSafe(script.clone()))).await.map(Self::Postgres)
    }

    /// Each of its statements sees all that was committed before it had the locks.
    pub async fn begin_write(pools: &Pools, reach: Reach, locks: &[Lock]) -> Result<Self> {
        match pools {
            // A deferred writer fails, instead of waiting, when another has written since it began.
            Pools::Sqlite { writer, .. } => Ok(Self::Sqlite(writer.begin_with("BEGIN IMMEDIATE").await?)),
            Pools::Postgres(postgres) => {
                let script = postgres.begin("READ COMMITTED", reach, locks);
                on_a_live_connection(|| postgres.pool.begin_with(AssertSqlSafe(script.clone())))
                    .await
                    .map(Self::Postgres)
            }
        }
    }

    /// One read by itself.
    pub async fn fetch_alone(pools: &Pools, statement: Statement) -> Result<Vec<QueryResult>> {
        let (sql, values) = split(statement);
        Ok(match pools {
            Pools::Sqlite { readers, .. } => convert(sqlx::query_with(sql, values).fetch_all(readers).await?),
            // Preparing and running are two round trips, between which a pooler could switch to another client's session.
            Pools::Postgres(postgres) if postgres.is_pooled => {
                let mut open = on_a_live_connection(|| postgres.pool.begin()).await?;
                convert(sqlx::query_with(sql, values).fetch_all(&mut *open).await?)
            }
            Pools::Postgres(postgres) => {
                let attempt =
                    || sqlx::query_with(AssertSqlSafe(sql.0.clone()), values.clone()).fetch_all(&postgres.pool);
                convert(on_a_live_connection(attempt).await?)
            }
        })
    }

    /// Runs transaction control that SQLite has no need of.
    pub async fn control_postgres(&mut self, script: impl FnOnce() -> String) -> Result<()> {
        match self {
            Self::Sqlite(_) => {}
            Self::Postgres(open) => _ = open.execute(AssertSqlSafe(script())).await?,
            Self::Replica(open, replica) => _ = replica.answer(open.execute(AssertSqlSafe(script()))).await?,
        }
        Ok(())
    }

    pub async fn fetch(&mut self, statement: Statement) -> Result<Vec<QueryResult>> {
        let (sql, values) = split(statement);
        Ok(match self {
            Self::Sqlite(open) => convert(sqlx::query_with(sql, values).fetch_all(&mut **open).await?),
            Self::Postgres(open) => convert(sqlx::query_with(sql, values).fetch_all(&mut **open).await?),
            Self::Replica(open, replica) => {
                convert(replica.answer(sqlx::query_with(sql, values).fetch_all(&mut **open)).await?)
            }
        })
    }

    /// Returns how many rows it changed.
    pub async fn execute(&mut self, statement: Statement) -> Result<u64> {
        let (sql, values) = split(statement);
        Ok(match self {
            Self::Sqlite(open) => sqlx::query_with(sql, values).execute(&mut **open).await?.rows_affected(),
            Self::Postgres(open) | Self::Replica(open, _) => {
                sqlx::query_with(sql, values).execute(&mut **open).await?.rows_affected()
            }
        })
    }

    /// Returns once it is on disk.
    pub async fn commit(self, pools: &Pools) -> Result<()> {
        match self {
            Self::Sqlite(open) => open.commit().await?,
            Self::Postgres(open) | Self::Replica(open, _) => open.commit().await?,
        }
        if let Pools::Sqlite { log, .. } = pools { log.sync().await } else { Ok(()) }
    }
}

/// After PostgreSQL has restarted, every connection in the pool is dead, which shows only when it is used.
async fn on_a_live_connection<T, Fut: Future<Output = sqlx::Result<T>>>(attempt: impl Fn() -> Fut) -> Result<T> {
    for _ in 0..postgres::CONNECTIONS {
        match attempt().await {
            Err(sqlx::Error::Io(_)) => {}
            Err(error) if code(&error).starts_with("57P") => {}
            outcome => return Ok(outcome?),
        }
    }
    Ok(attempt().await?)
}

fn code(error: &sqlx::Error) -> String {
    error.as_database_error().and_then(|cause| cause.code()).unwrap_or_default().into_owned()
}

fn split(statement: Statement) -> (AssertSqlSafe<String>, SqlxValues) {
    let sql = match statement.db_backend {
        // SQLite compiles a statement anew each time if its planner has looked at a parameter. The `+` hides them from it.
        DbBackend::Sqlite => statement.sql.replace("= ?", "= +?").replace("LIMIT ?", "LIMIT +?"),
        _ => statement.sql,
    };
    (AssertSqlSafe(sql), SqlxValues(statement.values.unwrap_or(Values(Vec::new()))))
}

fn convert(rows: Vec<impl Into<QueryResult>>) -> Vec<QueryResult> {
    rows.into_iter().map(Into::into).collect()
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        match (&error, &*code(&error)) {
            (sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed, _) => Self::unavailable(error),
            // SQLite's code, the same for its shared memory, and PostgreSQL's.
            (_, "13" | "4874" | "53100") => Self::disk_full(error),
            // SQLite is busy. PostgreSQL is stopping, starting or out of connections, or a statement or a lock took too long.
            (_, "5" | "57P01" | "57P02" | "57P03" | "53300" | "08P01" | "57014" | "55P03") => Self::unavailable(error),
            _ => Self::internal(error),
        }
    }
}

impl From<DbErr> for Error {
    fn from(error: DbErr) -> Self {
        Self::internal(error)
    }
}
