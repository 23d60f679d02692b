//! A streaming replica. It is read only once it has replayed all that the primary had committed when the read began.

use std::time::Duration;

use sea_orm::sqlx::{self, AssertSqlSafe, Executor, PgPool, Postgres, Row, SqlSafeStr, Transaction};

use crate::infra::outage::Outage;

/// To connect, and to say how far it is.
const PATIENCE: Duration = Duration::from_millis(250);
/// For a statement, before the primary is asked instead.
const SILENCE: Duration = Duration::from_secs(5);

pub struct Replica {
    pub pool: PgPool,
    outage: Outage,
}

impl Replica {
    pub fn new(pool: PgPool) -> Self {
        Self { pool, outage: Outage::default() }
    }

    /// Runs `script` there, unless it is behind or down.
    pub async fn begin(&self, primary: &PgPool, script: &str) -> Option<Transaction<'static, Postgres>> {
        if self.outage.is_too_soon_to_try() {
            return None;
        }
        // Neither question is a prepared statement, which a pooler would not keep outside a transaction.
        let needed: String =
            primary.fetch_one("SELECT pg_current_wal_flush_lsn()::text").await.ok()?.try_get(0).ok()?;
        // It is asked on the connection that will read, and before the snapshot is taken.
        let attempt = async {
            let mut connection = self.pool.acquire().await?;
            let has_it = format!("SELECT pg_is_in_recovery() AND pg_last_wal_replay_lsn() >= '{needed}'");
            if !connection.fetch_one(AssertSqlSafe(has_it)).await?.try_get::<bool, _>(0)? {
                return Ok(None);
            }
            Transaction::begin(connection, Some(AssertSqlSafe(script.to_owned()).into_sql_str())).await.map(Some)
        };
        let begun = tokio::time::timeout(PATIENCE, attempt).await.unwrap_or(Err(sqlx::Error::PoolTimedOut));
        let begun = begun.inspect_err(|cause| self.fail(cause)).ok()?;
        if self.outage.ends() {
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
        if self.outage.begins() {
            tracing::warn!(%cause, "the replica failed, so the primary is read");
        }
    }
}
