//! A streaming replica. It is read only once it has replayed all that the primary had committed when the read began.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sea_orm::sqlx::{self, AssertSqlSafe, PgPool, Postgres, SqlSafeStr, Transaction};

/// To connect, and to say how far it is.
const PATIENCE: Duration = Duration::from_millis(250);
/// For a statement, before the primary is asked instead.
const SILENCE: Duration = Duration::from_secs(5);
/// For how long it is left alone after a failure.
const PAUSE: Duration = Duration::from_secs(2);

pub struct Replica {
    pub pool: PgPool,
    failed_at: Mutex<Option<Instant>>,
}

impl Replica {
    pub fn new(pool: PgPool) -> Self {
        Self { pool, failed_at: Mutex::default() }
    }

    /// Runs `script` there, unless it is behind or down.
    pub async fn begin(&self, primary: &PgPool, script: &str) -> Option<Transaction<'static, Postgres>> {
        if self.failed_at().is_some_and(|time| time.elapsed() < PAUSE) {
            return None;
        }
        let needed: String =
            sqlx::query_scalar("SELECT pg_current_wal_flush_lsn()::text").fetch_one(primary).await.ok()?;
        // It is asked on the connection that will read, and before the snapshot is taken.
        let attempt = async {
            let mut connection = self.pool.acquire().await?;
            let has_it = sqlx::query_scalar("SELECT pg_is_in_recovery() AND pg_last_wal_replay_lsn() >= $1::pg_lsn");
            if !has_it.bind(needed).fetch_one(&mut *connection).await? {
                return Ok(None);
            }
            Transaction::begin(connection, Some(AssertSqlSafe(script.to_owned()).into_sql_str())).await.map(Some)
        };
        let begun = tokio::time::timeout(PATIENCE, attempt).await.unwrap_or(Err(sqlx::Error::PoolTimedOut));
        let begun = begun.inspect_err(|cause| self.fail(cause)).ok()?;
        if self.failed_at().take().is_some() {
            tracing::warn!("the replica answers again");
        }
        begun
    }

    /// A statement that is slow or refused says nothing about the replica: the next `begin` finds out if it hangs.
    pub async fn answer<T>(&self, statement: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
        let answer = tokio::time::timeout(SILENCE, statement).await.unwrap_or(Err(sqlx::Error::PoolTimedOut));
        if let Err(sqlx::Error::Io(cause)) = &answer {
            self.fail(cause);
        }
        answer
    }

    fn fail(&self, cause: &dyn std::fmt::Display) {
        if self.failed_at().replace(Instant::now()).is_none() {
            tracing::warn!(%cause, "the replica failed, so the primary is read");
        }
    }

    fn failed_at(&self) -> MutexGuard<'_, Option<Instant>> {
        self.failed_at.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
