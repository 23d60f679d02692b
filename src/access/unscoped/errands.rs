//! The queue of errands, which belong to no workspace.

use pageward_entity::errand::{self, Column};
use pageward_entity::{OperationStatus, user};
use sea_orm::sea_query::all;
use sea_orm::{ColumnTrait, Condition, EntityTrait, Insert, IntoActiveModel, QueryFilter, Set};
use uuid::Uuid;

use super::Upkeep;
use crate::access::account::Proof;
use crate::access::{Account, Caller, Query};
use crate::error::Result;
use crate::infra::clock::Time;
use crate::infra::database::Reach;

/// One worker's hold on an errand.
pub struct ErrandClaim {
    pub errand: errand::Model,
    /// The person whose errand it is, or for mail nobody.
    pub caller: Caller,
}

/// For an errand that follows from no change.
pub async fn enqueue(caller: &Caller, errand: errand::Model) -> Result<()> {
    let upkeep = Upkeep { context: caller.context.clone() };
    let write = upkeep.begin(None).await?;
    write.run(Insert::one(errand.into_active_model())).await?;
    write.commit().await
}

impl Upkeep {
    /// Takes the errand that has been due longest, also one whose worker has let its lease run out.
    pub async fn claim_errand(&self, lease_end: Time) -> Result<Option<ErrandClaim>> {
        let due = || {
            self.errands().filter(Column::FinishedAt.is_null()).filter(Column::DueAt.lte(self.services().clock.now()))
        };
        let Some((write, found)) = self.next_due(due, [Column::DueAt, Column::Id]).await? else { return Ok(None) };
        let errand = errand::Model { tries: found.tries + 1, ..found };
        let (status, tries) = (Set(OperationStatus::Running), Set(errand.tries));
        let change = errand::ActiveModel { status, tries, due_at: Set(lease_end), ..Default::default() };
        write.run(errand::Entity::update_many().set(change).filter(Column::Id.eq(errand.id))).await?;
        let users = Query::<user::Entity>::new(&self.context, Reach::GLOBAL);
        let user = users.filter(user::Column::Id.eq(errand.user_id.unwrap_or_default())).one().await?;
        write.commit().await?;

        let context = self.context.gate.context(self.context.client.clone());
        let account = user.map(|user| Account::new(&context, user, Proof::Passing));
        Ok(Some(ErrandClaim { errand, caller: Caller::new(context, account) }))
    }

    /// Says whether the claim was still held.
    pub async fn update_errand(&self, claim: &ErrandClaim, change: errand::ActiveModel) -> Result<bool> {
        let is_held =
            all![Column::Id.eq(claim.errand.id), Column::Tries.eq(claim.errand.tries), Column::FinishedAt.is_null()];
        let write = self.begin(None).await?;
        let count = write.run(errand::Entity::update_many().set(change).filter(is_held)).await?;
        write.commit().await.map(|()| count > 0)
    }

    /// Up to 100.
    pub async fn errands_where(&self, condition: Condition) -> Result<Vec<errand::Model>> {
        let found = self.errands().filter(condition).first(100).await;
        self.context.connection.release().await;
        found
    }

    pub async fn delete_errand(&self, id: Uuid) -> Result<()> {
        let write = self.begin(None).await?;
        write.run(errand::Entity::delete_many().filter(Column::Id.eq(id))).await?;
        write.commit().await
    }

    fn errands(&self) -> Query<errand::Entity> {
        Query::new(&self.context, Reach::GLOBAL)
    }
}
