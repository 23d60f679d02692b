//! Opens PostgreSQL, so that row-level security binds us whoever the configured user is.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use sea_orm::sqlx::postgres::{PgConnectOptions, PgConnection, PgPoolOptions};
use sea_orm::sqlx::{ConnectOptions, Connection, Executor, PgPool, Row};
use sea_orm::{ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, Statement, TransactionTrait};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use uuid::Uuid;

use super::replica::Replica;
use super::{Lock, Path, Reach};
use crate::error::{Error, Result};
use crate::infra::settings::Storage;

pub const CONNECTIONS: u32 = 16;
const PATIENCE: Duration = Duration::from_secs(10);
const WRITERS_PER_WORKSPACE: usize = 8;
/// Workspaces are spread over this many queues.
const QUEUES: usize = 64;

/// Makes the role that a user who would bypass row-level security takes instead. Roles belong to the whole cluster, so
/// a node on another database may be making it at the same moment.
const PLAIN_ROLE: &str = "DO $$ BEGIN
    IF to_regrole('pageward_app') IS NULL THEN
        BEGIN CREATE ROLE pageward_app NOLOGIN; EXCEPTION WHEN duplicate_object OR unique_violation THEN NULL; END;
    END IF;
    IF (SELECT rolsuper OR rolbypassrls FROM pg_roles WHERE rolname = 'pageward_app') THEN
        RAISE EXCEPTION 'the role pageward_app must be neither SUPERUSER nor BYPASSRLS';
    END IF;
    IF NOT pg_has_role('pageward_app', 'MEMBER') THEN GRANT pageward_app TO CURRENT_USER; END IF;
    EXECUTE format('GRANT USAGE ON SCHEMA %I TO pageward_app', current_schema());
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA %I TO pageward_app', current_schema());
END $$";

/// It takes a superuser, unless someone has installed it already.
const TRY_PGVECTOR: &str = "DO $$ BEGIN
    IF EXISTS (SELECT 1 FROM pg_available_extensions WHERE name = 'vector' AND installed_version IS NULL) THEN
        CREATE EXTENSION vector;
    END IF;
EXCEPTION WHEN insufficient_privilege THEN NULL;
END $$";

#[derive(Clone)]
pub struct Postgres {
    pub pool: PgPool,
    /// Whether a pooler may give each transaction another session.
    pub is_pooled: bool,
    /// Runs as each transaction begins.
    preamble: Arc<str>,
    statement_timeout: u16,
    pub replica: Option<Arc<Replica>>,
    pub pgvector_schema: Option<Arc<str>>,
    queues: Arc<[Arc<Semaphore>; QUEUES]>,
}

impl Postgres {
    /// What begins a transaction, in one round trip.
    pub fn begin(&self, isolation: &str, reach: Reach, locks: &[Lock]) -> String {
        // A purge takes as long as what it deletes is large.
        let timeout = if matches!(reach.path, Path::Upkeep | Path::Operator) { 0 } else { self.statement_timeout };
        let locks = Lock::to_postgres(locks);
        format!(
            "BEGIN ISOLATION LEVEL {isolation}; SET LOCAL statement_timeout = '{timeout}s'; {}{}{locks}",
            self.preamble,
            reach.to_postgres()
        )
    }

    /// Writers wait here and not for their locks, where those of one busy workspace would hold every connection.
    pub async fn turn_to_write(&self, workspace: Uuid) -> Result<OwnedSemaphorePermit> {
        self.queues[usize::from(workspace.as_bytes()[15]) % QUEUES]
            .clone()
            .acquire_owned()
            .await
            .map_err(Error::internal)
    }
}

/// Joins writes whose every `$` begins a parameter. They run in their order: the main statement, then its `WITH` backwards.
pub fn as_one(statements: Vec<Statement>) -> Option<Statement> {
    let (mut texts, mut values) = (Vec::new(), Vec::new());
    for statement in statements {
        let mut parts = statement.sql.split('$');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (number, rest) = part.split_at(part.bytes().take_while(u8::is_ascii_digit).count());
            text += &format!("${}{rest}", values.len() + number.parse::<usize>().unwrap_or_default());
        }
        texts.push(text);
        values.extend(statement.values.into_iter().flatten());
    }
    let (main, others) = texts.split_first()?;
    let others = Vec::from_iter(others.iter().enumerate().rev().map(|(index, text)| format!("w{index} AS ({text})")));
    let sql = if others.is_empty() { main.clone() } else { format!("WITH {} {main}", others.join(", ")) };
    Some(Statement::from_sql_and_values(DbBackend::Postgres, sql, values))
}

pub async fn open(url: &str, storage: &Storage) -> anyhow::Result<Postgres> {
    let replica = match &storage.replica_url {
        Some(url) => Some(Arc::new(Replica::new(replica_pool(url).await.context("PAGEWARD_REPLICA_URL")?))),
        None => None,
    };
    Ok(Postgres { replica, ..open_primary(url, storage.statement_timeout).await.context("PAGEWARD_DATABASE_URL")? })
}

/// One that is down does not stop the start.
async fn replica_pool(url: &str) -> anyhow::Result<PgPool> {
    let options = options(url)?;
    Ok(pool(probed(url, options.clone(), Duration::from_secs(1)).await.map_or(options, |(probed, _)| probed)))
}

fn options(url: &str) -> anyhow::Result<PgConnectOptions> {
    let is_postgres = url.starts_with("postgres://") || url.starts_with("postgresql://");
    ensure!(is_postgres, "expected a URL such as postgres://user:password@host/database; leave it unset to use SQLite");
    // PgBouncer refuses `extra_float_digits` at start-up.
    Ok(url
        .parse::<PgConnectOptions>()?
        .application_name("pageward")
        .extra_float_digits(None)
        .disable_statement_logging())
}

/// Also says whether there may be a pooler. A pool would retry in silence, and then report only that it timed out.
async fn probed(url: &str, options: PgConnectOptions, patience: Duration) -> anyhow::Result<(PgConnectOptions, bool)> {
    let probe =
        tokio::time::timeout(patience, shares_sessions(&options)).await.context("PostgreSQL does not answer")?;
    let (is_found, is_decided) =
        (probe.context("cannot connect to PostgreSQL")?, url.contains("statement-cache-capacity"));
    if is_found && !is_decided {
        tracing::info!("found a transaction pooler, so statements are not kept prepared");
        return Ok((options.statement_cache_capacity(0), true));
    }
    Ok((options, is_decided))
}

fn pool(options: PgConnectOptions) -> PgPool {
    PgPoolOptions::new()
        .max_connections(CONNECTIONS)
        .test_before_acquire(false)
        .acquire_timeout(PATIENCE)
        .connect_lazy_with(options)
}

async fn open_primary(url: &str, statement_timeout: u16) -> anyhow::Result<Postgres> {
    let (options, is_pooled) = probed(url, options(url)?, PATIENCE).await?;
    let pool = pool(options);
    let transaction = DatabaseConnection::from(pool.clone()).begin().await?;
    let encoding = first_value(&transaction, "SELECT current_setting('server_encoding')").await?.unwrap_or_default();
    ensure!(encoding == "UTF8", "the database's encoding is {encoding}: create it with `ENCODING 'UTF8'`");
    transaction.execute_unprepared(&Lock::to_postgres(&[Lock::Migration])).await?;
    if super::is_behind(&transaction).await? {
        // Bound by the policies, a migration would change no rows, and check none against a new constraint.
        transaction.execute_unprepared(&on_secured_tables("NO FORCE")).await?;
        super::migrate(&transaction).await?;
        transaction.execute_unprepared(&on_secured_tables("FORCE")).await?;
    }
    transaction.execute_unprepared(TRY_PGVECTOR).await?;
    let pgvector = "SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'vector'";
    let pgvector_schema = first_value(&transaction, pgvector).await?.map(Into::into);
    let role = plain_role(&transaction).await?;
    // What is acknowledged must be on disk. A stronger setting stays.
    let if_unsynced =
        "SELECT 'SET LOCAL synchronous_commit = local;' WHERE current_setting('synchronous_commit') = 'off'";
    let durable = first_value(&transaction, if_unsynced).await?.unwrap_or_default();
    transaction.commit().await?;
    // Compiling a plan takes far longer than any of our statements runs.
    let preamble = format!("SET LOCAL jit = off; SET LOCAL lock_timeout = '10s'; {role}{durable}").into();
    Ok(Postgres {
        pool,
        is_pooled,
        preamble,
        statement_timeout,
        replica: None,
        pgvector_schema,
        queues: Arc::new(std::array::from_fn(|_| Semaphore::new(WRITERS_PER_WORKSPACE).into())),
    })
}

fn on_secured_tables(change: &str) -> String {
    format!(
        "DO $$ DECLARE t regclass; BEGIN \
         FOR t IN SELECT polrelid FROM pg_policy WHERE pg_get_expr(polqual, polrelid) LIKE '%pageward\\_%' \
             AND pg_table_is_visible(polrelid) GROUP BY 1 LOOP \
         EXECUTE format('ALTER TABLE %s {change} ROW LEVEL SECURITY', t); END LOOP; END $$"
    )
}

/// Whether two connections reach one session, as they do through a transaction pooler. There, a statement that one
/// prepared would collide with the other's.
async fn shares_sessions(options: &PgConnectOptions) -> anyhow::Result<bool> {
    let mut connections: [PgConnection; 2] = [options.connect().await?, options.connect().await?];
    let mut sessions = [HashSet::new(), HashSet::new()];
    // Out of step with a pooler that takes its sessions in turn.
    for side in [0, 0, 1, 1, 0, 1, 0, 0, 0, 1] {
        sessions[side].insert(connections[side].fetch_one("SELECT pg_backend_pid()").await?.try_get::<i32, _>(0)?);
    }
    for connection in connections {
        connection.close().await?;
    }
    Ok(sessions[0].len() > 1 || !sessions[0].is_disjoint(&sessions[1]))
}

/// What makes a transaction subject to the policies. The tables' owner needs nothing, since they are forced.
async fn plain_role(transaction: &DatabaseTransaction) -> anyhow::Result<String> {
    let if_bypassing = "SELECT quote_ident(current_schema()) FROM pg_roles WHERE rolname = current_user AND (rolsuper OR rolbypassrls)";
    let Some(schema) = first_value(transaction, if_bypassing).await? else { return Ok(String::new()) };
    let failed =
        "this user bypasses row-level security, and cannot take the role pageward_app instead: use a plain user";
    transaction.execute_unprepared(PLAIN_ROLE).await.context(failed)?;
    // The default search path starts with the current role's name.
    Ok(format!("SET LOCAL ROLE pageward_app; SET LOCAL search_path = {schema};"))
}

async fn first_value(transaction: &DatabaseTransaction, sql: &str) -> anyhow::Result<Option<String>> {
    let row = transaction.query_one_raw(Statement::from_string(DbBackend::Postgres, sql)).await?;
    Ok(row.map(|row| row.try_get_by_index(0)).transpose()?)
}
