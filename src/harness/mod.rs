//! The real server in a test's own process, with a clock that the test sets. It is not in a normal build.

mod parsers;

use clap::Subcommand;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use axum::Router;
use clap::{Args, Command, FromArgMatches};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use sea_orm::Statement;

use crate::access::Gate;
use crate::cli::Operate;
use crate::domain::lifecycle;
pub use crate::domain::queues::Queue;
use crate::domain::retrieval::embedder;
use crate::domain::search::indexer;
use crate::infra::clock::{Clock, Time};
use crate::infra::database::Connection;
use crate::infra::database::Dialect;
pub use crate::infra::database::{Path, Reach};
pub use crate::infra::fetcher::is_public;
use crate::infra::services::Services;
use crate::infra::settings::Settings;

pub struct Harness {
    pub router: Router,
    /// If the operator plane has an address of its own.
    pub admin: Option<Router>,
    pub metrics: Router,
    gate: Arc<Gate>,
}

impl Harness {
    /// Takes the flags of `serve`, and ignores the environment.
    pub async fn start(flags: &[String], now: impl Fn() -> Time + Send + Sync + 'static) -> anyhow::Result<Self> {
        let command =
            Settings::augment_args(Command::new("serve").no_binary_name(true)).mut_args(|flag| flag.env(None));
        let settings = Settings::from_arg_matches(&command.try_get_matches_from(flags)?)?;
        let mut services = Services::start(settings, Clock::new(now)).await?;
        // Thousands of people sign up in a run. The real cost is tested on the real binary.
        services.passwords.cost = argon2::Params::new(64, 1, 1, None).map_err(anyhow::Error::msg)?;
        let gate = Gate::new(services);
        let crate::admin::Routers { public, admin, metrics } = crate::admin::routers(&gate)?;
        Ok(Self { router: public, admin, metrics, gate })
    }

    /// How many statements it has sent, apart from transaction control.
    pub fn statements(&self) -> u64 {
        self.gate.services.database.statements.load(Ordering::Relaxed)
    }

    pub async fn unsynced_commits(&self) -> u64 {
        self.gate.services.database.unsynced().await
    }

    /// Each statement that `work` makes the server send, with the lines of its plan.
    pub async fn plans(&self, work: impl Future<Output = ()>) -> anyhow::Result<Vec<(String, Vec<String>)>> {
        let database = &self.gate.services.database;
        let swap = |new| database.recorded.lock().ok().and_then(|mut all| std::mem::replace(&mut *all, new));
        swap(Some(Vec::new()));
        work.await;
        let (explain, column) = match database.dialect() {
            Dialect::Sqlite => ("EXPLAIN QUERY PLAN", 3),
            Dialect::Postgres => ("EXPLAIN", 0),
        };
        let mut plans = Vec::new();
        for (reach, Statement { sql, values, db_backend }) in swap(None).unwrap_or_default() {
            let connection = Connection::new(database.clone());
            let _write = connection.begin(reach, &[]).await?;
            let rows =
                connection.fetch(reach, Statement { sql: format!("{explain} {sql}"), values, db_backend }).await?;
            plans.push((sql, rows.iter().map(|row| row.try_get_by_index(column)).collect::<Result<_, _>>()?));
        }
        Ok(plans)
    }

    pub fn hashes(&self) -> u64 {
        self.gate.services.passwords.computed.load(Ordering::Relaxed)
    }

    /// Runs SQL as it is, on the server's own connection, and rolls it back. Returns how many rows it read or changed.
    pub async fn run_unscoped(&self, reach: Reach, sql: &str) -> anyhow::Result<u64> {
        let database = &self.gate.services.database;
        let transaction = Connection::new(database.clone()).begin(reach, &[]).await?;
        Ok(transaction.execute(reach, Statement::from_string(database.dialect().into(), sql)).await?)
    }

    /// Claims the next job that is due, and returns the running of it. Dropping that is a worker's death.
    pub async fn claim(&self, queue: Queue) -> anyhow::Result<Option<BoxFuture<'static, anyhow::Result<()>>>> {
        Ok(queue.claim(&self.gate).await?.map(|job| async { Ok(job.await?) }.boxed()))
    }

    /// Takes the arguments of `pageward operator`, `runbook` or `plan`, from that word on.
    pub async fn operate(&self, arguments: &[&str]) -> anyhow::Result<String> {
        let command = Operate::augment_subcommands(Command::new("pageward").no_binary_name(true));
        Operate::from_arg_matches(&command.try_get_matches_from(arguments)?)?.run(&self.gate).await
    }

    /// The method and path of every route of the operator plane but its sign-in page.
    pub fn admin_routes() -> Vec<String> {
        crate::admin::routes::all().iter().map(|route| format!("{} {}", route.method, route.path)).collect()
    }

    /// Indexes every change, and makes the embeddings that are due.
    pub async fn index(&self) -> anyhow::Result<()> {
        while indexer::run(&self.gate).await? || embedder::run(&self.gate).await? {}
        Ok(())
    }

    pub async fn sweep(&self) -> anyhow::Result<()> {
        Ok(lifecycle::sweep(&self.gate).await?)
    }

    pub async fn close(&self) {
        self.gate.services.database.close().await;
    }
}
