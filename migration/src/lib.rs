//! Pageward's migrations, for SQLite and PostgreSQL. Internal: it has no stable API.
//!
//! To add one, write its SQL in `sql/` and list it last in `MIGRATIONS`. A released migration never changes.
//!
//! On PostgreSQL, `CALL pageward_confine` on each new workspace table.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

pub use sea_orm_migration::MigratorTrait;

const MIGRATIONS: &[Migration] = &[
    Migration {
        name: "0001_core",
        both: include_str!("sql/0001_core.sql"),
        sqlite: include_str!("sql/0001_core.sqlite.sql"),
        postgres: include_str!("sql/0001_core.postgres.sql"),
    },
    Migration {
        name: "0002_row_security",
        both: "",
        sqlite: "",
        postgres: include_str!("sql/0002_row_security.postgres.sql"),
    },
    Migration {
        name: "0003_content",
        both: include_str!("sql/0003_content.sql"),
        sqlite: include_str!("sql/0003_content.sqlite.sql"),
        postgres: include_str!("sql/0003_content.postgres.sql"),
    },
    Migration {
        name: "0004_accounts",
        both: include_str!("sql/0004_accounts.sql"),
        sqlite: "",
        postgres: include_str!("sql/0004_accounts.postgres.sql"),
    },
    Migration {
        name: "0005_search",
        both: include_str!("sql/0005_search.sql"),
        sqlite: include_str!("sql/0005_search.sqlite.sql"),
        postgres: include_str!("sql/0005_search.postgres.sql"),
    },
    Migration {
        name: "0006_integrations",
        both: include_str!("sql/0006_integrations.sql"),
        sqlite: include_str!("sql/0006_integrations.sqlite.sql"),
        postgres: include_str!("sql/0006_integrations.postgres.sql"),
    },
    Migration {
        name: "0007_operators",
        both: include_str!("sql/0007_operators.sql"),
        sqlite: include_str!("sql/0007_operators.sqlite.sql"),
        postgres: include_str!("sql/0007_operators.postgres.sql"),
    },
    Migration {
        name: "0008_versions",
        both: include_str!("sql/0008_versions.sql"),
        sqlite: include_str!("sql/0008_versions.sqlite.sql"),
        postgres: include_str!("sql/0008_versions.postgres.sql"),
    },
];

/// SQLite's spelling of the PostgreSQL words that the shared SQL uses.
const SQLITE_WORDS: &[(&str, &str)] = &[
    (" uuid", " blob"),
    (" bytea", " blob"),
    (" real[]", " blob"),
    (" timestamptz", " text"),
    (" jsonb", " text"),
    (" COLLATE \"C\"", ""),
    ("/*id*/'", "x'"),
];

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        MIGRATIONS.iter().map(|migration| Box::new(*migration) as Box<dyn MigrationTrait>).collect()
    }
}

#[derive(Clone, Copy)]
struct Migration {
    name: &'static str,
    /// Runs first on both databases. It is written for PostgreSQL.
    both: &'static str,
    sqlite: &'static str,
    postgres: &'static str,
}

impl MigrationName for Migration {
    fn name(&self) -> &str {
        self.name
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let script = match manager.get_database_backend() {
            DbBackend::Sqlite => {
                SQLITE_WORDS.iter().fold(self.both.to_owned(), |sql, (from, to)| sql.replace(from, to)) + self.sqlite
            }
            _ => [self.both, self.postgres].concat(),
        };
        manager.get_connection().execute_unprepared(&script).await.map(drop)
    }
}
