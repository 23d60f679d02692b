//! Where a page stands: among its siblings, and under which parent.

use pageward_entity::page;
use sea_orm::Set;
use uuid::Uuid;

use super::subtree::Subtree;
use super::{Changed, parent_id, read, visibility};
use crate::access::{
    Ability, Authorized, Id, Kind, Page, PagePolicy, Parent, ParentPolicy, Policy, Target, Write, can,
};
use crate::domain::activity::Event;
use crate::domain::order::{Siblings, Spot};
use crate::error::{Error, Result};

pub async fn move_page(page: Authorized<PagePolicy, can::Update>, parent: Id, spot: Spot) -> Result<Changed> {
    let (page, write) = page.split();
    let parent = ParentPolicy::find(&write, parent).await?;
    let position = position(&write, &parent, spot, Some(page.id)).await?;
    let mut changed = Changed::with_parent(&write, &page);
    if parent.holds(&page) {
        write.update(page.id, page::ActiveModel { position: Set(position), ..Default::default() }).await?;
        return Event::new("page.reordered").page(page.id).commit(write).await.map(|_| changed);
    }
    moved(&page, &parent).await?.change_root(|root| root.position = position).save(&write).await?;
    if !visibility::is_open_space(&write, parent.space_id()).await? {
        visibility::unpublish_space(&write, parent.space_id()).await?;
    }
    let to = parent.page().map_or(write.id_of(Kind::Space, parent.space_id()), Page::public_id);
    changed.parents.push(to);
    let event = Event::new("page.moved").in_tree(&page).with("from", parent_id(&write, &page).to_string());
    event.with("to", to.to_string()).commit(write).await.map(|_| changed)
}

/// The page's subtree as it would be under `parent`. Whoever controls a parent controls what inherits from it, so this
/// takes `share`.
pub async fn moved<'a>(page: &'a Page, parent: &Parent) -> Result<Subtree<'a>> {
    if parent.holds(page) {
        return Subtree::load(page).await;
    }
    PagePolicy::require(page, Ability::Share)?;
    ParentPolicy::require(parent, Ability::Create)?;
    if parent.page().is_some_and(|parent| parent.path.0.contains(&page.id)) {
        return Err(Error::conflict("A page cannot move under itself. Choose a parent outside it."));
    }
    let (subtree, space) =
        (Subtree::load(page).await?.change_root(|root| root.parent_id = parent.page_id()), parent.space_id());
    Ok(if space == page.space_id {
        subtree
    } else {
        subtree.leave_walls_behind().change_all(|page| page.space_id = space)
    })
}

/// The key for a page at `spot` under `parent`. `moving` is that page, if it exists already.
pub async fn position(write: &Write, parent: &Parent, spot: Spot, moving: Option<Uuid>) -> Result<String> {
    let mut resolved = Spot::Last;
    if let Some((field, id)) = spot.sibling() {
        let sibling = PagePolicy::find(write, id).await?;
        if !parent.holds(&sibling) || Some(sibling.id) == moving {
            return Err(Error::bad_input(field, "must name another page directly under `parentId`"));
        }
        resolved = spot.resolved(sibling.id);
    }
    let position = siblings(write, parent.page_id()).positions(resolved, 1).await?.pop();
    position.ok_or_else(|| Error::internal("no position was made"))
}

pub(super) fn siblings(write: &Write, parent: Option<Uuid>) -> Siblings<'_, page::Entity> {
    Siblings { write, condition: read::under(parent), position: page::Column::Position }
}
