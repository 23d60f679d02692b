//! One-line set-up, and actors who speak GraphQL.

pub mod accounts;
mod actor;
pub mod ai;
mod cluster;
mod content;
mod database;
pub mod dns;
pub mod https;
mod operator;
pub mod oversight;
mod process;
mod provider;
mod reply;
pub mod schema;
mod server;
mod snapshot;
mod socket;
mod team;
pub mod transfers;

use std::path::{Path, PathBuf};

pub use accounts::ALL_SCOPES;
pub use actor::{Actor, Link, PASSWORD};
pub use chrono::TimeDelta;
pub use cluster::{Cluster, Daemon};
pub use content::PNG;
pub use database::{TestDatabase, as_superuser};
pub use operator::Operator;
pub use process::{Process, pageward, soon, try_graphql};
pub use provider::Provider;
pub use reply::Reply;
pub use serde_json::{Value, json};
pub use server::Server;
pub use snapshot::Snapshot;
pub use team::{ROLES, Team};

/// `base`, with the keys of `more` over it.
pub fn merged(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
    base
}

/// Waits for something that another task or process brings about.
pub async fn eventually(is_so: impl AsyncFn() -> bool) {
    for _ in 0..20_000 {
        if is_so().await {
            return;
        }
        tokio::time::sleep(std::time::Duration::from_millis(2)).await;
    }
    panic!("it never came about");
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// Fails if a generated file has drifted. `PAGEWARD_TEST_UPDATE=1` rewrites it instead.
pub fn assert_committed(path: &str, generated: &str) {
    if std::env::var_os("PAGEWARD_TEST_UPDATE").is_some() {
        std::fs::write(repository(path), generated).unwrap();
    }
    assert!(
        read(path) == generated,
        "{path} is out of date: run `PAGEWARD_TEST_UPDATE=1 cargo test`, and review the change"
    );
}
