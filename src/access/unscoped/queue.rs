//! The queue of jobs, which spans workspaces. A job's own work is done through its starter's scope.

use std::sync::Arc;

use pageward_entity::operation::{self, Column};
use pageward_entity::{OperationStatus, api_token, user};
use sea_orm::sea_query::{SelectStatement, all};
use sea_orm::{ColumnTrait, Condition, Set};
use uuid::Uuid;

use super::Upkeep;
use crate::access::account::Proof;
use crate::access::{Account, Caller, Id, Kind, Query};
use crate::error::Result;
use crate::infra::clock::Time;
use crate::infra::database::{Path, Reach};

/// A heavy job waits while another of its workspace runs, or is ahead of it. So two workers never want two of them.
const HAS_ITS_TURN: &str = "NOT operations.is_heavy OR operations.status = 'RUNNING' OR NOT EXISTS (SELECT 1 \
    FROM operations other WHERE other.workspace_id = operations.workspace_id AND other.is_heavy \
    AND other.finished_at IS NULL AND (other.status = 'RUNNING' \
    OR (other.status = 'QUEUED' AND (other.due_at, other.id) < (operations.due_at, operations.id))))";

/// One worker's hold on an operation.
pub struct Claim {
    pub operation: operation::Model,
    /// Its starter, with whatever rights they have at each moment.
    pub caller: Caller,
}

impl Claim {
    pub fn id(&self) -> Id {
        Id { kind: Kind::Operation, workspace: self.operation.workspace_id, row: self.operation.id }
    }

    pub fn id_of(&self, kind: Kind, row: Uuid) -> Id {
        Id { kind, row, ..self.id() }
    }

    /// Matches the operation only while it is neither cancelled nor claimed by another.
    pub fn is_held(&self) -> Condition {
        let operation = &self.operation;
        all![
            Column::Id.eq(operation.id),
            Column::Lease.eq(operation.lease),
            Column::Status.eq(OperationStatus::Running)
        ]
    }
}

impl Upkeep {
    /// Takes the job that has been due longest, also one whose worker has let its lease run out.
    pub async fn claim(&self, lease_end: Time) -> Result<Option<Claim>> {
        let Some((write, found)) = self.next_due(|| self.due(), [Column::DueAt, Column::Id]).await? else {
            return Ok(None);
        };
        let operation = operation::Model { tries: found.tries + 1, lease: found.lease + 1, ..found };
        let change = operation::ActiveModel {
            status: Set(OperationStatus::Running),
            progress: Set(0),
            tries: Set(operation.tries),
            lease: Set(operation.lease),
            due_at: Set(lease_end),
            ..Default::default()
        };
        write.update(operation.workspace_id, Column::Id.eq(operation.id), change).await?;
        let starter = Query::<user::Entity>::new(&self.context, Reach::GLOBAL);
        let starter = starter.filter(user::Column::Id.eq(operation.starter_id)).required().await?;
        let proof = self.proof(&operation).await?;
        write.commit().await?;
        let context = self.context.gate.context(self.context.client.clone());
        let account = proof.map(|proof| Account::new(&context, starter, proof));
        Ok(Some(Claim { operation, caller: Caller::new(context, account) }))
    }

    /// `None` if it was started with an API token that is gone.
    async fn proof(&self, operation: &operation::Model) -> Result<Option<Proof>> {
        let Some(token) = operation.api_token_id else { return Ok(Some(Proof::Operation)) };
        let reach = Reach { path: Path::Member, user: operation.starter_id, workspace: operation.workspace_id };
        let tokens = Query::<api_token::Entity>::new(&self.context, reach)
            .filter(api_token::Column::WorkspaceId.eq(reach.workspace));
        Ok(tokens.filter(api_token::Column::Id.eq(token)).one().await?.map(|token| Proof::ApiToken(Arc::new(token))))
    }

    /// Ends a claim that did not succeed. Its starter may by now be allowed nothing at all.
    pub async fn release(&self, claim: &Claim, change: operation::ActiveModel) -> Result<()> {
        claim.caller.release_connection().await;
        self.update_operation(claim, change).await.map(drop)
    }

    /// Says whether the claim was still held.
    pub async fn update_operation(&self, claim: &Claim, change: operation::ActiveModel) -> Result<bool> {
        let write = self.begin(None).await?;
        let count = write.update(claim.operation.workspace_id, claim.is_held(), change).await?;
        write.commit().await.map(|()| count > 0)
    }

    /// A subquery for their IDs.
    pub fn unfinished_operations(&self) -> SelectStatement {
        self.find::<operation::Entity>(Uuid::nil()).filter(Column::FinishedAt.is_null()).subquery(Column::Id)
    }

    fn due(&self) -> Query<operation::Entity> {
        self.find::<operation::Entity>(Uuid::nil())
            .filter(Column::FinishedAt.is_null())
            .filter(Column::Status.is_in([OperationStatus::Queued, OperationStatus::Running]))
            .filter(Column::DueAt.lte(self.services().clock.now()))
            .filter(self.context.connection.dialect().sql(HAS_ITS_TURN, &[]))
    }
}
