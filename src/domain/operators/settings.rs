//! Changing settings while the server runs.

use pageward_entity::setting::{self, Overrides};
use serde_json::json;
use uuid::Uuid;

use crate::access::operator::{About, Act, Capability, Operator};
use crate::domain::text;
use crate::error::{Error, Result};

/// Puts `new` in place of all earlier changes.
pub async fn change(me: &Operator, new: Overrides) -> Result<()> {
    let tiers = &me.services().tiers;
    if new.default_plan.as_ref().is_some_and(|name| tiers.named(name).is_none()) {
        return Err(Error::bad_input("defaultPlan", format!("is none of {}", tiers.names().join(", "))));
    }
    text::number("maxFileMib", new.max_file_mib.unwrap_or(1).into(), 1..=2047)?;
    text::number("retentionDays", new.retention_days.unwrap_or(1).into(), 1..=65_535)?;
    text::number("auditRetentionDays", new.audit_retention_days.unwrap_or(1).into(), 1..=65_535)?;
    let deed = me
        .begin(Act {
            name: "settings.changed",
            needs: Capability::Settings,
            about: About::Operators,
            arguments: json!(new),
        })
        .await?;
    let work = async {
        let old = me.overrides().await?;
        // A shorter time purges as surely as a runbook does.
        if (old.retention_days, old.audit_retention_days) != (new.retention_days, new.audit_retention_days) {
            deed.operator.require(Capability::Retention)?;
        }
        deed.put(setting::Model { id: Uuid::nil(), overrides: new }).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}
