//! Sending what a trigger has queued, and the log of that. Each is sent at least once, and in no promised order.

use std::sync::Arc;

use pageward_entity::OperationStatus::{Failed, Queued, Succeeded};
use pageward_entity::delivery::{self, Column};
use sea_orm::{ColumnTrait, Set};

use super::{Endpoint, endpoint, feature, messages};
use crate::access::unscoped::{self, Addressed};
use crate::access::{Allowance, Authorized, Delivery, DeliveryPolicy, Gate, Integration, Kind, List, Order, can};
use crate::domain::leases::{self, LEASE};
use crate::error::{Error, Result};
use crate::infra::rate_limits::Rate;

/// They take about seven hours.
const MAX_TRIES: i32 = 8;
/// The receiver's way of saying that it wants no more.
const GONE: u16 = 410;

/// Those that have been tried, newest first.
pub fn list(integration: &Integration) -> List<delivery::Entity> {
    List::in_workspace("deliveries", integration.scope(), |scope| scope.find().filter(Column::TriedAt.is_not_null()))
        .of(Column::IntegrationId, integration.id)
        .ordered(Order::Newest)
}

/// It keeps its ID, and is judged again when it is sent.
pub async fn redeliver(proof: Authorized<DeliveryPolicy, can::Update>) -> Result<Delivery> {
    let (old, write) = proof.split();
    if old.finished_at.is_none() {
        return Err(Error::conflict("This delivery is still being tried. Wait until it has succeeded or failed."));
    }
    write.require_feature(feature(old.integration().kind))?;
    write.services().rate_limits.count(Rate::REDELIVERIES, write.user_id()?).await?;
    let row = delivery::Model { status: Queued, tries: 0, due_at: write.now(), finished_at: None, ..(*old).clone() };
    write.replace(std::slice::from_ref(&row)).await?;
    super::event("integration.redelivered", old.integration())
        .with("deliveryId", old.public_id().to_string())
        .commit(write)
        .await?;
    Delivery::admit(old.integration(), row)
}

pub async fn claim(gate: &Arc<Gate>) -> Result<Option<delivery::Model>> {
    unscoped::upkeep(gate).claim_delivery(gate.services.clock.now() + LEASE).await
}

pub async fn run(gate: Arc<Gate>, claim: delivery::Model) -> Result<()> {
    let (upkeep, services) = (unscoped::upkeep(&gate), &gate.services);
    let stopped = leases::require_try(claim.tries, MAX_TRIES).err();
    let addressed = if stopped.is_none() { upkeep.addressed(&claim).await? } else { None };
    let message = addressed.and_then(|addressed| Some((messages::about(&claim, &addressed)?, addressed)));
    let (answer, is_final) = match message {
        // The log must not tell of a page that the integration never heard of.
        None if claim.tried_at.is_none() => return upkeep.release_delivery(&claim, None).await,
        None => {
            let gone = Error::conflict("Its page is trashed, walled off or outside this integration's scope now.");
            (Err(stopped.unwrap_or(gone)), true)
        }
        Some((body, addressed)) => match usable(&gate, &addressed) {
            Ok(endpoint) => {
                (endpoint.post(services, &addressed.id_of(Kind::Delivery, claim.id).to_string(), &body).await, false)
            }
            Err(refusal) => (Err(refusal), true),
        },
    };
    let (now, problem, response_status) = (services.clock.now(), endpoint::problem(&answer), answer.ok());
    let is_retried = problem.is_some() && !is_final && claim.tries < MAX_TRIES && response_status != Some(GONE);
    tracing::info!(delivery = %claim.id, tries = claim.tries, status = response_status, "delivered");
    let change = delivery::ActiveModel {
        status: Set(if is_retried {
            Queued
        } else if problem.is_some() {
            Failed
        } else {
            Succeeded
        }),
        due_at: Set(now + leases::backoff(claim.tries, 4)),
        tried_at: Set(Some(now)),
        response_status: Set(response_status.map(Into::into)),
        error: Set(problem),
        finished_at: Set((!is_retried).then_some(now)),
        ..Default::default()
    };
    upkeep.release_delivery(&claim, Some(change)).await
}

fn usable(gate: &Gate, Addressed { workspace, integration, .. }: &Addressed) -> Result<Endpoint> {
    if integration.is_paused {
        return Err(Error::conflict("The integration was paused."));
    }
    if !Allowance::of(&gate.services, workspace, gate.services.clock.now()).has(feature(integration.kind)) {
        return Err(Error::conflict("The workspace's plan does not have this kind of integration."));
    }
    Endpoint::open(&gate.services, integration.id, &integration.sealed_endpoint)
}
