//! `pageward plan`: how an operator sets a workspace's plan.

use anyhow::Context;
use chrono::{DateTime, NaiveDate, NaiveTime};
use clap::Args;
use pageward_entity::plan::{Entitlements, PlanStatus};

use crate::access::Id;
use crate::access::operator::Operator;
use crate::domain::operators::workspaces::{self, PlanChange};
use crate::error::Found;
use crate::infra::clock::Time;

#[derive(Args)]
pub struct PlanArguments {
    /// The workspace's ID
    workspace: String,

    /// A tier, such as `pro`; it starts a new period, active and endless unless said otherwise [default: no change]
    name: Option<String>,

    /// `trial`, `active` or `suspended`
    #[arg(long, value_parser = |text: &str| serde_json::from_value::<PlanStatus>(text.to_lowercase().into()))]
    status: Option<PlanStatus>,

    /// The end of the period: a day such as 2027-01-31 (at its start, in UTC), a time in RFC 3339, or `never`
    #[arg(long, value_parser = end)]
    until: Option<End>,

    /// In place of all earlier ones, such as '{"quotas": {"PAGES": 500}, "features": {"SLACK": true}}'
    #[arg(long, value_parser = |text: &str| serde_json::from_str::<Entitlements>(text))]
    overrides: Option<Entitlements>,
}

/// Not spelled `Option`, which clap would take for a flag whose value may be left out.
type End = Option<Time>;

/// Returns the plan as it then is, in JSON.
pub async fn run(me: &Operator, arguments: PlanArguments) -> anyhow::Result<String> {
    let PlanArguments { workspace, name, status, until, overrides } = arguments;
    let (id, change) = (Id::parse(workspace.trim()), PlanChange { name, status, ends_at: until, overrides });
    let plan = match change == PlanChange::default() {
        true => me.workspace(id).await.map(|workspace| workspace.plan),
        false => workspaces::set_plan(me, id, change).await,
    };
    let plan = plan.if_found()?.with_context(|| format!("no workspace has the ID `{workspace}`"))?;
    Ok(serde_json::to_string_pretty(&plan)? + "\n")
}

fn end(text: &str) -> anyhow::Result<End> {
    let day = text.parse::<NaiveDate>().map(|day| day.and_time(NaiveTime::MIN).and_utc());
    match day.or_else(|_| DateTime::parse_from_rfc3339(text).map(|time| time.to_utc())) {
        Err(_) if text == "never" => Ok(None),
        time => time.map(Some).ok().context("expected a day such as 2027-01-31, a time in RFC 3339, or `never`"),
    }
}
