//! Exports: a ZIP of Markdown, CSV and files, which imports as the same content.

pub mod cells;
pub mod manifest;
mod outline;
mod write;

use std::collections::HashMap;

use chrono::TimeDelta;
use pageward_entity::OperationStatus;
use pageward_entity::operation::{self, Task, Under};

use self::write::Export;
use super::downloads::{self, Taken};
use super::operations::{self, Steps};
use super::{files, pages};
use crate::access::unscoped::Claim;
use crate::access::{Ability, Authorized, Caller, ContentOnly, ExportPolicy, Operation, Page, Policy, Target, can};
use crate::domain::copies::sheet::Sheet;
use crate::error::{Error, Found, Result};
use crate::infra::archive::Archive;
use crate::infra::rate_limits::Rate;

const KEPT: TimeDelta = TimeDelta::days(7);
const PAGES_AT_ONCE: usize = 20;
const PAGES_IN_A_REPORT: usize = 200;

pub async fn start(source: Authorized<ExportPolicy, can::View, ContentOnly>) -> Result<Operation> {
    let (source, write) = source.split();
    write.services().rate_limits.count(Rate::EXPORTS, write.user_id()?).await?;
    operations::start(write, source.space_id(), Task::Export { source: source.under() }).await
}

/// `None` unless it is an export that has succeeded, and is still kept.
pub async fn download_url(caller: &Caller, operation: &Operation) -> Result<Option<String>> {
    let is_kept = operation.finished_at.is_some_and(|end| operation.scope().now() < end + KEPT);
    if !matches!((&operation.task, operation.status), (Task::Export { .. }, OperationStatus::Succeeded)) || !is_kept {
        return Ok(None);
    }
    downloads::url(caller, &folder(operation), "pageward-export.zip").await.if_found()
}

/// Each batch is read with the starter's rights as they are then.
pub(super) async fn run(claim: &Claim, source: Option<Under>) -> Result<()> {
    let (caller, steps) = (&claim.caller, Steps::begin_aside(claim).await?);
    files::clear_later(&steps.write, [folder(&claim.operation)], KEPT).await?;
    steps.end(0, 1).await?;
    let scope = caller.scope(claim.id()).await?;
    let source_id = source.map_or(scope.workspace_id(), |under| scope.id_under(under));
    let source = ExportPolicy::find(&scope, source_id).await?;
    ExportPolicy::require(&source, Ability::View)?;
    let outline = outline::outline(&scope, &source).await?;
    let ids = Vec::from_iter(outline.iter().map(|(id, _)| *id));
    let mut export = Export {
        caller,
        archive: Archive::new(caller.services())?,
        taken: Taken::from(&scope),
        places: HashMap::from_iter(outline),
    };
    for (done, batch) in (0..).step_by(PAGES_AT_ONCE).zip(ids.chunks(PAGES_AT_ONCE)) {
        if done % PAGES_IN_A_REPORT == 0 {
            operations::report(claim, done as i64, ids.len() as i64).await?;
        }
        let scope = caller.scope(claim.id()).await?;
        let mut rows = pages::by_id(scope.clone(), batch.to_vec()).await?;
        let pages: Option<Vec<Page>> = batch.iter().map(|id| Page::admit(&scope, rows.remove(id)?).ok()).collect();
        let pages = pages.ok_or_else(|| Error::conflict("The pages changed while they were being exported."))?;
        for (page, sheet) in pages.iter().zip(Sheet::of_pages(&scope, &pages).await?) {
            export.page(page, sheet).await?;
        }
        caller.release_connection().await;
    }
    caller.release_connection().await;
    export.taken.pages = ids;
    let count = export.taken.pages.len();
    downloads::store(caller.services(), &folder(&claim.operation), export.archive, vec![export.taken]).await?;
    let write = Steps::begin_aside(claim).await?.write;
    operations::count_pages(&write, claim, count).await?;
    operations::succeed(&write, claim, None).await?;
    let event = operations::event("workspace.exported", &write, claim.operation.id).with("from", source_id.to_string());
    event.with("count", count).commit(write).await.map(drop)
}

/// One for each try, so that an earlier try's time to be swept is not this one's.
fn folder(operation: &operation::Model) -> String {
    operations::folder(operation, operation.lease)
}
