//! One request's use of the database: at most one connection at a time, reading from a snapshot or writing.
//!
//! Its futures are boxed. They lie inside every other, which would otherwise take tens of kilobytes each.

use futures_util::future::BoxFuture;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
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
    repeatable: std::sync::Mutex<Option<Repeatable>>,
    must_repeat: AtomicBool,
}

/// For a request that only reads, and will start again if its first snapshot is no good.
#[derive(Clone)]
struct Repeatable {
    /// It must find a row in that snapshot.
    check: Option<Statement>,
}

struct Open {
    driver: Driver,
    /// `None` while it is being changed, in case that is cut short.
    reach: Option<Reach>,
    is_write: bool,
}

impl Connection {
    pub fn new(database: Database) -> Self {
        Self(Arc::new(Shared {
            database,
            open: Mutex::default(),
            generation: 0.into(),
            repeatable: Default::default(),
            must_repeat: false.into(),
        }))
    }

    /// Lets the next snapshot be a replica's, and holds it to `check`. Ask `must_repeat` afterwards.
    pub fn allow_repeat(&self, check: Option<Statement>) {
        *self.repeatable() = Some(Repeatable { check });
    }

    /// Whether that check failed, or the replica did. Asking resets it.
    pub fn must_repeat(&self) -> bool {
        self.0.must_repeat.swap(false, Ordering::Relaxed)
    }

    /// Within whatever is open; or else by itself, which takes one round trip, and reaches only tables with no policy.
    pub fn fetch_alone(&self, statement: Statement) -> BoxFuture<'_, Result<Vec<QueryResult>>> {
        Box::pin(async move {
            match &mut *self.0.open.lock().await {
                Some(open) => self.prepare(open, Reach::GLOBAL, &statement).await?.fetch(statement).await,
                None => {
                    self.0.database.count(Reach::GLOBAL, &statement);
                    Driver::fetch_alone(&self.0.database.pools, statement).await
                }
            }
        })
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
    pub fn fetch(&self, reach: Reach, statement: Statement) -> BoxFuture<'_, Result<Vec<QueryResult>>> {
        Box::pin(async move {
            let mut slot = self.0.open.lock().await;
            let rows = async {
                let open = match &mut *slot {
                    Some(open) => open,
                    None => slot.insert(self.begin_read(reach).await?),
                };
                self.prepare(open, reach, &statement).await?.fetch(statement).await
            };
            let rows = rows.await;
            // PostgreSQL refuses all that follows an error.
            if rows.is_err() && self.end(&mut slot).is_some_and(|open| matches!(open.driver, Driver::Replica(..))) {
                self.0.must_repeat.store(true, Ordering::Relaxed);
            }
            rows
        })
    }

    /// Nothing is kept of a snapshot until it has passed its check, since this may be cut short.
    async fn begin_read(&self, reach: Reach) -> Result<Open> {
        let changed = || Error::conflict("What this request was reading has changed.");
        if self.0.must_repeat.load(Ordering::Relaxed) {
            return Err(changed());
        }
        let repeatable = self.repeatable().clone();
        let driver = Driver::begin_read(&self.0.database.pools, reach, repeatable.is_some()).await?;
        let mut open = Open { driver, reach: Some(reach), is_write: false };
        if let Some(check) = repeatable.and_then(|it| it.check) {
            let found = self.prepare(&mut open, Reach::GLOBAL, &check).await?.fetch(check).await;
            if !found.is_ok_and(|rows| !rows.is_empty()) {
                self.0.must_repeat.store(true, Ordering::Relaxed);
                return Err(changed());
            }
        }
        self.repeatable().take();
        Ok(open)
    }

    fn repeatable(&self) -> std::sync::MutexGuard<'_, Option<Repeatable>> {
        self.0.repeatable.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    /// Gives the connection back before slow work. The next read takes a new snapshot.
    pub async fn release(&self) {
        self.end(&mut *self.0.open.lock().await);
    }

    pub fn begin<'a>(&'a self, reach: Reach, locks: &'a [Lock]) -> BoxFuture<'a, Result<Transaction>> {
        Box::pin(async move {
            let mut slot = self.0.open.lock().await;
            self.end(&mut slot);
            let turn = match &self.0.database.pools {
                Pools::Postgres(postgres) => Some(postgres.turn_to_write(reach.workspace).await?),
                Pools::Sqlite { .. } => None,
            };
            let driver = Driver::begin_write(&self.0.database.pools, reach, locks).await?;
            *slot = Some(Open { driver, reach: Some(reach), is_write: true });
            Ok(Transaction { connection: self.clone(), generation: self.generation(), _turn: turn })
        })
    }

    /// Dropping what this returns rolls it back.
    fn end(&self, slot: &mut Option<Open>) -> Option<Open> {
        self.0.generation.fetch_add(1, Ordering::Relaxed);
        self.repeatable().take();
        slot.take()
    }

    async fn prepare<'a>(&self, open: &'a mut Open, reach: Reach, statement: &Statement) -> Result<&'a mut Driver> {
        if open.reach != Some(reach) && reach.path != Path::Global {
            open.reach = None;
            open.driver.control_postgres(|| reach.to_postgres()).await?;
            open.reach = Some(reach);
        }
        self.0.database.count(reach, statement);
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
    pub fn execute(&self, reach: Reach, statement: Statement) -> BoxFuture<'_, Result<u64>> {
        Box::pin(async move {
            let mut slot = self.connection.0.open.lock().await;
            self.connection.prepare(self.own(slot.as_mut())?, reach, &statement).await?.execute(statement).await
        })
    }

    /// In one round trip. Each must be on another table, and none sees what another does.
    pub async fn execute_together(&self, reach: Reach, statements: Vec<Statement>) -> Result<()> {
        let is_postgres = matches!(self.connection.0.database.pools, Pools::Postgres(_));
        for statement in if is_postgres { Vec::from_iter(super::postgres::as_one(statements)) } else { statements } {
            self.execute(reach, statement).await?;
        }
        Ok(())
    }

    /// For a lock that was not known when the transaction began.
    pub fn lock(&self, lock: Lock) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let mut slot = self.connection.0.open.lock().await;
            self.own(slot.as_mut())?.driver.control_postgres(|| Lock::to_postgres(&[lock])).await
        })
    }

    pub fn commit(self) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move {
            let mut slot = self.connection.0.open.lock().await;
            self.own(slot.as_mut())?;
            self.connection.end(&mut slot).ok_or_else(ended)?.driver.commit(&self.connection.0.database.pools).await
        })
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
