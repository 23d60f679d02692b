//! An empty database for one test, and a way into it that goes round the server.

use std::cell::Cell;
use std::collections::BTreeMap;

use sea_orm::{ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbErr, Statement};
use tempfile::TempDir;
use tokio::sync::OnceCell;
use url::Url;

pub struct TestDatabase {
    pub folder: TempDir,
    /// `None` on SQLite.
    pub postgres: Option<Url>,
    cluster: Option<Url>,
    direct: OnceCell<DatabaseConnection>,
    dump_query: OnceCell<String>,
}

fn superuser() -> Option<Url> {
    std::env::var("PAGEWARD_TEST_DATABASE_URL").ok().map(|url| url.parse().unwrap())
}

async fn connect(url: &str) -> DatabaseConnection {
    Database::connect(ConnectOptions::new(url).max_connections(1).sqlx_logging(false).to_owned()).await.unwrap()
}

pub async fn as_superuser(sql: &str) {
    run_at(&superuser().unwrap(), sql).await;
}

async fn run_at(url: &Url, sql: &str) {
    let connection = connect(url.as_str()).await;
    connection.execute_unprepared(sql).await.unwrap();
    connection.close().await.unwrap();
}

/// Each run makes it anew, and leaves it behind.
async fn template() -> &'static str {
    const NAME: &str = "pageward_test_template";
    static MADE: OnceCell<()> = OnceCell::const_new();
    let make = async || {
        as_superuser(&format!("DROP DATABASE IF EXISTS {NAME}")).await;
        as_superuser(&format!("CREATE DATABASE {NAME}")).await;
        let (mut url, folder) = (superuser().unwrap(), TempDir::new().unwrap());
        url.set_path(NAME);
        let migrated =
            super::pageward(folder.path()).args(["migrate", "--database-url", url.as_str()]).output().unwrap();
        assert!(migrated.status.success(), "{migrated:?}");
    };
    MADE.get_or_init(make).await;
    NAME
}

impl TestDatabase {
    pub async fn new() -> Self {
        Self::on(superuser()).await
    }

    /// On PostgreSQL it has the tables already, since copying them is quicker than making them.
    pub async fn migrated() -> Self {
        Self::like(superuser(), if superuser().is_some() { template().await } else { "" }).await
    }

    /// `cluster` names a PostgreSQL superuser.
    pub async fn on(cluster: Option<Url>) -> Self {
        Self::like(cluster, "template1").await
    }

    async fn like(cluster: Option<Url>, template: &str) -> Self {
        let folder = tempfile::Builder::new().prefix("pageward_test_").rand_bytes(12).tempdir().unwrap();
        let mut postgres = cluster.clone();
        if let Some(url) = &mut postgres {
            let name = folder.path().file_name().unwrap().to_str().unwrap();
            run_at(url, &format!("CREATE DATABASE \"{name}\" TEMPLATE {template}")).await;
            url.set_path(name);
        }
        Self { folder, postgres, cluster, direct: OnceCell::new(), dump_query: OnceCell::new() }
    }

    /// The flags that point a server at it.
    pub fn flags(&self) -> Vec<String> {
        let url = self.postgres.iter().map(|url| format!("--database-url={url}"));
        url.chain([format!("--data-dir={}", self.folder.path().display())]).collect()
    }

    pub async fn direct(&self) -> &DatabaseConnection {
        let sqlite = format!("sqlite://{}/pageward.sqlite", self.folder.path().display());
        let url = self.postgres.as_ref().map_or(sqlite, Url::to_string);
        self.direct.get_or_init(|| connect(&url)).await
    }

    pub async fn execute(&self, sql: &str) -> Result<(), DbErr> {
        self.direct().await.execute_unprepared(sql).await.map(drop)
    }

    /// The first column of each row, which must be text.
    pub async fn column(&self, sql: &str) -> Vec<String> {
        let direct = self.direct().await;
        let rows = direct.query_all_raw(Statement::from_string(direct.get_database_backend(), sql)).await.unwrap();
        rows.iter().map(|row| row.try_get_by_index(0).unwrap()).collect()
    }

    pub async fn count(&self, rows: &str) -> usize {
        self.column(&format!("SELECT CAST(count(*) AS text) FROM {rows}")).await[0].parse().unwrap()
    }

    /// Picks the SQL for this database.
    pub fn either<T>(&self, sqlite: T, postgres: T) -> T {
        if self.postgres.is_some() { postgres } else { sqlite }
    }

    pub async fn tables(&self) -> Vec<String> {
        self.column(self.either(
            // FTS5's tables are an index, which triggers keep in step with `search_entries`.
"SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT LIKE 'sqlite_%' ORDER BY 1",
            "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' ORDER BY 1",
        ))
        .await
    }

    /// Every row of every table, as text.
    pub async fn dump(&self) -> BTreeMap<String, Vec<String>> {
        let lines = self.column(self.dump_query.get_or_init(|| self.make_dump_query()).await).await;
        let table = |line: &String| {
            let (table, rows) = line.split_once('\u{1e}').unwrap();
            let mut rows = Vec::from_iter(rows.split_terminator('\u{1e}').map(str::to_owned));
            rows.sort_unstable();
            (table.to_owned(), rows)
        };
        lines.iter().map(table).collect()
    }

    /// One statement, with one line for each table: the generated checks run it thousands of times.
    async fn make_dump_query(&self) -> String {
        let mut parts = Vec::new();
        for table in self.tables().await {
            let columns = format!("SELECT 'quote(' || name || ')' FROM pragma_table_info('{table}')");
            let row =
                if self.postgres.is_some() { "t::text".to_owned() } else { self.column(&columns).await.join(" || ") };
            parts.push(format!("SELECT '{table}\u{1e}' || coalesce(string_agg({row}, '\u{1e}'), '') FROM {table} t"));
        }
        parts.join(" UNION ALL ")
    }
}

/// Copies of every table, in the direct connection's own temporary space.
pub struct Snapshot<'a> {
    database: &'a TestDatabase,
    tables: Vec<String>,
    restores: Cell<i64>,
}

impl<'a> Snapshot<'a> {
    pub async fn take(database: &'a TestDatabase) -> Self {
        // Nothing that a user does touches it, and it cannot be emptied.
        let tables = Vec::from_iter(database.tables().await.into_iter().filter(|table| table != "audit_entries"));
        for table in &tables {
            database.execute(&format!("CREATE TEMP TABLE kept_{table} AS SELECT * FROM {table}")).await.unwrap();
        }
        Self { database, tables, restores: Cell::new(0) }
    }

    /// The access epochs and the versions go on rising, as the caches rely on.
    pub async fn restore(&self) {
        self.restores.set(self.restores.get() + 1);
        let (unchecked, checked) = self.database.either(
            ("PRAGMA foreign_keys = off", "PRAGMA foreign_keys = on"),
            ("SET session_replication_role = replica", "RESET session_replication_role"),
        );
        let refill = |table| format!("DELETE FROM {table}; INSERT INTO {table} SELECT * FROM kept_{table};");
        let (holders, rest): (Vec<_>, Vec<_>) = self.tables.iter().partition(|table| {
            ["discards", "search_changes", "users", "versions", "workspaces"].contains(&table.as_str())
        });
        let refills: String = rest.into_iter().chain(holders).map(refill).collect();
        let raise = format!(
            "UPDATE workspaces SET access_epoch = {0}; UPDATE versions SET version = {0}",
            self.restores.get() * 1000
        );
        let script = format!(
            "{unchecked}; BEGIN; DELETE FROM workspaces; DELETE FROM users; {refills} {raise}; COMMIT; {checked}"
        );
        self.database.execute(&script).await.unwrap();
    }
}

impl Drop for TestDatabase {
    fn drop(&mut self) {
        if let Some((url, cluster)) = self.postgres.as_ref().zip(self.cluster.take()) {
            let sql = format!("DROP DATABASE \"{}\" WITH (FORCE)", &url.path()[1..]);
            let runtime = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
            std::thread::spawn(move || runtime().block_on(run_at(&cluster, &sql))).join().unwrap();
        }
    }
}
