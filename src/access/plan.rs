//! What a workspace's plan allows: check 7 of the rule.

use pageward_entity::plan::{Entitlements, Feature, Plan, PlanStatus, Quota};
use pageward_entity::workspace;
use serde_json::json;

use super::{Seat, Write};
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::database::Lock;
use crate::infra::services::Services;
use crate::infra::tiers::Tier;

const NO_OWN_LIMITS: &Entitlements =
    &Entitlements { quotas: std::collections::BTreeMap::new(), features: std::collections::BTreeMap::new() };

/// The tier, with the operator's overrides and then the owners' limits. A plan that has lapsed allows nothing new.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    plan: &'a Plan,
    own: &'a Entitlements,
    /// `None` if the plan has lapsed, or the installation no longer has its tier.
    tier: Option<&'a Tier>,
}

impl<'a> Allowance<'a> {
    pub fn of(services: &'a Services, workspace: &'a workspace::Model, now: Time) -> Self {
        Self { own: &workspace.own_limits, ..Self::of_plan(services, &workspace.plan, now) }
    }

    pub fn of_plan(services: &'a Services, plan: &'a Plan, now: Time) -> Self {
        let is_running = plan.status != PlanStatus::Suspended && plan.ends_at.is_none_or(|end| now < end);
        Self { plan, own: NO_OWN_LIMITS, tier: services.tiers.named(&plan.name).filter(|_| is_running) }
    }

    pub fn without_own_limits(self) -> Self {
        Self { own: NO_OWN_LIMITS, ..self }
    }

    pub fn has_lapsed(self) -> bool {
        self.tier.is_none()
    }

    /// `None` is unlimited.
    pub fn limit(self, quota: Quota) -> Option<u64> {
        let given = self.tier.and_then(|tier| self.plan.overrides.quotas.get(&quota).or(tier.quotas.get(&quota)));
        given.map_or(Some(0), |given| {
            given.iter().chain(self.own.quotas.get(&quota).into_iter().flatten()).min().copied()
        })
    }

    pub fn has(self, feature: Feature) -> bool {
        let given =
            |tier: &Tier| *self.plan.overrides.features.get(&feature).unwrap_or(&tier.features.contains(&feature));
        self.tier.is_some_and(given) && self.own.features.get(&feature) != Some(&false)
    }

    pub fn check_room(self, quota: Quota, current: u64, wanted: u64) -> Result<()> {
        let Some(limit) = self.limit(quota).filter(|limit| current.saturating_add(wanted) > *limit) else {
            return Ok(());
        };
        let (unit, freeing) = match quota {
            Quota::Pages => ("pages", "Move some to the trash"),
            Quota::SnapshotsPerPage => ("snapshots of a page", "Have an admin delete one"),
            Quota::Collaborators => ("members and open invitations", "Remove a member or revoke an invitation"),
            Quota::StorageBytes => ("bytes of files", "Delete files, also from the trash"),
            Quota::ApiCallsPerMonth => ("API calls a month", "Wait for the next month"),
            Quota::CustomDomains => ("custom domains", "Remove one"),
        };
        let remedy = self.remedy(self.without_own_limits().limit(quota) != Some(limit));
        let remedy = if limit < wanted { remedy.to_owned() } else { format!("{freeing}. Or: {remedy}") };
        let code = if quota == Quota::Collaborators { Code::CollaboratorLimitReached } else { Code::QuotaExceeded };
        let message =
            format!("The limit on {unit} is {limit}: there are {current}, and this would add {wanted}. {remedy}");
        let error = Error::new(code, message).with("quota", json!(quota)).with("remedy", remedy);
        Err(error.with("current", current).with("limit", limit))
    }

    pub fn check_feature(self, feature: Feature) -> Result<()> {
        if self.has(feature) {
            return Ok(());
        }
        let name = match feature {
            Feature::ApiAccess => "API tokens and public links are",
            Feature::Branding => "Branding is",
            Feature::Webhook => "Webhooks are",
            Feature::Slack => "Slack is",
            Feature::Zapier => "Zapier is",
            Feature::SingleSignOn => "Single sign-on is",
        };
        let remedy = self.remedy(self.without_own_limits().has(feature));
        let error =
            Error::new(Code::FeatureNotAvailableInPlan, format!("{name} not available in this workspace. {remedy}"));
        Err(error.with("feature", json!(feature)).with("remedy", remedy))
    }

    fn remedy(self, is_own_limit: bool) -> &'static str {
        match self.plan.status {
            PlanStatus::Trial if self.has_lapsed() => "The trial has ended: ask whoever runs the server for a plan.",
            _ if self.has_lapsed() => "The plan has lapsed: ask whoever runs the server to renew it.",
            _ if is_own_limit => "Ask an owner to lift the limit that they set.",
            _ => "Ask whoever runs the server for a larger plan.",
        }
    }
}

impl Seat {
    pub fn allowance(&self) -> Allowance<'_> {
        Allowance::of(self.services(), self.workspace(), self.now())
    }

    pub fn require_feature(&self, feature: Feature) -> Result<()> {
        self.allowance().check_feature(feature)?;
        self.context().gate.notices.feature_accessed(self, feature);
        Ok(())
    }

    pub(super) fn require_room_for(&self, quota: Quota, current: u64, wanted: u64) -> Result<()> {
        let notices = &self.context().gate.notices;
        self.allowance()
            .check_room(quota, current, wanted)
            .inspect_err(|error| notices.quota_exceeded(self, quota, error))
    }
}

impl Write {
    /// `count` runs only if there is a limit, and under a lock that lasts until the commit, so that two writes cannot
    /// both take the last place.
    pub async fn require_room(
        &self,
        quota: Quota,
        wanted: u64,
        count: impl Future<Output = Result<u64>>,
    ) -> Result<()> {
        if self.allowance().limit(quota).is_none() {
            return Ok(());
        }
        self.lock(Lock::Quota(self.workspace().id)).await?;
        self.require_room_for(quota, count.await?, wanted)
    }
}
