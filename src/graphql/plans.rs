//! A workspace's plan, and how much of it is used.

use pageward_entity::plan::{self, Entitlements};
use sea_orm::Iterable;

use super::prelude::*;
use super::workspaces::WorkspacePayload;
use crate::access::PlanPolicy;
use crate::domain::plans;
use crate::error::Error;

pub struct Plan(pub access::Seat);

/// What a workspace is entitled to. Whoever runs the server sets it, and its owners can tighten it.
#[guarded]
impl Plan {
    /// Of its tier, such as `pro`.
    #[guard(Plan, View)]
    fn name(&self) -> &str {
        &self.0.workspace().plan.name
    }

    /// As it was set. It does not change when the period ends.
    #[guard(Plan, View)]
    fn status(&self) -> PlanStatus {
        self.0.workspace().plan.status.into()
    }

    /// When its period began.
    #[guard(Plan, View)]
    fn starts_at(&self) -> DateTime {
        DateTime(self.0.workspace().plan.starts_at)
    }

    /// When its period ends, if it does.
    #[guard(Plan, View)]
    fn ends_at(&self) -> Option<DateTime> {
        self.0.workspace().plan.ends_at.map(DateTime)
    }

    /// Whether it is suspended or past its end. Then every limit is 0 and every feature off, and nothing is deleted.
    #[guard(Plan, View)]
    fn has_lapsed(&self) -> bool {
        self.0.allowance().has_lapsed()
    }

    /// Each quota, with its use.
    #[guard(Plan, View)]
    async fn quotas(&self) -> Required<Vec<QuotaUsage>> {
        let (scope, allowance, mut all) = (self.0.scope().await?, self.0.allowance(), Vec::new());
        for quota in plan::Quota::iter() {
            let [limit, plan_limit] =
                [allowance, allowance.without_own_limits()].map(|it| it.limit(quota).map(|n| n as f64));
            all.push(QuotaUsage {
                quota: quota.into(),
                used: plans::used(&scope, quota).await? as f64,
                limit,
                plan_limit,
            });
        }
        Ok(all)
    }

    /// Each feature.
    #[guard(Plan, View)]
    fn features(&self) -> Vec<FeatureAvailability> {
        let allowance = self.0.allowance();
        let describe = |feature: plan::Feature| FeatureAvailability {
            feature: feature.into(),
            is_available: allowance.has(feature),
            is_in_plan: allowance.without_own_limits().has(feature),
        };
        plan::Feature::iter().map(describe).collect()
    }

    /// `update` is for tightening it.
    #[guard(Plan, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<PlanPolicy>(&self.0)
    }
}

/// One quota. The figures are whole numbers, and floats only because bytes outgrow an `Int`.
#[carrier]
struct QuotaUsage {
    /// Which it is.
    quota: Quota,
    /// It can be above the limit, after a downgrade.
    used: f64,
    /// What holds now. Null is unlimited.
    limit: Option<f64>,
    /// What would hold without the owners' own limit.
    plan_limit: Option<f64>,
}

/// One feature.
#[carrier]
struct FeatureAvailability {
    /// Which it is.
    feature: Feature,
    /// Whether it can be used now.
    is_available: bool,
    /// Whether it could, had no owner switched it off.
    is_in_plan: bool,
}

/// Where a plan stands.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "plan::PlanStatus")]
pub enum PlanStatus {
    /// It is being tried, until its end.
    Trial,
    /// It runs, until its end if it has one.
    Active,
    /// It has been stopped.
    Suspended,
}

/// What a plan limits.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "plan::Quota")]
pub enum Quota {
    /// Pages outside the trash, hidden ones too.
    Pages,
    /// Snapshots of any one page. Its use is the most that a page has.
    SnapshotsPerPage,
    /// Members of every role, and invitations that can still be accepted.
    Collaborators,
    /// The bytes of files, also in the trash and in templates. Copies of a file count once.
    StorageBytes,
    /// Requests with an API token, in the calendar month in UTC.
    ApiCallsPerMonth,
    /// Custom domains, verified or not.
    CustomDomains,
}

/// What a plan has or lacks.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "plan::Feature")]
pub enum Feature {
    /// API tokens and public links.
    ApiAccess,
    /// A name, logo and colour on public pages.
    Branding,
    /// Connections by webhook.
    Webhook,
    /// Connections to Slack.
    Slack,
    /// Connections to Zapier.
    Zapier,
    /// Setting up single sign-on, and linking it.
    SingleSignOn,
}

#[derive(Default)]
pub struct PlanMutations;

#[guarded]
impl PlanMutations {
    /// Replaces the owners' own limits. What is left out is as the plan has it.
    async fn tighten_plan(
        &self,
        ctx: &Context<'_>,
        input: TightenPlanInput,
        #[guard(on = input.workspace_id)] plan: Authorized<PlanPolicy, can::Update>,
    ) -> Result<WorkspacePayload> {
        let quotas = input.quotas.into_iter().flatten().map(|it| Ok((it.quota.into(), Some(whole(it.limit)?))));
        let features = input.features_off.into_iter().flatten().map(|feature| (feature.into(), false)).collect();
        plans::tighten(plan, Entitlements { quotas: quotas.collect::<Result<_>>()?, features }).await?;
        WorkspacePayload::load(ctx, input.workspace_id).await
    }
}

pub fn whole(limit: f64) -> Result<u64> {
    let is_whole = (0.0..=1e15).contains(&limit) && limit.fract() == 0.0;
    is_whole
        .then_some(limit as u64)
        .ok_or_else(|| Error::bad_input("quotas", "has a limit that is no whole number from 0 to 10^15"))
}

/// The owners' own limits.
#[derive(InputObject)]
struct TightenPlanInput {
    /// The workspace.
    workspace_id: Id,
    /// Limits below the plan's.
    quotas: Option<Vec<QuotaLimitInput>>,
    /// Features to switch off.
    features_off: Option<Vec<Feature>>,
}

/// One of the owners' own limits.
#[derive(InputObject)]
struct QuotaLimitInput {
    /// Which it is.
    quota: Quota,
    /// A whole number, no higher than the plan's.
    limit: f64,
}
