//! Setting a plan, tightening it, and counting what it limits.

use std::sync::Arc;

use chrono::TimeDelta;
use pageward_entity::plan::{Entitlements, Plan, PlanStatus, Quota};
use pageward_entity::{custom_domain, file, member, page, snapshot, workspace};
use sea_orm::{ColumnTrait, Set};
use serde_json::json;

use super::activity::Event;
use super::invitations;
use crate::access::{Authorized, Gate, Id, PlanPolicy, Scope, Write, can, unscoped};
use crate::error::{Error, Result};
use crate::infra::clock::Time;
use crate::infra::services::Services;

/// That of a new workspace.
pub fn first(services: &Services) -> Plan {
    let (name, now) = (services.settings.default_plan.clone(), services.clock.now());
    let ends_at =
        services.tiers.named(&name).and_then(|tier| tier.trial_days).map(|days| now + TimeDelta::days(days.into()));
    let status = if ends_at.is_some() { PlanStatus::Trial } else { PlanStatus::Active };
    Plan { name, status, starts_at: now, ends_at, overrides: Entitlements::default() }
}

/// `None` leaves a thing as it is. But a name starts a new period, which is active and endless unless they say otherwise.
pub struct PlanChange {
    pub name: Option<String>,
    pub status: Option<PlanStatus>,
    pub ends_at: Option<Option<Time>>,
    pub overrides: Option<Entitlements>,
}

/// For operators.
pub async fn set(gate: &Arc<Gate>, workspace: Id, change: PlanChange) -> Result<Plan> {
    let (services, tiers) = (&gate.services, &gate.services.tiers);
    if change.name.as_ref().is_some_and(|name| tiers.named(name).is_none()) {
        return Err(Error::bad_input("name", format!("is none of {}", tiers.names())));
    }
    unscoped::change_plan(gate, workspace, |workspace| {
        let old = &workspace.plan;
        let fresh = |name| Plan {
            name,
            status: PlanStatus::Active,
            starts_at: services.clock.now(),
            ends_at: None,
            ..old.clone()
        };
        let mut new = change.name.map_or_else(|| old.clone(), fresh);
        (new.status, new.ends_at) = (change.status.unwrap_or(new.status), change.ends_at.unwrap_or(new.ends_at));
        new.overrides = change.overrides.unwrap_or(new.overrides);
        let action = match tiers.rank(&new.name).cmp(&tiers.rank(&old.name)) {
            std::cmp::Ordering::Greater => "workspace.plan_upgraded",
            std::cmp::Ordering::Less => "workspace.plan_downgraded",
            std::cmp::Ordering::Equal => "workspace.plan_changed",
        };
        let event =
            Event::new(action).with("from", &*old.name).with("to", &*new.name).with("status", json!(new.status));
        let event = event.with("endsAt", json!(new.ends_at)).with("overrides", json!(new.overrides));
        let entry = (new != *old).then(|| event.entry(services, workspace.id, None));
        Ok((new, entry))
    })
    .await
}

/// Replaces the owners' own limits, which count only where they are below the plan's.
pub async fn tighten(plan: Authorized<PlanPolicy, can::Update>, limits: Entitlements) -> Result<()> {
    let (me, write) = plan.split();
    for (quota, own) in &limits.quotas {
        let is_new = me.workspace().own_limits.quotas.get(quota) != Some(own);
        if let Some(given) =
            me.allowance().without_own_limits().limit(*quota).filter(|given| is_new && *own > Some(*given))
        {
            let problem =
                format!("cannot raise {} above the plan's {given}. Only whoever runs the server can", json!(quota));
            return Err(Error::bad_input("quotas", problem).with("limit", given));
        }
    }
    let event = Event::new("workspace.plan_tightened").with("limits", json!(limits));
    write.update(me.workspace().id, workspace::ActiveModel { own_limits: Set(limits), ..Default::default() }).await?;
    event.commit(write).await.map(drop)
}

/// Refuses to add `wanted` if that would pass the limit.
pub(super) async fn require_room(write: &Write, quota: Quota, wanted: u64) -> Result<()> {
    write.require_room(quota, wanted, used(write, quota)).await
}

/// Hidden pages count too. For snapshots it is the most that any page has.
pub async fn used(scope: &Scope, quota: Quota) -> Result<u64> {
    match quota {
        Quota::Pages => scope.find::<page::Entity>().filter(page::Column::TrashedAt.is_null()).count().await,
        Quota::SnapshotsPerPage => scope.find::<snapshot::Entity>().largest_group(snapshot::Column::PageId).await,
        Quota::Collaborators => {
            Ok(scope.find::<member::Entity>().count().await? + invitations::count_open(scope).await?)
        }
        // Copies share their bytes, and an upload holds its room from the start.
        Quota::StorageBytes => scope.find::<file::Entity>().sum(file::Column::Size, file::Column::Folder).await,
        Quota::ApiCallsPerMonth => scope.api_calls().await,
        Quota::CustomDomains => scope.find::<custom_domain::Entity>().count().await,
    }
}
