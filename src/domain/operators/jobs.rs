//! Queueing a failed job again. An operation still runs with its starter's rights.

use pageward_entity::OperationStatus::{self, Failed, Queued};
use pageward_entity::{delivery, errand, operation};
use sea_orm::{ColumnTrait, Set};
use serde_json::json;

use super::workspaces::row;
use super::{act_on, log};
use crate::access::operator::{About, Act, Capability, Operator};
use crate::access::{Id, Kind};
use crate::domain::activity::Event;
use crate::error::{Error, Result};

pub async fn retry_operation(me: &Operator, id: Id) -> Result<()> {
    let deed = me.begin(act_on("operation.retried", Capability::Jobs, Kind::Operation, id)).await?;
    let work = async {
        let job = row::<operation::Entity>(&deed, id).await?;
        require_failed(job.status)?;
        let (status, tries, due_at, finished_at, error, error_code) =
            (Set(Queued), Set(0), Set(deed.now()), Set(None), Set(None), Set(None));
        let change =
            operation::ActiveModel { status, tries, due_at, finished_at, error, error_code, ..Default::default() };
        deed.update(deed.workspace(), operation::Column::Id.eq(job.id), change).await?;
        log(&deed, Event::new("operation.retried").with("operationId", id.to_string())).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub async fn retry_delivery(me: &Operator, id: Id) -> Result<()> {
    let deed = me.begin(act_on("delivery.retried", Capability::Jobs, Kind::Delivery, id)).await?;
    let work = async {
        let job = row::<delivery::Entity>(&deed, id).await?;
        require_failed(job.status)?;
        let (status, tries, due_at, finished_at) = (Set(Queued), Set(0), Set(deed.now()), Set(None));
        let change = delivery::ActiveModel { status, tries, due_at, finished_at, ..Default::default() };
        deed.update(deed.workspace(), delivery::Column::Id.eq(job.id), change).await?;
        log(&deed, Event::new("integration.redelivered").with("deliveryId", id.to_string())).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub async fn retry_errand(me: &Operator, id: Id) -> Result<()> {
    let arguments = json!({ "id": id.to_string() });
    let deed = me
        .begin(Act { name: "errand.retried", needs: Capability::Errands, about: About::Installation, arguments })
        .await?;
    let work = async {
        let is_it = errand::Column::Id.eq(id.global_row(Kind::Errand)?);
        let job = deed.find_global::<errand::Entity>().filter(is_it).required().await?;
        require_failed(job.status)?;
        deed.put(errand::Model { status: Queued, tries: 0, due_at: deed.now(), finished_at: None, error: None, ..job })
            .await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

fn require_failed(status: OperationStatus) -> Result<()> {
    (status == Failed).then_some(()).ok_or_else(|| Error::conflict("Only a job that has failed can be retried."))
}
