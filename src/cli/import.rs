//! `pageward import`: the same operation as through the API, run in this process.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use pageward_entity::OperationStatus;
use uuid::Uuid;

use super::{pack, worker};
use crate::access::{Caller, Client, Gate, Id, Operation, OperationPolicy, Target, unscoped};
use crate::domain::queues::Queue;
use crate::domain::{imports, operations};
use crate::error::Found;
use crate::infra::archive::scratch_file;
use crate::infra::tokens::Token;

const POLL: Duration = Duration::from_millis(50);
const CLEANUP_POLLS: usize = 100;
const NOTES_AT_A_TIME: u64 = 1000;

#[derive(Args)]
pub struct ImportArguments {
    /// A Markdown or CSV file, a folder, or a ZIP
    path: PathBuf,

    /// A session or API token of whoever will be the pages' author
    #[arg(long, env = "PAGEWARD_TOKEN", hide_env_values = true, value_name = "PAGEWARD_TOKEN")]
    token: String,

    /// The ID of the page, space or workspace to import into [default: their only workspace]
    #[arg(long, value_name = "ID")]
    into: Option<String>,
}

/// Returns what to print, which may have a line for every file.
pub async fn run(gate: &Arc<Gate>, ImportArguments { path, token, into }: ImportArguments) -> anyhow::Result<File> {
    let client = Client::LOCAL;
    let caller = gate.admit(Some(&Token::from_client(token.trim())), client).await?;
    let account =
        caller.identity().ok().context("PAGEWARD_TOKEN: it is wrong or has ended, or is of another installation")?;
    let parent = match (into, &*unscoped::my_seats(account).await?) {
        (Some(id), _) => Id::parse(id.trim()),
        (None, [only]) => only.workspace_id(),
        (None, []) => bail!("this account has no workspace yet: create one first"),
        (None, seats) => {
            let listed = seats.iter().map(|seat| format!("\n  {}  {}", seat.workspace_id(), seat.workspace().name));
            bail!("name a page, a space or one of these workspaces with --into:{}", String::from_iter(listed))
        }
    };
    import(&caller, parent, &path).await
}

pub async fn import(caller: &Caller, parent: Id, path: &Path) -> anyhow::Result<File> {
    let (services, unreadable) = (caller.services(), || format!("cannot read {}", path.display()));
    let (file, name) = match path.metadata().with_context(unreadable)?.is_dir() {
        true => (pack::folder(services, path)?, "folder.zip".into()),
        false => (File::open(path).with_context(unreadable)?, path.file_name().unwrap_or_default().to_string_lossy()),
    };
    let parent = caller
        .authorize(parent)
        .await
        .if_found()?
        .context("--into: this account has no such page, space or workspace")?;
    let presigned = imports::presign(parent, &name, file.metadata()?.len().cast_signed()).await;
    let operation = presigned
        .map_err(|error| anyhow::anyhow!("{}: {}", path.display(), error.message.replace("`name`", "its name")))?
        .0;
    services.objects.write_file(&imports::upload_key(&operation), file).await?;
    let id = imports::start(caller, caller.authorize(operation.public_id()).await?).await?.public_id();
    let (bar, stop) = (ProgressBar::new(100), super::serve::stop_signal()?);
    bar.set_style(ProgressStyle::with_template("{msg:9} {wide_bar} {pos:>3}% {elapsed}")?);
    // A server that runs beside this may take the job first, which is as good.
    let jobs = tokio::spawn(worker::run_jobs(caller.gate().clone(), Queue::Operations));
    let finished = tokio::select! {
        finished = watch(caller, id, &bar) => Some(finished),
        () = stop => None,
    };
    if let Some(Ok(operation)) = &finished {
        wait_for_cleanup(operation).await;
    }
    jobs.abort();
    bar.finish_and_clear();
    let Some(operation) = finished.transpose()? else {
        operations::cancel(caller.authorize(id).await?).await?;
        bail!("cancelled: nothing was imported");
    };
    if operation.status != OperationStatus::Succeeded {
        bail!("nothing was imported. {}", operation.error.as_deref().unwrap_or("It was cancelled."));
    }
    let report = report(&operation).await;
    caller.release_connection().await;
    report
}

async fn watch(caller: &Caller, id: Id, bar: &ProgressBar) -> anyhow::Result<Operation> {
    bar.set_message("Importing");
    loop {
        let operation = OperationPolicy::find(&caller.scope(id).await?, id).await?;
        caller.release_connection().await;
        bar.set_position(operation.progress.unsigned_abs().into());
        if operation.finished_at.is_some() {
            return Ok(operation);
        }
        tokio::time::sleep(POLL).await;
    }
}

/// The last thing that a job does once it has succeeded is to delete its upload.
async fn wait_for_cleanup(operation: &Operation) {
    let (objects, key) = (&operation.scope().services().objects, imports::upload_key(operation));
    for _ in 0..CLEANUP_POLLS {
        if operation.status != OperationStatus::Succeeded || objects.size(&key).await.is_err() {
            return;
        }
        tokio::time::sleep(POLL).await;
    }
}

async fn report(operation: &Operation) -> anyhow::Result<File> {
    let (count, mut report) =
        (operation.page_count.unwrap_or_default(), BufWriter::new(scratch_file(operation.scope().services())?));
    let (first, mut after) = (operations::result(operation).map(|id| id.to_string()).unwrap_or_default(), Uuid::nil());
    writeln!(report, "Imported {count} page{}. The first is {first}", if count == 1 { "" } else { "s" })?;
    loop {
        let notes = imports::notes_after(operation, after, NOTES_AT_A_TIME).await?;
        for note in &notes {
            writeln!(
                report,
                "  {} {}: {}",
                if note.is_skipped { "skipped" } else { "note on" },
                note.path,
                note.reason
            )?;
        }
        let Some(last) = notes.last() else { break };
        after = last.id;
    }
    let mut report = report.into_inner()?;
    report.rewind()?;
    Ok(report)
}
