//! Imports: Markdown, CSV and files, alone or in a ZIP.
//!
//! The archive is read twice: for its tree and titles, and then page by page. The pages are built out of sight, as a
//! copy's are, and appear in the last transaction. What it knows of all the files is in scratch tables.

mod attachments;
mod build;
mod decode;
mod holdings;
mod limits;
mod links;
mod notes;
mod outline;
mod paths;
mod records;
mod rewrite;
mod source;
mod survey;
mod table;
mod table_layout;
mod tree;
mod unzip;
mod walk;

use std::io::Seek;
use std::sync::Arc;

use chrono::TimeDelta;
use futures_util::TryStreamExt;
use pageward_entity::operation::{self, Task, Under};
use pageward_entity::plan::Quota;
use pageward_entity::{OperationStatus, import_note, page};
use sea_orm::ColumnTrait;
use tokio::io::AsyncWriteExt;
use uuid::Uuid;

use self::outline::Outline;
pub use self::paths::{Format, litter};
use super::files::{self, upload, urls};
use super::operations::{self, Steps};
use super::{plans, text};
use crate::access::unscoped::Claim;
use crate::access::{Authorized, Caller, ContentOnly, List, Operation, OperationPolicy, Parent, ParentPolicy, can};
use crate::error::{Code, Error, Found, Result};
use crate::infra::archive::scratch_file;
use crate::infra::blocking;
use crate::infra::rate_limits::Rate;

pub const UPLOAD_KEPT: TimeDelta = TimeDelta::days(1);
const MAX_UPLOAD_MIB: i32 = 1024;

pub fn notes(operation: &Operation) -> List<import_note::Entity> {
    List::in_workspace("import notes", operation.scope(), |scope| scope.find())
        .of(import_note::Column::OperationId, operation.id)
}

pub async fn notes_after(operation: &Operation, after: Uuid, count: u64) -> Result<Vec<import_note::Model>> {
    let notes =
        operation.scope().find::<import_note::Entity>().filter(import_note::Column::OperationId.eq(operation.id));
    notes
        .filter(import_note::Column::Id.gt(after))
        .order_by(import_note::Column::Id, sea_orm::Order::Asc)
        .first(count)
        .await
}

/// Returns the operation, which waits, and where to PUT its bytes.
pub async fn presign(
    parent: Authorized<ParentPolicy, can::Create, ContentOnly>,
    name: &str,
    size: i64,
) -> Result<(Operation, String)> {
    let (parent, write) = parent.split();
    let (name, size) = (text::line("name", name, upload::NAME_LENGTH)?, upload::checked_size(size, MAX_UPLOAD_MIB)?);
    if Format::alone(&name).is_none() {
        return Err(Error::bad_input("name", "must end in .zip, .md, .markdown, .mdx, .txt, .csv or .tsv"));
    }
    plans::require_room(&write, Quota::Pages, 1).await?;
    write.services().rate_limits.count(Rate::IMPORTS, write.user_id()?).await?;
    let row = operations::queued(&write, Some(parent.space_id()), Task::Import { under: parent.under(), name, size })?;
    files::clear_later(&write, [operations::folder(&row, "upload")], UPLOAD_KEPT).await?;
    let operation =
        operations::save(write, "operation.prepared", operation::Model { status: OperationStatus::Waiting, ..row })
            .await?;
    let url = urls::upload(operation.scope().services(), upload_key(&operation), size).await?;
    Ok((operation, url))
}

pub async fn start(caller: &Caller, proof: Authorized<OperationPolicy, can::Update>) -> Result<Operation> {
    let size = awaited_size(proof.subject())?;
    let key = upload_key(proof.subject());
    let (proof, arrived) =
        proof.paused(caller, async { caller.services().objects.size(&key).await.if_found() }).await?;
    let (operation, write) = proof.split();
    awaited_size(&operation)?;
    check_size(
        size,
        arrived.ok_or_else(|| Error::conflict("Nothing has arrived yet. PUT the file to its `uploadUrl` first."))?,
    )?;
    let row = operation::Model { status: OperationStatus::Queued, due_at: write.now(), ..(*operation).clone() };
    operations::save(write, "operation.started", row).await
}

pub(super) async fn run(claim: &Claim, under: Under, name: &str, size: i64) -> Result<()> {
    let (services, steps) = (claim.caller.services(), Steps::begin(claim).await?);
    Parent::for_creating(&steps.write, under).await?;
    steps.write.delete_where::<page::Entity>(page::Column::StagedBy.eq(claim.operation.id)).await?;
    steps.end(0, 1).await?;
    let (file, name, gate) = (download(claim, size).await?, name.to_owned(), claim.caller.gate().clone());
    let outline = Arc::new(blocking(move || Outline::new(&gate.services, file, &name)).await?);
    let built = build::build(claim, under, outline.clone()).await;
    // Closing large scratch files takes a while.
    tokio::task::spawn_blocking(move || drop(outline));
    built?;
    // If this fails, the sweep does it.
    let _ = services.objects.delete(&upload_key(&claim.operation)).await;
    Ok(())
}

/// Reads all that an import would, and stores nothing.
#[cfg(feature = "harness")]
pub fn rehearse(services: &crate::infra::services::Services, file: std::fs::File, name: &str) -> Result<()> {
    let outline = Outline::new(services, file, name)?;
    for number in 1..=outline.walk.length {
        let reading = outline.read(number)?;
        for draft in reading.document.blocks {
            super::blocks::stored_forms(draft.without_files()).map_err(|error| Error::internal(error.message))?;
        }
        for entry in reading.tables {
            let bytes = outline.source.read(&entry)?;
            if let Ok(table) = table::Table::analyse(bytes.clone(), None) {
                table.rows(bytes).for_each(drop);
            }
        }
    }
    Ok(())
}

/// A ZIP is read from its end, which storage is slow at.
async fn download(claim: &Claim, size: i64) -> Result<std::fs::File> {
    let services = claim.caller.services();
    let chunks = services.objects.read(&upload_key(&claim.operation), None).await.if_found()?;
    let mut chunks =
        chunks.ok_or_else(|| refusal("Its file was never uploaded, or more than a day ago. Start a new import."))?;
    let (mut file, mut arrived) = (tokio::fs::File::from_std(scratch_file(services)?), 0);
    while let Some(chunk) = chunks.try_next().await?.filter(|_| arrived <= size) {
        arrived += chunk.len() as i64;
        file.write_all(&chunk).await.map_err(Error::from_disk)?;
    }
    check_size(size, arrived)?;
    file.flush().await.map_err(Error::from_disk)?;
    let mut file = file.into_std().await;
    file.rewind().map(|()| file).map_err(Error::from_disk)
}

pub fn upload_key(operation: &operation::Model) -> String {
    format!("{}/upload", operations::folder(operation, "upload"))
}

fn awaited_size(operation: &Operation) -> Result<i64> {
    match (&operation.task, operation.status) {
        (Task::Import { size, .. }, OperationStatus::Waiting) => Ok(*size),
        _ => Err(Error::conflict("This is no import that waits to be started. Call `presignImport` for a new one.")),
    }
}

fn check_size(declared: i64, arrived: i64) -> Result<()> {
    let problem =
        || Error::bad_input("size", format!("was given as {declared}, but {arrived} bytes arrived. Start again"));
    (declared == arrived).then_some(()).ok_or_else(problem)
}

/// Of the whole import.
fn refusal(message: impl Into<String>) -> Error {
    Error::new(Code::BadUserInput, message.into())
}
