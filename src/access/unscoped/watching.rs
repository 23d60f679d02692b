//! What a node follows for its sockets: the log of the workspaces that they watch, and their credentials.

use std::collections::{HashMap, HashSet};

use pageward_entity::{activity, api_token, session, user};
use sea_orm::sea_query::{self, Expr, ExprTrait, Func};
use sea_orm::{ColumnTrait, DbBackend, DbErr, EntityTrait, FromQueryResult, QueryResult};
use uuid::Uuid;

use super::Upkeep;
use crate::access::{Id, Query};
use crate::error::{Error, Result};
use crate::infra::database::{Path, Reach};

const WATCHING: Reach = Reach { path: Path::Watching, ..Reach::GLOBAL };

/// How far the log has been read.
#[derive(Default)]
pub struct LogCursor {
    /// Every entry below it has been given, and none can still commit.
    horizon: Option<i64>,
    /// Those above it that have been given.
    given: HashSet<Uuid>,
}

struct Numbered(activity::Model, i64);

impl FromQueryResult for Numbered {
    fn from_query_result(row: &QueryResult, prefix: &str) -> Result<Self, DbErr> {
        Ok(Self(activity::Model::from_query_result(row, prefix)?, row.try_get(prefix, "number")?))
    }
}

#[derive(FromQueryResult)]
struct Live {
    id: Uuid,
    has_two_factor: bool,
}

pub fn claimed_workspace(id: Id) -> Uuid {
    id.workspace
}

impl Upkeep {
    /// The entries that have committed since the cursor was last used, each once, oldest first.
    pub async fn new_entries(&self, cursor: &mut LogCursor, workspaces: &[Uuid]) -> Result<Vec<activity::Model>> {
        let (connection, dialect) = (&self.context.connection, self.context.connection.dialect());
        let (serial, horizon) = dialect.log_order();
        let horizon = DbBackend::from(dialect).build(sea_query::Query::select().expr(Expr::cust(horizon)));
        let horizon = connection
            .fetch(WATCHING, horizon)
            .await?
            .pop()
            .ok_or_else(|| Error::internal("no horizon"))?
            .try_get_by_index(0)?;
        // As one truth value, so that the index on workspaces is not walked instead.
        let is_watched = Expr::from(Func::coalesce([
            dialect.is_one_of(activity::Column::WorkspaceId.into_expr(), workspaces),
            Expr::cust("FALSE"),
        ]));
        let rows = Query::<activity::Entity>::new(&self.context, WATCHING).filter(is_watched);
        let rows = rows.filter(Expr::cust(serial).gte(cursor.horizon.unwrap_or(horizon)));
        let mut rows: Vec<Numbered> = rows.with(Expr::cust(serial), "number").all().await?;
        connection.release().await;
        let given = rows.iter().filter(|row| row.1 >= horizon).map(|row| row.0.id).collect();
        let given = std::mem::replace(cursor, LogCursor { horizon: Some(horizon), given }).given;
        rows.sort_by_key(|row| row.0.id);
        Ok(rows.into_iter().map(|row| row.0).filter(|entry| !given.contains(&entry.id)).collect())
    }

    /// Those of these sessions and API tokens that still work, each with whether its person has a second factor.
    pub async fn live_credentials(&self, ids: &[Uuid], workspaces: &[Uuid]) -> Result<HashMap<Uuid, bool>> {
        let now = self.services().clock.now();
        let sessions =
            Query::<session::Entity>::new(&self.context, WATCHING).filter(session::Column::ExpiresAt.gt(now));
        let mut live = with_factor(sessions, session::Column::Id, session::Column::UserId, ids).await?;
        if !workspaces.is_empty() {
            use api_token::Column::{ExpiresAt, Id, UserId, WorkspaceId};
            let tokens = Query::<api_token::Entity>::new(&self.context, WATCHING).filter_any(WorkspaceId, workspaces);
            live.extend(with_factor(tokens.filter(ExpiresAt.gt(now)), Id, UserId, ids).await?);
        }
        self.context.connection.release().await;
        Ok(live.into_iter().map(|it| (it.id, it.has_two_factor)).collect())
    }
}

async fn with_factor<E: EntityTrait>(
    rows: Query<E>,
    id: E::Column,
    holder: E::Column,
    ids: &[Uuid],
) -> Result<Vec<Live>> {
    let rows = rows
        .filter_any(id, ids)
        .join(holder, user::Column::Id, user::Entity)
        .filter(user::Column::SuspendedAt.is_null())
        .only::<Live>([id]);
    rows.with(user::Column::TotpConfirmedAt.is_not_null(), "has_two_factor").all().await
}
