//! An empty database for one test, and a way into it that goes round the server.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use sea_orm::{ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbErr, Statement};
use tempfile::TempDir;
use tokio::sync::OnceCell;
use url::Url;

pub(super) const ROW_END: char = '\u{1e}';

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
        migrate(&folder, &["--database-url", url.as_str()]);
    };
    MADE.get_or_init(make).await;
    NAME
}

static SQLITE_TEMPLATE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    migrate(&folder, &["--data-dir=."]);
    std::fs::read(folder.path().join("pageward.sqlite")).unwrap()
});

fn migrate(folder: &TempDir, flags: &[&str]) {
    let migrated = super::pageward(folder.path()).arg("migrate").args(flags).output().unwrap();
    assert!(migrated.status.success(), "{migrated:?}");
}

impl TestDatabase {
    pub async fn new() -> Self {
        Self::on(superuser()).await
    }

    /// It has the tables already, since copying them is quicker than making them.
    pub async fn migrated() -> Self {
        if superuser().is_some() {
            return Self::like(superuser(), template().await).await;
        }
        let database = Self::new().await;
        std::fs::write(database.folder.path().join("pageward.sqlite"), &*SQLITE_TEMPLATE).unwrap();
        database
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
        let sorted = |(table, text): (String, String)| {
            let mut rows = Vec::from_iter(text.split_terminator(ROW_END).map(str::to_owned));
            rows.sort_unstable();
            (table, rows)
        };
        self.texts().await.into_iter().map(sorted).collect()
    }

    /// Each table as one text, its rows in no order.
    pub(super) async fn texts(&self) -> BTreeMap<String, String> {
        let lines = self.column(self.dump_query.get_or_init(|| self.make_dump_query()).await).await;
        lines
            .iter()
            .map(|line| line.split_once(ROW_END).unwrap())
            .map(|it| (it.0.to_owned(), it.1.to_owned()))
            .collect()
    }

    /// One statement, with one line for each table: the generated checks run it thousands of times.
    async fn make_dump_query(&self) -> String {
        let mut parts = Vec::new();
        for table in self.tables().await {
            let columns = format!("SELECT 'quote(' || name || ')' FROM pragma_table_info('{table}')");
            let row =
                if self.postgres.is_some() { "t::text".to_owned() } else { self.column(&columns).await.join(" || ") };
            parts.push(format!(
                "SELECT '{table}{ROW_END}' || coalesce(string_agg({row}, '{ROW_END}'), '') FROM {table} t"
            ));
        }
        parts.join(" UNION ALL ")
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
