//! Workspaces and their plans.

use async_graphql::{Context, InputObject, MaybeUndefined};
use pageward_macros::{carrier, guarded};

use super::operator;
use crate::access::Id;
use crate::access::operator::Operator;
use crate::domain::operators::workspaces::{self, PlanChange};
use crate::error::Result;
use crate::graphql::connection::{Connection, Listed, Paging};
use crate::graphql::plans::{Feature, PlanStatus, Quota, whole};
use crate::graphql::scalars::DateTime;
use pageward_entity::plan::Entitlements;
use pageward_entity::workspace;

#[derive(Default)]
pub struct WorkspaceQueries;

#[guarded]
impl WorkspaceQueries {
    /// One that is not on the operator's list is `NOT_FOUND`.
    #[guard(operator = Workspaces)]
    async fn workspace(&self, ctx: &Context<'_>, #[graphql(desc = "Its ID.")] id: Id) -> Result<Workspace> {
        Workspace::load(ctx, id).await
    }

    /// The operator's, deleted ones too, newest first.
    #[guard(operator = Workspaces)]
    async fn workspaces(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Workspace>> {
        Connection::load(ctx, operator(ctx).list_workspaces()?, paging, |row| Ok(row.into())).await
    }
}

#[derive(Default)]
pub struct WorkspaceMutations;

#[guarded]
impl WorkspaceMutations {
    /// Changes a workspace's plan. What is left out stays as it is.
    #[guard(operator = Workspaces)]
    async fn set_plan(&self, ctx: &Context<'_>, input: SetPlanInput) -> Result<Workspace> {
        let change = PlanChange {
            name: input.name,
            status: input.status.map(Into::into),
            ends_at: input.ends_at.map_value(|time| time.0).into(),
            overrides: input.overrides.map(OverridesInput::into_domain).transpose()?,
        };
        workspaces::set_plan(operator(ctx), input.workspace_id, change).await?;
        Workspace::load(ctx, input.workspace_id).await
    }

    /// Stops its members, its tokens and its links at once. Nothing is deleted.
    #[guard(operator = Workspaces)]
    async fn suspend_workspace(&self, ctx: &Context<'_>, input: WorkspaceInput) -> Result<Workspace> {
        workspaces::suspend(operator(ctx), input.workspace_id).await?;
        Workspace::load(ctx, input.workspace_id).await
    }

    /// Ends its suspension.
    #[guard(operator = Workspaces)]
    async fn reinstate_workspace(&self, ctx: &Context<'_>, input: WorkspaceInput) -> Result<Workspace> {
        workspaces::reinstate(operator(ctx), input.workspace_id).await?;
        Workspace::load(ctx, input.workspace_id).await
    }
}

/// A tenant.
#[carrier]
struct Workspace {
    /// The same as in the public API.
    id: Id,
    /// Its name.
    name: String,
    /// What it is entitled to.
    plan: Plan,
    /// When it was made.
    created_at: DateTime,
    /// When an operator suspended it.
    suspended_at: Option<DateTime>,
    /// When an owner deleted it.
    deleted_at: Option<DateTime>,
}

impl Listed for Workspace {}

impl Workspace {
    async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        operator(ctx).workspace(id).await.map(Self::from)
    }
}

impl From<workspace::Model> for Workspace {
    fn from(workspace::Model { id, name, plan, created_at, suspended_at, deleted_at, .. }: workspace::Model) -> Self {
        let quota = |(quota, limit): (_, Option<u64>)| QuotaOverride {
            quota: Quota::from(quota),
            limit: limit.map(|limit| limit as f64),
        };
        let feature = |(feature, is_on)| FeatureOverride { feature: Feature::from(feature), is_on };
        let plan = Plan {
            name: plan.name,
            status: plan.status.into(),
            starts_at: DateTime(plan.starts_at),
            ends_at: plan.ends_at.map(DateTime),
            quotas: plan.overrides.quotas.into_iter().map(quota).collect(),
            features: plan.overrides.features.into_iter().map(feature).collect(),
        };
        let (created_at, suspended_at, deleted_at) =
            (DateTime(created_at), suspended_at.map(DateTime), deleted_at.map(DateTime));
        Self { id: Operator::workspace_id(id), name, plan, created_at, suspended_at, deleted_at }
    }
}

/// A tier, for a period, with its overrides.
#[carrier]
struct Plan {
    /// Of its tier, such as `pro`.
    name: String,
    /// As it was set.
    status: PlanStatus,
    /// When its period began.
    starts_at: DateTime,
    /// When its period ends, if it does.
    ends_at: Option<DateTime>,
    /// Only those that override the tier's.
    quotas: Vec<QuotaOverride>,
    /// Only those that override the tier's.
    features: Vec<FeatureOverride>,
}

/// A limit in place of the tier's.
#[carrier]
struct QuotaOverride {
    /// Which it is.
    quota: Quota,
    /// A whole number. Null is unlimited.
    limit: Option<f64>,
}

/// A feature that is on or off whatever the tier says.
#[carrier]
struct FeatureOverride {
    /// Which it is.
    feature: Feature,
    /// Whether the workspace has it.
    is_on: bool,
}

/// One workspace.
#[derive(InputObject)]
struct WorkspaceInput {
    /// The workspace.
    workspace_id: Id,
}

/// A change to a plan.
#[derive(InputObject)]
struct SetPlanInput {
    /// The workspace.
    workspace_id: Id,
    /// A tier. It starts a new period, which is active and endless unless said otherwise.
    name: Option<String>,
    /// Where it stands.
    status: Option<PlanStatus>,
    /// The end of the period. Null is never.
    ends_at: MaybeUndefined<DateTime>,
    /// In place of all earlier ones.
    overrides: Option<OverridesInput>,
}

/// Where a workspace has more or less than its tier.
#[derive(InputObject)]
struct OverridesInput {
    /// Limits.
    quotas: Option<Vec<QuotaOverrideInput>>,
    /// Features.
    features: Option<Vec<FeatureOverrideInput>>,
}

impl OverridesInput {
    fn into_domain(self) -> Result<Entitlements> {
        let quotas =
            self.quotas.into_iter().flatten().map(|it| Ok((it.quota.into(), it.limit.map(whole).transpose()?)));
        let features = self.features.into_iter().flatten().map(|it| (it.feature.into(), it.is_on)).collect();
        Ok(Entitlements { quotas: quotas.collect::<Result<_>>()?, features })
    }
}

/// A limit in place of the tier's.
#[derive(InputObject)]
struct QuotaOverrideInput {
    /// Which it is.
    quota: Quota,
    /// A whole number. Null is unlimited.
    limit: Option<f64>,
}

/// A feature that is on or off whatever the tier says.
#[derive(InputObject)]
struct FeatureOverrideInput {
    /// Which it is.
    feature: Feature,
    /// Whether the workspace has it.
    is_on: bool,
}
