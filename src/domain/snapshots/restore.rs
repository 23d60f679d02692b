//! Puts a page back as a snapshot has it. Blocks and rows keep their IDs, so comments stay where they were.

use std::collections::HashMap;

use pageward_entity::database::{self, Property};
use pageward_entity::database_row::{self, Cells};
use pageward_entity::plan::Quota;
use pageward_entity::{block, page, snapshot};
use sea_orm::sea_query::{ExprTrait, all};
use sea_orm::{ColumnTrait, Set};
use uuid::Uuid;

use super::{count, event, take};
use crate::access::{Authorized, ContentOnly, Page, Snapshot, SnapshotPolicy, Write, can};
use crate::domain::copies::sheet::Sheet;
use crate::domain::{by_id, comments, databases};
use crate::error::{Error, Result};

/// Returns the snapshot that it took first, and whether that took the restored one's place, as it does at the plan's limit.
pub async fn restore(snapshot: Authorized<SnapshotPolicy, can::Update, ContentOnly>) -> Result<(Snapshot, bool)> {
    let (snapshot, write) = snapshot.split();
    let page = snapshot.page();
    let sheet = Sheet::of_frozen_pages(&write, &[snapshot.id]).await?.pop().ok_or_else(Error::not_found)?;
    let is_swapped = is_swapped(&write, page, &sheet).await?;
    let before = take(&write, page, String::new(), true).await?;
    restore_blocks(&write, page, &sheet).await?;
    let change = page::ActiveModel {
        title: Set(sheet.title.clone()),
        icon: Set(sheet.icon.clone()),
        content_bytes: Set(sheet.content_bytes()),
        updated_at: Set(write.now()),
        ..Default::default()
    };
    write.update(page.id, change).await?;
    let mut live: HashMap<Uuid, database::Model> =
        databases::on_pages(&write, &[page.id]).await?.into_iter().map(|it| (it.id, it)).collect();
    for frozen in sheet.databases {
        let origin = frozen.origin_id.ok_or_else(|| Error::internal("a snapshot's database has no origin"))?;
        restore_database(&write, frozen, origin, live.remove(&origin)).await?;
    }
    for newer in live.values().filter(|newer| newer.properties.0.iter().all(|property| write.has_roles_for(property))) {
        write.delete_where::<database::Entity>(database::Column::Id.eq(newer.id)).await?;
    }
    databases::check_limits(&write, page).await?;
    if is_swapped {
        write.delete_where::<snapshot::Entity>(snapshot::Column::Id.eq(snapshot.id)).await?;
    }
    event("page.snapshot_restored", &snapshot).in_tree(page).commit(write).await.map(|_| (before, is_swapped))
}

/// Only if all that it holds comes back, so that nothing is lost with it.
async fn is_swapped(write: &Write, page: &Page, sheet: &Sheet) -> Result<bool> {
    let Some(limit) = write.allowance().limit(Quota::SnapshotsPerPage) else { return Ok(false) };
    let live = databases::on_pages(write, &[page.id]).await?;
    if sheet.databases.iter().chain(&live).flat_map(|it| &it.properties.0).all(|property| write.has_roles_for(property))
    {
        return Ok(count(page).await? >= limit);
    }
    write.require_room(Quota::SnapshotsPerPage, 1, count(page)).await.map(|()| false)
}

async fn restore_blocks(write: &Write, page: &Page, sheet: &Sheet) -> Result<()> {
    let live = write.find::<block::Entity>().filter(block::Column::PageId.eq(page.id)).all().await?;
    let mut live: HashMap<Uuid, block::Model> = live.into_iter().map(|block| (block.id, block)).collect();
    let mut blocks = sheet.live_blocks(write, page.id)?;
    blocks.retain_mut(|block| {
        let Some(now) = live.remove(&block.id) else {
            block.version += 1;
            return true;
        };
        block.version = now.version;
        if block.preview.is_none() && block.content == now.content {
            block.preview.clone_from(&now.preview);
        }
        let differs = *block != now;
        block.version += 1;
        differs
    });
    let newer = Vec::from_iter(live.into_keys());
    comments::detach_from(write, &newer).await?;
    write.delete_where::<block::Entity>(write.is_any(block::Column::Id, &newer)).await?;
    write.replace(&blocks).await
}

/// A property for which the caller lacks a role stays as it is, with its values. So do the newer rows, which may hold some.
async fn restore_database(
    write: &Write,
    frozen: database::Model,
    origin: Uuid,
    live: Option<database::Model>,
) -> Result<()> {
    use database_row::Column::{DatabaseId, Id, OriginId};
    let (live_properties, mut row_count) = live.map(|live| (live.properties.0, live.row_count)).unwrap_or_default();
    let is_locked = |key: &str| {
        live_properties.iter().chain(&frozen.properties.0).any(|it| it.key == key && !write.has_roles_for(it))
    };
    let untouched = Vec::from_iter(live_properties.iter().cloned().enumerate().filter(|(_, it)| is_locked(&it.key)));
    let restored = Vec::from_iter(frozen.properties.0.iter().filter(|it| !is_locked(&it.key)).cloned());
    let mut properties = restored.clone();
    untouched.iter().for_each(|(place, property)| properties.insert((*place).min(properties.len()), property.clone()));
    let properties = database::Properties(properties);
    write
        .replace(&[database::Model { id: origin, frozen_page_id: None, origin_id: None, properties, ..frozen }])
        .await?;

    let untouched = Vec::from_iter(untouched.into_iter().map(|(_, property)| property));
    if untouched.is_empty() {
        let kept = write.find::<database_row::Entity>().filter(DatabaseId.eq(frozen.id)).subquery(OriginId);
        let newer = all![DatabaseId.eq(origin), Id.in_subquery(kept).not()];
        row_count = row_count.saturating_sub_unsigned(write.delete_where::<database_row::Entity>(newer).await?);
    }
    let mut after = Uuid::nil();
    loop {
        let mut rows = databases::rows_after(write, frozen.id, after).await?;
        let Some(last) = rows.last() else { break };
        after = last.id;
        let live: HashMap<Uuid, database_row::Model> =
            by_id((**write).clone(), rows.iter().filter_map(|row| row.origin_id).collect()).await?;
        rows.retain_mut(|row| {
            (row.id, row.database_id) = (row.origin_id.take().unwrap_or_default(), origin);
            let now = live.get(&row.id);
            row.cells = merged([(Some(&row.cells), &restored), (now.map(|now| &now.cells), &untouched)]);
            row.sort_keys = merged([(Some(&row.sort_keys), &restored), (now.map(|now| &now.sort_keys), &untouched)]);
            (row.version, row.updated_at) = (now.map_or(row.version, |now| now.version) + 1, write.now());
            row_count += i64::from(now.is_none());
            now.is_none_or(|now| (&now.cells, &now.sort_keys) != (&row.cells, &row.sort_keys))
        });
        write.replace(&rows).await?;
    }
    write.update(origin, database::ActiveModel { row_count: Set(row_count), ..Default::default() }).await
}

/// From each row, the cells of its properties.
fn merged(parts: [(Option<&Cells>, &Vec<Property>); 2]) -> Cells {
    let cells = parts.into_iter().flat_map(|(cells, properties)| {
        properties.iter().filter_map(move |property| Some((property.key.clone(), cells?.0.get(&property.key)?.clone())))
    });
    Cells(cells.collect())
}
