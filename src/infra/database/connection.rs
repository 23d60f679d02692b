//! One request's use of the database: at most one connection at a time, reading from a snapshot or writing.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use sea_orm::{QueryResult, Statement};
use tokio::sync::{Mutex, OwnedSemaphorePermit};

use super::driver::Driver;
use super::{Database, Dialect, Lock, Path, Pools, Reach};
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Connection(Arc<Shared>);

struct Shared {
    database: Database,
    open: Mutex<Option<Open>>,
    generation: AtomicU64,
}

struct Open {
    driver: Driver,
    /// `None` while it is being changed, in case that is cut short.
    reach: Option<Reach>,
    is_write: bool,
}

impl Connection {
    pub fn new(database: Database) -> Self {
        Self(Arc::new(Shared { database, open: Mutex::default(), generation: AtomicU64::new(0) }))
    }

    pub fn dialect(&self) -> Dialect {
        self.0.database.dialect()
    }

    /// Changes whenever a snapshot or a write ends. What was read under another number may be out of date.
    pub fn generation(&self) -> u64 {
        self.0.generation.load(Ordering::Relaxed)
    }

    /// Whether a statement is under way.
    pub fn is_busy(&self) -> bool {
        self.0.open.try_lock().is_err()
    }

    /// Reads within the open write, or else from the request's snapshot, which begins here if there is none.
    pub async fn fetch(&self, reach: Reach, statement: Statement) -> Result<Vec<QueryResult>> {
        let mut slot = self.0.open.lock().await;
        let open = match &mut *slot {
            Some(open) => open,
            None => {
                let driver = Driver::begin_read(&self.0.database.pools, reach).await?;
                slot.insert(Open { driver, reach: Some(reach), is_write: false })
            }
        };
        let rows = async { self.prepare(open, reach).await?.fetch(statement).await }.await;
        if rows.is_err() {
            // PostgreSQL refuses all that follows an error.
            self.end(&mut slot);
        }
        rows
    }

    /// Gives the connection back before slow work. The next read takes a new snapshot.
    pub async fn release(&self) {
        self.end(&mut *self.0.open.lock().await);
    }

    pub async fn begin(&self, reach: Reach, locks: &[Lock]) -> Result<Transaction> {
        let mut slot = self.0.open.lock().await;
        self.end(&mut slot);
        let turn = match &self.0.database.pools {
            Pools::Postgres(postgres) => Some(postgres.turn_to_write(reach.workspace).await?),
            Pools::Sqlite { .. } => None,
        };
        let driver = Driver::begin_write(&self.0.database.pools, reach, locks).await?;
        *slot = Some(Open { driver, reach: Some(reach), is_write: true });
        Ok(Transaction { connection: self.clone(), generation: self.generation(), _turn: turn })
    }

    /// Dropping what this returns rolls it back.
    fn end(&self, slot: &mut Option<Open>) -> Option<Open> {
        self.0.generation.fetch_add(1, Ordering::Relaxed);
        slot.take()
    }

    async fn prepare<'a>(&self, open: &'a mut Open, reach: Reach) -> Result<&'a mut Driver> {
        if open.reach != Some(reach) && reach.path != Path::Global {
            open.reach = None;
            open.driver.control_postgres(|| reach.to_postgres()).await?;
            open.reach = Some(reach);
        }
        self.0.database.statements.fetch_add(1, Ordering::Relaxed);
        Ok(&mut open.driver)
    }
}

/// The open write of a connection. Dropping it rolls back.
pub struct Transaction {
    connection: Connection,
    generation: u64,
    _turn: Option<OwnedSemaphorePermit>,
}

impl Transaction {
    /// Returns how many rows it changed.
    pub async fn execute(&self, reach: Reach, statement: Statement) -> Result<u64> {
        let mut slot = self.connection.0.open.lock().await;
        self.connection.prepare(self.own(slot.as_mut())?, reach).await?.execute(statement).await
    }

    /// For a lock that was not known when the transaction began.
    pub async fn lock(&self, lock: Lock) -> Result<()> {
        let mut slot = self.connection.0.open.lock().await;
        self.own(slot.as_mut())?.driver.control_postgres(|| lock.to_postgres()).await
    }

    pub async fn commit(self) -> Result<()> {
        let mut slot = self.connection.0.open.lock().await;
        self.own(slot.as_mut())?;
        self.connection.end(&mut slot).ok_or_else(ended)?.driver.commit().await
    }

    fn own<'a>(&self, open: Option<&'a mut Open>) -> Result<&'a mut Open> {
        open.filter(|open| open.is_write && self.is_open()).ok_or_else(ended)
    }

    fn is_open(&self) -> bool {
        self.generation == self.connection.generation()
    }
}

fn ended() -> Error {
    Error::internal("the transaction has already ended")
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // Mutations run one by one, so nothing else holds the lock.
        if self.is_open()
            && let Ok(mut slot) = self.connection.0.open.try_lock()
        {
            self.connection.end(&mut slot);
        }
    }
}
