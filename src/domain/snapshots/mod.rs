//! Snapshots: a page's title, blocks and databases as they were. Each holds everything, and is read by its reader's role.

mod restore;

use std::collections::HashMap;
use std::sync::Arc;

use pageward_entity::plan::Quota;
use pageward_entity::snapshot::{self, Column};
use pageward_entity::{database, frozen_page};
pub use restore::restore;
use sea_orm::ColumnTrait;
use uuid::Uuid;

use super::activity::Event;
use super::copies::sheet::Sheet;
use super::{databases, text};
use crate::access::{
    Authorized, ContentOnly, Id, List, Order, Page, PagePolicy, Scope, Snapshot, SnapshotPolicy, Write, can,
};
use crate::error::{Error, Result};

pub fn list(page: &Page) -> List<snapshot::Entity> {
    List::in_workspace("snapshots", page.scope(), Scope::find).of(Column::PageId, page.id).ordered(Order::Newest)
}

/// The blocks of each of these snapshots, in order.
pub async fn blocks(scope: Scope, ids: Vec<Uuid>) -> Result<HashMap<Uuid, Arc<Vec<frozen_page::Block>>>> {
    let pages = scope.find::<frozen_page::Entity>().filter_any(frozen_page::Column::Id, &ids).all().await?;
    pages
        .iter()
        .map(|page| Ok((page.id, Arc::new(serde_json::from_str(&page.blocks).map_err(Error::internal)?))))
        .collect()
}

pub async fn create(page: Authorized<PagePolicy, can::Update, ContentOnly>, label: &str) -> Result<Snapshot> {
    let (page, write) = page.split();
    write.require_room(Quota::SnapshotsPerPage, 1, count(&page)).await?;
    let snapshot = take(&write, &page, text::line("label", label, text::NAME_LENGTH)?, false).await?;
    write.commit().await.map(|_| snapshot)
}

/// Returns the ID of the page that it was of.
pub async fn delete(snapshot: Authorized<SnapshotPolicy, can::Delete, ContentOnly>) -> Result<Id> {
    let (snapshot, write) = snapshot.split();
    write.delete_where::<snapshot::Entity>(Column::Id.eq(snapshot.id)).await?;
    event("page.snapshot_deleted", &snapshot).commit(write).await.map(|_| snapshot.page().public_id())
}

async fn count(page: &Page) -> Result<u64> {
    page.scope().find::<snapshot::Entity>().filter(Column::PageId.eq(page.id)).count().await
}

async fn take(write: &Write, page: &Page, label: String, is_before_restore: bool) -> Result<Snapshot> {
    let sheet = Sheet::of_pages(write, std::slice::from_ref(page)).await?.pop().ok_or_else(Error::not_found)?;
    let id = write.services().new_id();
    let row = snapshot::Model {
        workspace_id: page.workspace_id,
        id,
        page_id: page.id,
        taker_id: write.user_id()?,
        label,
        is_before_restore,
        title: page.title.clone(),
        icon: page.icon.clone(),
        content_bytes: page.content_bytes,
        created_at: write.now(),
    };
    write.insert(std::slice::from_ref(&row)).await?;
    write.insert(&[frozen_page::Model { snapshot_id: Some(id), ..sheet.frozen_page(write, id)? }]).await?;
    for live in sheet.databases {
        let (origin, mut after) = (live.id, Some(Uuid::nil()));
        let mut frozen = database::Model {
            id: write.services().new_id(),
            frozen_page_id: Some(id),
            origin_id: Some(origin),
            row_count: 0,
            ..live
        };
        write.insert(std::slice::from_ref(&frozen)).await?;
        while let Some(last) = after {
            after = databases::copy_rows(write, origin, &mut frozen, &HashMap::new(), last).await?;
        }
    }
    let snapshot = Snapshot::admit(page, row)?;
    event("page.snapshot_created", &snapshot).record(write).await.map(|()| snapshot)
}

fn event(action: &'static str, snapshot: &Snapshot) -> Event {
    Event::new(action).page(snapshot.page_id).with("snapshotId", snapshot.public_id().to_string())
}
