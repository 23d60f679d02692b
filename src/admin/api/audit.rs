//! The audit trail.

use async_graphql::Context;
use pageward_macros::{carrier, guarded};

use super::operator;
use crate::access::Id;
use crate::access::operator::Operator;
use crate::error::Result;
use crate::graphql::connection::{Connection, Listed, Paging};
use crate::graphql::scalars::DateTime;
use crate::graphql::scalars::Json;
use pageward_entity::audit_entry::Model;

#[derive(Default)]
pub struct AuditQueries;

#[guarded]
impl AuditQueries {
    /// What operators did, newest first. For an operator with a list, only in those workspaces.
    #[guard(operator = Audit)]
    async fn audit_trail(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "Only what was done to this workspace.")] workspace_id: Option<Id>,
    ) -> Result<Connection<AuditEntry>> {
        let entry = |Model { actor, action, workspace_id, arguments, result, created_at, .. }| {
            let (workspace_id, arguments) = (workspace_id.map(Operator::workspace_id), Json::from_value(arguments)?);
            Ok(AuditEntry { actor, action, workspace_id, arguments, result, created_at: DateTime(created_at) })
        };
        Connection::load(ctx, operator(ctx).list_audit(workspace_id)?, paging, entry).await
    }
}

/// One thing that an operator did, or tried to.
#[carrier]
struct AuditEntry {
    /// Their address, `the command line` or `the sweep`.
    actor: String,
    /// Such as `workspace.suspended`.
    action: String,
    /// What it was done to, if that was a workspace or in one.
    workspace_id: Option<Id>,
    /// IDs and choices.
    arguments: Json,
    /// An error's code, or `OK` and for a runbook its report.
    result: String,
    /// When.
    created_at: DateTime,
}

impl Listed for AuditEntry {}
