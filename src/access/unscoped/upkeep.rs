//! A worker that acts for nobody: the way to the queue, and to what is due to be purged.

use sea_orm::sea_query::{LockBehavior, LockType, Order};
use std::sync::Arc;

use pageward_entity::{activity, visit};
use sea_orm::sea_query::{Expr, IntoCondition};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, DbBackend, EntityTrait, Insert, IntoActiveModel, QueryFilter, QueryTrait,
    StatementBuilder,
};
use uuid::Uuid;

use crate::access::caller::Context;
use crate::access::write::{ROWS_PER_STATEMENT, Row, overwrite};
use crate::access::{Client, Gate, Id, Kind, Query, Scope, Table};
use crate::error::{Error, Result};
use crate::infra::database::{Dialect, Lock, Path, Reach, Transaction};
use crate::infra::services::Services;

pub struct Upkeep {
    pub(in crate::access) context: Arc<Context>,
}

pub fn upkeep(gate: &Arc<Gate>) -> Upkeep {
    Upkeep { context: gate.context(Client::LOCAL) }
}

impl Upkeep {
    pub fn services(&self) -> &Services {
        &self.context.gate.services
    }

    /// Up to 100 workspaces that have such a row.
    pub async fn workspaces_with<E: Table<Scope>>(&self, condition: impl IntoCondition) -> Result<Vec<Uuid>> {
        let mut rows = self.find::<E>(Uuid::nil()).filter(condition);
        rows.select.distinct().limit(100);
        let workspaces = rows.ids(E::HOLDER).await;
        self.context.connection.release().await;
        workspaces
    }

    /// Excludes every other write in the workspace, so that what it finds there is what it deletes.
    pub async fn tidy(&self, workspace: Uuid) -> Result<Tidying> {
        self.begin(Some(workspace)).await
    }

    /// Reads the workspace's content and writes its search index. It holds up no edit, but on SQLite.
    pub async fn index(&self, workspace: Uuid) -> Result<Tidying> {
        let locks = [Lock::Workspace { id: workspace, is_exclusive: false }, Lock::Index(workspace)];
        self.begin_with(Reach { path: Path::Indexing, ..reach(workspace) }, &locks).await
    }

    /// A record that goes with no change.
    pub async fn note<M: Row<Scope>>(&self, workspace: Uuid, row: M) -> Result<()> {
        let write = self.begin_with(reach(workspace), &[]).await?;
        write.run(Insert::one(row.into_active_model())).await?;
        write.commit().await
    }

    pub(in crate::access) async fn note_visit(&self, visit: visit::Model) -> Result<()> {
        let write = self.begin_with(reach(visit.workspace_id), &[]).await?;
        write.replace(&[visit]).await?;
        write.commit().await
    }

    /// Locks the one of `due` that has been due longest, in a write. An idle worker only reads.
    pub(super) async fn next_due<E: EntityTrait>(
        &self,
        due: impl Fn() -> Query<E>,
        [due_at, id]: [E::Column; 2],
    ) -> Result<Option<(Tidying, E::Model)>> {
        let is_any_due = due().exists().await;
        self.context.connection.release().await;
        if !is_any_due? {
            return Ok(None);
        }
        let write = self.begin(None).await?;
        let mut next = due().order_by(due_at, Order::Asc).order_by(id, Order::Asc);
        next.select.lock_with_behavior(LockType::Update, LockBehavior::SkipLocked);
        Ok(next.one().await?.map(|found| (write, found)))
    }

    pub(super) async fn begin(&self, workspace: Option<Uuid>) -> Result<Tidying> {
        let lock = workspace.map(|id| Lock::Workspace { id, is_exclusive: true });
        self.begin_with(reach(workspace.unwrap_or_default()), lock.as_slice()).await
    }

    async fn begin_with(&self, reach: Reach, locks: &[Lock]) -> Result<Tidying> {
        Ok(Tidying {
            context: self.context.clone(),
            reach,
            transaction: self.context.connection.begin(reach, locks).await?,
        })
    }

    pub(super) fn find<E: EntityTrait>(&self, workspace: Uuid) -> Query<E> {
        Query::new(&self.context, reach(workspace))
    }
}

/// An open transaction in one workspace. Dropping it rolls back. It raises no version of the caches, so it must change
/// nothing that a member can see of pages, blocks or members; an operator's `Deed` raises the epoch first.
pub struct Tidying {
    pub(in crate::access) context: Arc<Context>,
    pub(in crate::access) reach: Reach,
    pub(in crate::access) transaction: Transaction,
}

impl Tidying {
    pub fn find<E: Table<Scope>>(&self) -> Query<E> {
        Query::new(&self.context, self.reach).filter(E::HOLDER.eq(self.reach.workspace))
    }

    pub fn id_of(&self, kind: Kind, row: Uuid) -> Id {
        Id { kind, workspace: self.reach.workspace, row }
    }

    pub fn is_any(&self, column: impl ColumnTrait, ids: &[Uuid]) -> Expr {
        self.dialect().is_one_of(column.into_expr(), ids)
    }

    pub async fn replace<M: Row<Scope>>(&self, rows: &[M]) -> Result<()> {
        if rows.iter().any(|row| row.get(<M::Entity>::HOLDER) != self.reach.workspace.into()) {
            return Err(Error::internal("a row belongs to another workspace"));
        }
        for rows in rows.chunks(ROWS_PER_STATEMENT) {
            let insert = Insert::many(rows.iter().cloned().map(IntoActiveModel::into_active_model));
            self.run(insert.on_conflict(overwrite::<M::Entity>())).await?;
        }
        Ok(())
    }

    pub async fn delete<E: Table<Scope>>(&self, condition: impl IntoCondition) -> Result<u64> {
        self.run(E::delete_many().filter(E::HOLDER.eq(self.reach.workspace)).filter(condition)).await
    }

    pub async fn log(&self, entry: activity::Model) -> Result<()> {
        self.run(Insert::one(activity::Model { workspace_id: self.reach.workspace, ..entry }.into_active_model()))
            .await
            .map(drop)
    }

    pub async fn commit(self) -> Result<()> {
        self.transaction.commit().await
    }

    pub async fn update<A>(&self, workspace: Uuid, condition: impl IntoCondition, change: A) -> Result<u64>
    where
        A: ActiveModelTrait<Entity: Table<Scope>>,
    {
        self.run(<A::Entity>::update_many().set(change).filter(<A::Entity>::HOLDER.eq(workspace)).filter(condition))
            .await
    }

    pub(in crate::access) async fn run(
        &self,
        statement: impl QueryTrait<QueryStatement: StatementBuilder>,
    ) -> Result<u64> {
        self.execute(&statement.into_query()).await
    }

    pub(in crate::access) async fn execute(&self, statement: &impl StatementBuilder) -> Result<u64> {
        let statement = DbBackend::from(self.dialect()).build(statement);
        self.transaction.execute(self.reach, statement).await
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.context.connection.dialect()
    }
}

fn reach(workspace: Uuid) -> Reach {
    Reach { path: Path::Upkeep, user: Uuid::nil(), workspace }
}
