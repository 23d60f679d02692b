//! The queue of deliveries, and what an integration may hear of.

use pageward_entity::delivery::{self, Column};
use pageward_entity::{OperationStatus, SpaceAccess, integration, page, space, workspace};
use sea_orm::sea_query::all;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, Set};

use super::Upkeep;
use crate::access::{Id, Kind, Query, Scope, Table};
use crate::error::Result;
use crate::infra::clock::Time;
use crate::infra::database::{Path, Reach};

/// A delivery's surroundings, as they are when it is about to be sent.
pub struct Addressed {
    pub workspace: workspace::Model,
    pub integration: integration::Model,
    /// Perhaps in the trash.
    pub page: page::Model,
}

impl Addressed {
    pub fn id_of(&self, kind: Kind, row: uuid::Uuid) -> Id {
        Id { kind, workspace: self.workspace.id, row }
    }
}

impl Upkeep {
    /// Takes the one that has been due longest, also one whose worker has let its lease run out.
    pub async fn claim_delivery(&self, lease_end: Time) -> Result<Option<delivery::Model>> {
        let due = || {
            let unfinished = self.find::<delivery::Entity>(Default::default()).filter(Column::FinishedAt.is_null());
            unfinished.filter(Column::DueAt.lte(self.services().clock.now()))
        };
        let Some((write, found)) = self.next_due(due, [Column::DueAt, Column::Id]).await? else { return Ok(None) };
        let (status, tries) = (Set(OperationStatus::Running), Set(found.tries + 1));
        let change = delivery::ActiveModel { status, tries, due_at: Set(lease_end), ..Default::default() };
        write.update(found.workspace_id, is_held(&found), change).await?;
        write.commit().await.map(|()| Some(delivery::Model { tries: found.tries + 1, ..found }))
    }

    /// `None` unless the page is open and within the integration's scope. A restricted space is heard only by its own.
    pub async fn addressed(&self, delivery: &delivery::Model) -> Result<Option<Addressed>> {
        let read = async {
            let Some(page) = self.row::<page::Entity>(delivery, delivery.page_id).await? else { return Ok(None) };
            let integration = self.row::<integration::Entity>(delivery, delivery.integration_id).await?;
            let space = self.row::<space::Entity>(delivery, page.space_id).await?;
            let workspace = self.row::<workspace::Entity>(delivery, delivery.workspace_id).await?;
            let Some(((integration, space), workspace)) = integration.zip(space).zip(workspace) else {
                return Ok(None);
            };
            let is_within = integration.space_id.map_or(space.access == SpaceAccess::Open, |own| own == space.id);
            let is_heard = is_within
                && page.is_open
                && page.staged_by.is_none()
                && workspace.deleted_at.or(workspace.suspended_at).is_none();
            Ok(is_heard.then_some(Addressed { workspace, integration, page }))
        };
        let found = read.await;
        self.context.connection.release().await;
        found
    }

    /// With no `change` it is deleted. Either happens only if the claim is still held.
    pub async fn release_delivery(&self, claim: &delivery::Model, change: Option<delivery::ActiveModel>) -> Result<()> {
        let write = self.begin(None).await?;
        match change {
            Some(change) => write.update(claim.workspace_id, is_held(claim), change).await?,
            None => write.run(delivery::Entity::delete_many().filter(is_held(claim))).await?,
        };
        write.commit().await
    }

    async fn row<E: Table<Scope>>(&self, delivery: &delivery::Model, id: uuid::Uuid) -> Result<Option<E::Model>> {
        let reach = Reach { path: Path::Delivering, workspace: delivery.workspace_id, ..Reach::GLOBAL };
        Query::<E>::new(&self.context, reach).filter(E::HOLDER.eq(reach.workspace)).filter(E::ID.eq(id)).one().await
    }
}

fn is_held(claim: &delivery::Model) -> Condition {
    all![Column::WorkspaceId.eq(claim.workspace_id), Column::Id.eq(claim.id), Column::Tries.eq(claim.tries)]
}
