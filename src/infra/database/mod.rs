//! SQLite and PostgreSQL behind one interface. What differs between them stays in this folder.

mod connection;
mod dialect;
mod driver;
pub mod fulltext;
mod lock;
mod postgres;
mod reach;
mod replica;
pub mod sqlite;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use anyhow::{Context, bail};
use pageward_migration::{Migrator, MigratorTrait};
use sea_orm::sqlx::SqlitePool;
use sea_orm::{DatabaseTransaction, DbBackend, Statement};

pub use connection::{Connection, Transaction};
pub use dialect::Dialect;
pub use lock::Lock;
pub use reach::{Path, Reach};

use super::settings::Storage;

#[derive(Clone)]
pub struct Database {
    pools: Pools,
    /// How many statements were sent, apart from transaction control.
    pub statements: Arc<AtomicU64>,
    /// Those statements themselves, while a test asks for them.
    #[cfg(feature = "harness")]
    pub recorded: Arc<std::sync::Mutex<Option<Recorded>>>,
}

#[cfg(feature = "harness")]
type Recorded = Vec<(Reach, Statement)>;

#[derive(Clone)]
enum Pools {
    Sqlite { readers: SqlitePool, writer: SqlitePool, log: Arc<sqlite::Log> },
    Postgres(postgres::Postgres),
}

impl Database {
    /// Connects, and brings the tables up to date.
    pub async fn open(storage: &Storage) -> anyhow::Result<Self> {
        let pools = match &storage.database_url {
            Some(url) => Pools::Postgres(postgres::open(url, storage).await?),
            None if storage.replica_url.is_some() => bail!("PAGEWARD_REPLICA_URL: it needs PAGEWARD_DATABASE_URL"),
            None => {
                let path = storage.file(sqlite::FILE)?;
                sqlite::open(&path).await.with_context(|| format!("cannot open {}", path.display()))?
            }
        };
        Ok(Self {
            pools,
            statements: Arc::default(),
            #[cfg(feature = "harness")]
            recorded: Arc::default(),
        })
    }

    #[cfg_attr(not(feature = "harness"), expect(unused_variables))]
    fn count(&self, reach: Reach, statement: &Statement) {
        self.statements.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        #[cfg(feature = "harness")]
        if let Ok(Some(all)) = self.recorded.lock().as_deref_mut() {
            all.push((reach, statement.clone()));
        }
    }

    /// How many commits to SQLite have not reached the disk yet.
    #[cfg(feature = "harness")]
    pub async fn unsynced(&self) -> u64 {
        if let Pools::Sqlite { log, .. } = &self.pools { log.unsynced().await } else { 0 }
    }

    pub fn dialect(&self) -> Dialect {
        match self.pools {
            Pools::Sqlite { .. } => Dialect::Sqlite,
            Pools::Postgres(_) => Dialect::Postgres,
        }
    }

    /// The schema that pgvector is in, quoted, if the database has it.
    pub fn pgvector_schema(&self) -> Option<&str> {
        if let Pools::Postgres(postgres) = &self.pools { postgres.pgvector_schema.as_deref() } else { None }
    }

    /// Each with how many connections it has open, and how many of those are idle.
    pub fn pools(&self) -> Vec<(&'static str, u32, usize)> {
        match &self.pools {
            Pools::Sqlite { readers, writer, .. } => {
                vec![("readers", readers.size(), readers.num_idle()), ("writer", writer.size(), writer.num_idle())]
            }
            Pools::Postgres(postgres) => {
                let all = [("primary", &postgres.pool)]
                    .into_iter()
                    .chain(postgres.replica.as_ref().map(|it| ("replica", &it.pool)));
                all.map(|(name, pool)| (name, pool.size(), pool.num_idle())).collect()
            }
        }
    }

    pub async fn is_ready(&self) -> bool {
        let probe = Statement::from_string(DbBackend::from(self.dialect()), "SELECT 1 FROM users WHERE FALSE");
        Connection::new(self.clone()).fetch(Reach::GLOBAL, probe).await.is_ok()
    }

    /// Waits for the connections in use, then closes all. SQLite folds its log into the file as the last one closes.
    pub async fn close(&self) {
        match &self.pools {
            Pools::Sqlite { readers, writer, log } => {
                readers.close().await;
                writer.close().await;
                // A command may have seen a commit whose sync is still under way. A failure is logged there.
                _ = log.sync().await;
            }
            Pools::Postgres(postgres) => {
                postgres.pool.close().await;
                if let Some(replica) = &postgres.replica {
                    replica.pool.close().await;
                }
            }
        }
    }
}

/// Whether any migration is pending. The caller's transaction keeps other nodes out until they are applied.
async fn is_behind(transaction: &DatabaseTransaction) -> anyhow::Result<bool> {
    let known: Vec<String> = Migrator::migrations().iter().map(|migration| migration.name().to_owned()).collect();
    let applied = Migrator::get_migration_models(transaction).await?;
    if let Some(newer) = applied.iter().find(|applied| !known.contains(&applied.version)) {
        bail!(
            "this database was written by a newer Pageward (it has the migration {}): upgrade this binary",
            newer.version
        );
    }
    Ok(applied.len() < known.len())
}

async fn migrate(transaction: &DatabaseTransaction) -> anyhow::Result<()> {
    Migrator::up(transaction, None).await.context("cannot migrate the database")
}
