//! A person's copy of their own data. It is made by an errand, and handed over only while they can see all that is in it.

mod write;

use std::collections::HashMap;

use pageward_entity::OperationStatus;
use pageward_entity::errand::{self, Column};
use sea_orm::{ColumnTrait, Set};
use uuid::Uuid;
pub(super) use write::run;

use super::accounts::events;
use super::downloads;
use super::errands::worker::KEPT;
use super::errands::{self, Task};
use crate::access::{Account, Caller, List, Order, Query, Write};
use crate::error::Result;
use crate::infra::clock::Time;
use crate::infra::rate_limits::Rate;

pub fn list(account: &Account) -> List<errand::Entity> {
    List::in_account("data exports", account, unexpired).ordered(Order::Newest)
}

pub async fn by_id(account: Account, ids: Vec<Uuid>) -> Result<HashMap<Uuid, errand::Model>> {
    Ok(unexpired(&account).filter_any(Column::Id, &ids).all().await?.into_iter().map(|row| (row.id, row)).collect())
}

pub async fn latest(account: &Account) -> Result<errand::Model> {
    unexpired(account).order_by(Column::Id, sea_orm::Order::Desc).required().await
}

/// While one is under way, that is the answer.
pub async fn start(account: &Account) -> Result<errand::Model> {
    let write = account.write().await?;
    if let Some(unfinished) = write.find::<errand::Entity>().filter(Column::FinishedAt.is_null()).one().await? {
        return Ok(unfinished);
    }
    write.services().rate_limits.count(Rate::DATA_EXPORTS, write.id).await?;
    let export = errands::queued(write.services(), Some(write.id), &Task::ExportData)?;
    write.enqueue(export.clone()).await?;
    events::commit(write, "account.data_export_started").await.map(|_| export)
}

pub fn expires_at(export: &errand::Model) -> Option<Time> {
    export.finished_at.map(|time| time + KEPT)
}

/// `None` until it has succeeded.
pub async fn download_url(caller: &Caller, export: &errand::Model) -> Result<Option<String>> {
    if export.size.is_none() {
        return Ok(None);
    }
    downloads::url(caller, &errands::folder(export.id), "pageward-data.zip").await.map(Some)
}

/// The sweep then deletes them.
pub(super) async fn cancel_all(write: &Write<Account>) -> Result<()> {
    let (status, finished_at) = (Set(OperationStatus::Cancelled), Set(Some(write.services().clock.now())));
    write
        .update_where(sea_orm::Condition::all(), errand::ActiveModel { status, finished_at, ..Default::default() })
        .await
        .map(drop)
}

fn unexpired(account: &Account) -> Query<errand::Entity> {
    let since = account.services().clock.now() - KEPT;
    account.find().filter(sea_orm::sea_query::any![Column::FinishedAt.is_null(), Column::FinishedAt.gt(since)])
}
