//! What operators do. Each change begins a `Deed`, and ends it with its outcome.

pub mod accounts;
pub mod jobs;
pub mod own;
pub mod runbooks;
pub mod settings;
pub mod starters;
pub mod users;
pub mod workspaces;

use std::sync::Arc;

use chrono::{NaiveTime, TimeDelta};
use pageward_entity::audit_entry;
use sea_orm::ColumnTrait;
use serde_json::json;

use super::activity::Event;
use crate::access::operator::{About, Act, Capability, Deed, Operator};
use crate::access::{Gate, Id, Kind};
use crate::error::Result;

/// About one thing in a workspace, or the workspace itself.
fn act_on(name: &'static str, needs: Capability, kind: Kind, id: Id) -> Act {
    Act { name, needs, about: About::Within(kind, id), arguments: json!({ "id": id.to_string() }) }
}

/// In the log of the deed's workspace, which is not told who the operator is.
async fn log(deed: &Deed, event: Event) -> Result<()> {
    deed.log(event.with("byOperator", true).entry(deed.operator.services(), deed.workspace(), None)).await
}

/// By whole days, so that trimming adds at most one entry a day.
pub(super) async fn trim_audit(gate: &Arc<Gate>) -> Result<()> {
    let sweep = Operator::at_command_line(gate, "the sweep");
    let days = sweep.tunables().await?.audit_retention_days;
    let before =
        (gate.services.clock.now() - TimeDelta::days(days.into())).date_naive().and_time(NaiveTime::MIN).and_utc();
    let entries = sweep.find_global::<audit_entry::Entity>(Capability::Retention)?;
    if !entries.filter(audit_entry::Column::CreatedAt.lt(before)).exists().await? {
        return Ok(());
    }
    let act = Act {
        name: "audit.trimmed",
        needs: Capability::Retention,
        about: About::Installation,
        arguments: json!({ "before": before }),
    };
    sweep.begin(act).await?.trim_audit(before).await
}
