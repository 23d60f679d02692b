//! Work that runs in the background: both the job, and what its starter sees of it.

use sea_orm::entity::prelude::*;

use sea_orm::FromJsonQueryResult;
use serde::{Deserialize, Serialize};

use crate::OperationStatus;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "operations")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// `None` if it is about the whole workspace.
    pub space_id: Option<Uuid>,
    pub starter_id: Uuid,
    /// The API token that it was started with, whose limits it keeps.
    pub api_token_id: Option<Uuid>,
    pub task: Task,
    /// A workspace runs one such at a time.
    pub is_heavy: bool,
    /// Whether it is never purged, since what it made refers to it.
    pub is_kept: bool,
    pub status: OperationStatus,
    /// In percent.
    pub progress: i32,
    /// Since it was started or retried.
    pub tries: i32,
    /// Rises with every claim, so that a worker which has lost it can write nothing.
    pub lease: i32,
    /// When it may be claimed: after its backoff, or while it runs when its lease ends.
    pub due_at: DateTimeUtc,
    pub result_id: Option<Uuid>,
    /// Of an import or an export.
    pub page_count: Option<i64>,
    pub error: Option<String>,
    pub error_code: Option<String>,
    pub created_at: DateTimeUtc,
    pub finished_at: Option<DateTimeUtc>,
}

/// What was asked for. Its IDs are proposals, resolved again whenever it runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, FromJsonQueryResult)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Task {
    DuplicatePage {
        page: Uuid,
        under: Under,
        title: Option<String>,
    },
    CreateTemplate {
        page: Uuid,
        name: String,
        description: String,
    },
    UseTemplate {
        template: Uuid,
        under: Under,
        title: Option<String>,
    },
    PreviewLink {
        page: Uuid,
        block: Uuid,
    },
    Import {
        under: Under,
        name: String,
        size: i64,
    },
    /// With no `source`, of the whole workspace.
    Export {
        source: Option<Under>,
    },
    Reindex {
        page: Option<Uuid>,
    },
    AccessReview {
        review: Uuid,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Under {
    Page(Uuid),
    Space(Uuid),
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
