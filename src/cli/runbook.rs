//! `pageward runbook`.

use anyhow::Context;
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser};
use sea_orm::Iterable;

use crate::access::Id;
use crate::access::operator::Operator;
use crate::domain::operators::runbooks::{self, Call, Runbook};
use crate::error::Found;

#[derive(Args)]
pub struct RunbookArguments {
    #[arg(value_parser = PossibleValuesParser::new(Runbook::iter().map(Runbook::describe).map(|it| PossibleValue::new(it.name).help(it.summary))))]
    runbook: String,
    /// The ID of the workspace, page or user that it is about [default: all workspaces, where it takes that]
    target: Option<String>,
    /// Run one that is not destructive. Without this or --confirm, it only says what it would do
    #[arg(long)]
    run: bool,
    /// Run a destructive one, with the token that its preflight printed
    #[arg(long, value_name = "TOKEN")]
    confirm: Option<String>,
}

/// Returns what to print.
pub async fn run(
    me: &Operator,
    RunbookArguments { runbook, target, run, confirm }: RunbookArguments,
) -> anyhow::Result<String> {
    let runbook = Runbook::iter().find(|it| it.describe().name == runbook).context("there is no such runbook")?;
    let call = Call { runbook, target: target.as_deref().map(|id| Id::parse(id.trim())) };
    let missing =
        || format!("`{}` is the ID of nothing that this runbook takes", target.as_deref().unwrap_or_default());
    if run || confirm.is_some() {
        let report = runbooks::run(me, call, confirm.as_deref()).await.if_found();
        let report = report.map_err(|error| anyhow::anyhow!(error.message.replace("`confirmToken`", "--confirm")))?;
        return Ok(report.with_context(missing)?.join("\n") + "\n");
    }
    let preflight = runbooks::preflight(me, call).await.if_found()?.with_context(missing)?;
    let next = preflight
        .confirmation
        .map_or("--run".to_owned(), |(token, _)| format!("within five minutes --confirm {}", token.reveal()));
    Ok(format!("{}\n\nNothing was changed. To go ahead, add {next}\n", preflight.report.join("\n")))
}
