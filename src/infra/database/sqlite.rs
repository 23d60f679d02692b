//! Opens SQLite: a write-ahead log, a pool of readers, and one writer.

use std::path::Path;
use std::time::Duration;

use sea_orm::sqlx::ConnectOptions;
use sea_orm::sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sea_orm::{DatabaseConnection, SqliteTransactionMode, TransactionOptions, TransactionTrait};

use super::Pools;

const READERS: u32 = 8;

pub async fn open(path: &Path) -> anyhow::Result<Pools> {
    let options = SqliteConnectOptions::new()
        .filename(path)
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Full)
        .foreign_keys(true)
        .busy_timeout(Duration::from_secs(10))
        .disable_statement_logging();
    let pool = |size| SqlitePoolOptions::new().max_connections(size).test_before_acquire(false);
    let writer = pool(1).connect_with(options.clone()).await?;

    let immediate =
        TransactionOptions { sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate), ..Default::default() };
    let transaction = DatabaseConnection::from(writer.clone()).begin_with_options(immediate).await?;
    if super::is_behind(&transaction).await? {
        super::migrate(&transaction).await?;
    }
    transaction.commit().await?;

    Ok(Pools::Sqlite { readers: pool(READERS).connect_lazy_with(options.pragma("query_only", "on")), writer })
}
