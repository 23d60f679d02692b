//! What a request has changed in a database, and the way back. The generated checks ask for both thousands of times.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use super::TestDatabase;
use super::database::ROW_END;

/// Triggers write them while others are refilled, or refuse deletions while they have rows. They go last, in this order.
const ALWAYS_REFILLED: [&str; 6] = ["deliveries", "discards", "search_changes", "users", "versions", "workspaces"];
/// Nothing that a user does touches it, and it cannot be emptied.
const NEVER_REFILLED: &str = "audit_entries";

/// Copies of every table, in the direct connection's own temporary space.
pub struct Snapshot<'a> {
    database: &'a TestDatabase,
    /// As it was when taken or last restored.
    kept: RefCell<Reading>,
    latest: RefCell<Reading>,
    restores: Cell<i64>,
}

#[derive(Clone, Default)]
struct Reading {
    /// On SQLite, the same until anyone commits a change.
    stamp: Option<String>,
    tables: BTreeMap<String, String>,
}

/// Of one table. An updated row is in both.
pub struct Change {
    pub written: BTreeSet<String>,
    pub gone: BTreeSet<String>,
}

impl<'a> Snapshot<'a> {
    pub async fn take(database: &'a TestDatabase) -> Self {
        for table in database.tables().await {
            database.execute(&format!("CREATE TEMP TABLE kept_{table} AS SELECT * FROM {table}")).await.unwrap();
        }
        let snapshot = Self { database, kept: RefCell::default(), latest: RefCell::default(), restores: Cell::new(0) };
        snapshot.read().await;
        snapshot.kept.replace(snapshot.latest.borrow().clone());
        snapshot
    }

    /// The tables whose rows are no longer those that were kept.
    pub async fn changed(&self) -> Vec<String> {
        self.read().await;
        self.changed_as_read()
    }

    fn changed_as_read(&self) -> Vec<String> {
        let (kept, latest) = (self.kept.borrow(), self.latest.borrow());
        let differs = |old: &str, new: &str| old != new && (old.len() != new.len() || rows(old) != rows(new));
        kept.tables.iter().filter(|(table, old)| differs(old, &latest.tables[*table])).map(|it| it.0.clone()).collect()
    }

    pub async fn changes(&self) -> BTreeMap<String, Change> {
        let change = |table: String| {
            let (old, new) = (rows(&self.kept.borrow().tables[&table]), rows(&self.latest.borrow().tables[&table]));
            (table, Change { written: &new - &old, gone: &old - &new })
        };
        self.changed().await.into_iter().map(change).collect()
    }

    /// The access epochs and the versions go on rising, as the caches rely on.
    pub async fn restore(&self) {
        let changed = self.changed().await;
        if changed.is_empty() {
            return;
        }
        self.restores.set(self.restores.get() + 1);
        let (unchecked, checked) = self.database.either(
            ("PRAGMA foreign_keys = off", "PRAGMA foreign_keys = on"),
            ("SET session_replication_role = replica", "RESET session_replication_role"),
        );
        let first =
            changed.iter().map(String::as_str).filter(|it| !ALWAYS_REFILLED.contains(it) && *it != NEVER_REFILLED);
        let refill = |table| format!("DELETE FROM {table}; INSERT INTO {table} SELECT * FROM kept_{table};");
        let refills: String = first.chain(ALWAYS_REFILLED).map(refill).collect();
        let raise = format!(
            "UPDATE workspaces SET access_epoch = {0}; UPDATE versions SET version = {0}",
            self.restores.get() * 1000
        );
        let script = format!(
            "{unchecked}; BEGIN; DELETE FROM workspaces; DELETE FROM users; {refills} {raise}; COMMIT; {checked}"
        );
        self.database.execute(&script).await.unwrap();

        self.read().await;
        for raised in ["versions", "workspaces"] {
            self.kept.borrow_mut().tables.insert(raised.to_owned(), self.latest.borrow().tables[raised].clone());
        }
        assert_eq!(self.changed_as_read(), [""; 0], "these were not restored");
        self.kept.replace(self.latest.borrow().clone());
    }

    async fn read(&self) {
        let stamp = match self.database.postgres {
            Some(_) => None,
            None => self
                .database
                .column("SELECT data_version || ' ' || total_changes() FROM pragma_data_version")
                .await
                .pop(),
        };
        if stamp.is_none() || stamp != self.latest.borrow().stamp {
            self.latest.replace(Reading { stamp, tables: self.database.texts().await });
        }
    }
}

fn rows(text: &str) -> BTreeSet<String> {
    text.split_terminator(ROW_END).map(str::to_owned).collect()
}
