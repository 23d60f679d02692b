//! Opens SQLite: a write-ahead log, a pool of readers, and one writer.
//!
//! SQLite syncs only around its checkpoints. Each commit then waits in [`Log::sync`], while the next one is being written.

use std::fs::OpenOptions;
use std::io::ErrorKind;
use std::path::Path;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use anyhow::Context;
use sea_orm::sqlx::ConnectOptions;
use sea_orm::sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sea_orm::sqlx::{self, Connection};
use sea_orm::{DatabaseConnection, SqliteTransactionMode, TransactionOptions, TransactionTrait};
use tokio::sync::Mutex;

use super::Pools;
use crate::error::{Error, Result};

pub const FILE: &str = "pageward.sqlite";
/// Each is a thread, with its own statements and cache of pages.
const READERS: u32 = 6;

pub(super) async fn open(path: &Path) -> anyhow::Result<Pools> {
    let options = SqliteConnectOptions::new()
        .filename(path)
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Normal)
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

    // It lies beside the file itself, and not beside a link to that.
    let mut wal = path.canonicalize()?.into_os_string();
    wal.push("-wal");
    let log = Arc::new(Log { path: wal.into(), commits: 0.into(), synced: 0.into() });
    // Every commit empties a reader's cache, so a large one is of little use.
    let reading = options.pragma("query_only", "on").pragma("cache_size", "-1024");
    Ok(Pools::Sqlite { log, readers: pool(READERS).connect_lazy_with(reading), writer })
}

/// The write-ahead log, which one sync makes durable for all who have committed by then.
pub struct Log {
    path: PathBuf,
    commits: AtomicU64,
    synced: Mutex<u64>,
}

impl Log {
    /// Call it after a commit, and before that is acknowledged.
    pub async fn sync(&self) -> Result<()> {
        let own = self.commits.fetch_add(1, Ordering::SeqCst) + 1;
        let mut synced = self.synced.lock().await;
        if *synced < own {
            let (path, all) = (self.path.clone(), self.commits.load(Ordering::SeqCst));
            // SQLite holds no lock on this file, so closing it drops none. It is gone only after a last, synced checkpoint.
            let sync = move || match OpenOptions::new().write(true).open(path) {
                Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
                opened => opened?.sync_data(),
            };
            let message = "The disk did not confirm this change. It may have been made, so look before you repeat it.";
            let unconfirmed = |cause| Error { message: message.into(), ..Error::unavailable(cause) };
            tokio::task::spawn_blocking(sync).await.map_err(Error::internal)?.map_err(unconfirmed)?;
            *synced = all;
        }
        Ok(())
    }

    #[cfg(feature = "harness")]
    pub async fn unsynced(&self) -> u64 {
        self.commits.load(Ordering::SeqCst) - *self.synced.lock().await
    }
}

/// Writes one instant of a database that may be in use into a new file.
pub async fn copy(from: &Path, to: &Path) -> anyhow::Result<()> {
    let mut source = SqliteConnectOptions::new().filename(from).busy_timeout(Duration::from_secs(10)).connect().await?;
    sqlx::query("VACUUM INTO ?").bind(to.to_str().context("its path is not Unicode")?).execute(&mut source).await?;
    Ok(source.close().await?)
}

/// Fails if a copy is damaged. Returns the key and the size of each stored file that it names.
pub async fn check(path: &Path) -> anyhow::Result<Vec<(String, u64)>> {
    let mut copy = SqliteConnectOptions::new().filename(path).read_only(true).connect().await?;
    let verdict: String = sqlx::query_scalar("PRAGMA quick_check(1)").fetch_one(&mut copy).await?;
    anyhow::ensure!(verdict == "ok", "{verdict}");
    let keys = sqlx::query_as("SELECT DISTINCT folder || '/' || object, size FROM files WHERE object IS NOT NULL");
    let keys = keys.fetch_all(&mut copy).await?;
    Ok(copy.close().await.map(|()| keys)?)
}
