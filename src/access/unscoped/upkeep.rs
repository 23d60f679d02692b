//! A worker that acts for nobody: the way to the queue, and to what is due to be purged.

use std::net::Ipv4Addr;
use std::sync::Arc;

use pageward_entity::activity;
use sea_orm::sea_query::IntoCondition;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, DbBackend, EntityTrait, Insert, IntoActiveModel, QueryFilter, QueryTrait,
};
use uuid::Uuid;

use crate::access::caller::Context;
use crate::access::{Client, Gate, Query, Scope, Table};
use crate::error::Result;
use crate::infra::database::{Lock, Path, Reach, Transaction};
use crate::infra::services::Services;

pub struct Upkeep {
    pub(super) context: Arc<Context>,
}

pub fn upkeep(gate: &Arc<Gate>) -> Upkeep {
    Upkeep { context: gate.context(Client { ip: Ipv4Addr::UNSPECIFIED.into(), user_agent: None, site: None }) }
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
    pub async fn tidy(&self, workspace: Uuid) -> Result<Tidying<'_>> {
        self.begin(Some(workspace)).await
    }

    /// An entry that goes with no change.
    pub(in crate::access) async fn note(&self, entry: activity::Model) -> Result<()> {
        let transaction = self.context.connection.begin(reach(entry.workspace_id), &[]).await?;
        let write = Tidying { upkeep: self, workspace: entry.workspace_id, transaction };
        write.log(entry).await?;
        write.commit().await
    }

    pub(super) async fn begin(&self, workspace: Option<Uuid>) -> Result<Tidying<'_>> {
        let lock = workspace.map(|id| Lock::Workspace { id, is_exclusive: true });
        let workspace = workspace.unwrap_or_default();
        let transaction = self.context.connection.begin(reach(workspace), lock.as_slice()).await?;
        Ok(Tidying { upkeep: self, workspace, transaction })
    }

    pub(super) fn find<E: EntityTrait>(&self, workspace: Uuid) -> Query<E> {
        Query::new(&self.context, reach(workspace))
    }
}

/// An open transaction in one workspace. Dropping it rolls back.
pub struct Tidying<'a> {
    upkeep: &'a Upkeep,
    workspace: Uuid,
    transaction: Transaction,
}

impl Tidying<'_> {
    pub fn find<E: Table<Scope>>(&self) -> Query<E> {
        self.upkeep.find(self.workspace).filter(E::HOLDER.eq(self.workspace))
    }

    pub async fn delete<E: Table<Scope>>(&self, condition: impl IntoCondition) -> Result<u64> {
        self.run(E::delete_many().filter(E::HOLDER.eq(self.workspace)).filter(condition)).await
    }

    pub async fn log(&self, entry: activity::Model) -> Result<()> {
        self.run(Insert::one(activity::Model { workspace_id: self.workspace, ..entry }.into_active_model()))
            .await
            .map(drop)
    }

    pub async fn commit(self) -> Result<()> {
        self.transaction.commit().await
    }

    pub(super) async fn update<A>(&self, workspace: Uuid, condition: impl IntoCondition, change: A) -> Result<u64>
    where
        A: ActiveModelTrait<Entity: Table<Scope>>,
    {
        self.run(<A::Entity>::update_many().set(change).filter(<A::Entity>::HOLDER.eq(workspace)).filter(condition))
            .await
    }

    pub(super) async fn run(&self, statement: impl QueryTrait) -> Result<u64> {
        let statement = statement.build(DbBackend::from(self.upkeep.context.connection.dialect()));
        self.transaction.execute(reach(self.workspace), statement).await
    }
}

fn reach(workspace: Uuid) -> Reach {
    Reach { path: Path::Upkeep, user: Uuid::nil(), workspace }
}
