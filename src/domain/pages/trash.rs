//! The trash.

use pageward_entity::page::{self, Column};
use pageward_entity::plan::Quota;
use sea_orm::ColumnTrait;

use super::Changed;
use super::subtree::Subtree;
use crate::access::{Authorized, PageListingPolicy, PagePolicy, can, visible};
use crate::domain::activity::Event;
use crate::domain::plans;
use crate::error::{Error, Result};

pub async fn trash(page: Authorized<PagePolicy, can::Delete>) -> Result<Changed> {
    let (page, write) = page.split();
    let now = write.services().clock.now();
    let subtree = Subtree::load(&page).await?.leave_walls_behind();
    let subtree = subtree.change_all(|page| page.trashed_at = page.trashed_at.or(Some(now)));
    subtree.change_root(|root| root.is_trash_root = true).save(&write).await?;
    Ok(Changed::with_parent(&Event::new("page.trashed").in_tree(&page).commit(write).await?, &page))
}

/// Brings back what was trashed together. What was in the trash before that stays there.
pub async fn restore(page: Authorized<PageListingPolicy, can::Delete>) -> Result<Changed> {
    let (page, write) = page.split();
    if page.trashed_at.is_none() {
        return Err(Error::conflict("This page is not in the trash, so there is nothing to restore."));
    }
    let parent = write.find::<page::Entity>().filter(Column::Id.eq(page.parent_id.unwrap_or_default()));
    if parent.filter(Column::TrashedAt.is_not_null()).exists().await? {
        return Err(Error::conflict("The page above this one is in the trash. That one must be restored first."));
    }
    let subtree = Subtree::load(&page).await?.except(|page| page.is_trash_root);
    plans::require_room(&write, Quota::Pages, subtree.size()).await?;
    subtree.change_all(|page| (page.trashed_at, page.is_trash_root) = (None, false)).save(&write).await?;
    Ok(Changed::with_parent(&Event::new("page.restored").page(page.id).commit(write).await?, &page))
}

/// Deletes a page, live or trashed, with all below it. The bytes of its files go with the next sweep.
pub async fn purge(page: Authorized<PageListingPolicy, can::Admin>) -> Result<Changed> {
    let (page, write) = page.split();
    let ids = visible::subtree(&write, page.id).ids(Column::Id).await?;
    let count = write.delete_where::<page::Entity>(write.is_any(Column::Id, &ids)).await?;
    Ok(Changed::with_parent(&Event::new("page.purged").in_tree(&page).with("count", count).commit(write).await?, &page))
}
