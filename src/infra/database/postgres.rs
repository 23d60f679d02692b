//! Opens PostgreSQL.

use std::time::Duration;

use anyhow::{Context, ensure};
use sea_orm::sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sea_orm::sqlx::{ConnectOptions, Connection};
use sea_orm::{ConnectionTrait, DatabaseConnection, TransactionTrait};

use super::{Lock, Pools};

const CONNECTIONS: u32 = 16;

pub async fn open(url: &str) -> anyhow::Result<Pools> {
    ensure!(
        url.starts_with("postgres://") || url.starts_with("postgresql://"),
        "expected a URL such as postgres://user:password@host/database; leave it unset to use SQLite"
    );
    let options: PgConnectOptions = url.parse()?;
    // PgBouncer refuses `extra_float_digits` at start-up.
    let options = options.application_name("pageward").extra_float_digits(None).disable_statement_logging();
    // A pool would retry in silence, and then report only that it timed out.
    let first = tokio::time::timeout(Duration::from_secs(10), options.connect()).await;
    first.context("PostgreSQL does not answer")?.context("cannot connect to PostgreSQL")?.close().await?;

    let pool = PgPoolOptions::new().max_connections(CONNECTIONS).test_before_acquire(false).connect_lazy_with(options);
    let transaction = DatabaseConnection::from(pool.clone()).begin().await?;
    transaction.execute_unprepared(&Lock::Migration.to_postgres()).await?;
    super::migrate(&transaction).await?;
    transaction.commit().await?;
    Ok(Pools::Postgres { pool })
}
