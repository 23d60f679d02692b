//! A first plan, tightening it, and counting what it limits.

use chrono::TimeDelta;
use pageward_entity::plan::{Entitlements, Plan, PlanStatus, Quota};
use pageward_entity::{custom_domain, file, member, page, snapshot, workspace};
use sea_orm::{ColumnTrait, Set};
use serde_json::json;

use super::activity::Event;
use super::invitations;
use crate::access::Account;
use crate::access::{Authorized, PlanPolicy, Scope, Write, can};
use crate::error::{Error, Result};

/// That of a new workspace.
pub async fn first(account: &Account) -> Result<Plan> {
    let services = account.services();
    let (name, now) = (account.tunables().await?.default_plan, services.clock.now());
    let ends_at =
        services.tiers.named(&name).and_then(|tier| tier.trial_days).map(|days| now + TimeDelta::days(days.into()));
    let status = if ends_at.is_some() { PlanStatus::Trial } else { PlanStatus::Active };
    Ok(Plan { name, status, starts_at: now, ends_at, overrides: Entitlements::default() })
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
