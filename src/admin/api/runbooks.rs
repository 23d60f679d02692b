//! Runbooks.

use async_graphql::{Context, Enum, InputObject};
use pageward_macros::{carrier, guarded};

use super::operator;
use crate::access::Id;
use crate::domain::operators::runbooks::{self, Call};
use crate::error::Result;
use crate::graphql::scalars::DateTime;

#[derive(Default)]
pub struct RunbookMutations;

#[guarded]
impl RunbookMutations {
    /// Says what a runbook would do. It needs that runbook's own capability too.
    #[guard(operator = Runbooks)]
    async fn preflight_runbook(&self, ctx: &Context<'_>, input: PreflightRunbookInput) -> Result<Preflight> {
        let done =
            runbooks::preflight(operator(ctx), Call { runbook: input.runbook.into(), target: input.target_id }).await?;
        let (confirm_token, expires_at) = done.confirmation.map(|(token, end)| (token.reveal(), DateTime(end))).unzip();
        Ok(Preflight { report: done.report, confirm_token, expires_at })
    }

    /// Runs a runbook, and answers when it has finished. It needs that runbook's own capability too.
    #[guard(operator = Runbooks)]
    async fn run_runbook(&self, ctx: &Context<'_>, input: RunRunbookInput) -> Result<Run> {
        let call = Call { runbook: input.runbook.into(), target: input.target_id };
        Ok(Run { report: runbooks::run(operator(ctx), call, input.confirm_token.as_deref()).await? })
    }
}

/// Each with what it takes as its target, and the capability that it needs.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "runbooks::Runbook")]
enum Runbook {
    /// Destructive. A workspace, or none for all. `purge`.
    PurgeExpired,
    /// Destructive. A workspace that is suspended or deleted. `purge`.
    PurgeWorkspace,
    /// Destructive. A user. `dataRights`.
    EraseUser,
    /// A page, a workspace, or none for all. `reindex`.
    Reindex,
    /// A workspace, or none for all. `maintain`.
    CheckAccess,
    /// A workspace, or none for all. `maintain`.
    RebuildAccess,
    /// Destructive. None. `serverKey`.
    RotateKey,
}

/// What a runbook would do.
#[carrier]
struct Preflight {
    /// Sentences for people.
    report: Vec<String>,
    /// For a destructive runbook. It is good for one run, by this operator and with these arguments.
    confirm_token: Option<String>,
    /// When that token ends.
    expires_at: Option<DateTime>,
}

/// What a runbook did.
#[carrier]
struct Run {
    /// Sentences for people.
    report: Vec<String>,
}

/// A runbook, and what it is to be about.
#[derive(InputObject)]
struct PreflightRunbookInput {
    /// Which it is.
    runbook: Runbook,
    /// An operator with a list of workspaces must give one.
    target_id: Option<Id>,
}

/// A runbook, and what it is to be about.
#[derive(InputObject)]
struct RunRunbookInput {
    /// Which it is.
    runbook: Runbook,
    /// An operator with a list of workspaces must give one.
    target_id: Option<Id>,
    /// From the preflight of a destructive runbook.
    confirm_token: Option<String>,
}
