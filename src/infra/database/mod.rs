//! SQLite and PostgreSQL behind one interface. What differs between them stays in this folder.

mod connection;
mod dialect;
mod driver;
mod lock;
mod postgres;
mod reach;
mod sqlite;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use anyhow::{Context, ensure};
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
}

#[derive(Clone)]
enum Pools {
    Sqlite { readers: SqlitePool, writer: SqlitePool },
    Postgres(postgres::Postgres),
}

impl Database {
    /// Connects, and brings the tables up to date.
    pub async fn open(storage: &Storage) -> anyhow::Result<Self> {
        let pools = match &storage.database_url {
            Some(url) => Pools::Postgres(postgres::open(url).await.context("PAGEWARD_DATABASE_URL")?),
            None => {
                let path = storage.file("pageward.sqlite")?;
                sqlite::open(&path).await.with_context(|| format!("cannot open {}", path.display()))?
            }
        };
        Ok(Self { pools, statements: Arc::default() })
    }

    pub fn dialect(&self) -> Dialect {
        match self.pools {
            Pools::Sqlite { .. } => Dialect::Sqlite,
            Pools::Postgres(_) => Dialect::Postgres,
        }
    }

    pub async fn is_ready(&self) -> bool {
        let probe = Statement::from_string(DbBackend::from(self.dialect()), "SELECT 1 FROM users WHERE FALSE");
        Connection::new(self.clone()).fetch(Reach::GLOBAL, probe).await.is_ok()
    }

    /// Waits for the connections in use, then closes all. SQLite folds its log into the file as the last one closes.
    pub async fn close(&self) {
        match &self.pools {
            Pools::Sqlite { readers, writer } => {
                readers.close().await;
                writer.close().await;
            }
            Pools::Postgres(postgres) => postgres.pool.close().await,
        }
    }
}

/// Applies the pending migrations. The caller's transaction keeps other nodes out meanwhile.
async fn migrate(transaction: &DatabaseTransaction) -> anyhow::Result<()> {
    let known: Vec<String> = Migrator::migrations().iter().map(|migration| migration.name().to_owned()).collect();
    for applied in Migrator::get_migration_models(transaction).await? {
        ensure!(
            known.contains(&applied.version),
            "this database was written by a newer Pageward (it has the migration {}): upgrade this binary",
            applied.version
        );
    }
    Migrator::up(transaction, None).await.context("cannot migrate the database")
}
