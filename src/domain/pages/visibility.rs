//! Who a page is for.

use pageward_entity::{SpaceAccess, Visibility, page, share, space};
use sea_orm::sea_query::all;
use sea_orm::{ActiveEnum, ColumnTrait, Set};
use uuid::Uuid;

use super::Changed;
use super::subtree::Subtree;
use crate::access::{Authorized, Page, PagePolicy, Scope, Write, can};
use crate::domain::activity::Event;
use crate::error::{Error, Result};

pub async fn set_visibility(page: Authorized<PagePolicy, can::Share>, visibility: Visibility) -> Result<Changed> {
    let (page, write) = page.split();
    check_allowed_in(&write, page.space_id, visibility).await?;
    store_visibility(&write, &page, visibility).await?;
    Ok(Changed::with_parent(&write.commit().await?, &page))
}

/// Nothing lies dormant to come back later: a page that becomes private loses its shares.
pub async fn store_visibility(write: &Write, page: &Page, visibility: Visibility) -> Result<()> {
    Subtree::load(write, page).await?.change_root(|root| root.visibility = visibility).save().await?;
    let mut event = changed(page.id, page.visibility, visibility);
    if visibility == Visibility::Private {
        event =
            event.with("sharesRevoked", write.delete_where::<share::Entity>(share::Column::PageId.eq(page.id)).await?);
    }
    event.record(write).await
}

/// Turns the `PUBLIC` pages of a restricted space `WORKSPACE`. Both are open, so what pages inherit stays right.
pub async fn unpublish_space(write: &Write, space: Uuid) -> Result<()> {
    let public = all![page::Column::SpaceId.eq(space), page::Column::Visibility.eq(Visibility::Public)];
    for id in write.find::<page::Entity>().filter(public.clone()).ids(page::Column::Id).await? {
        changed(id, Visibility::Public, Visibility::Workspace).record(write).await?;
    }
    write
        .update_where(public, page::ActiveModel { visibility: Set(Visibility::Workspace), ..Default::default() })
        .await
        .map(drop)
}

fn changed(page: Uuid, from: Visibility, to: Visibility) -> Event {
    Event::new("page.visibility_changed").page(page).with("from", from.to_value()).with("to", to.to_value())
}

pub(super) async fn check_allowed_in(scope: &Scope, space: Uuid, visibility: Visibility) -> Result<()> {
    match visibility == Visibility::Public && !allows_public(scope, space).await? {
        true => Err(Error::bad_input("visibility", "cannot be PUBLIC in a restricted space. Move the page out first")),
        false => Ok(()),
    }
}

pub(super) async fn allows_public(scope: &Scope, space: Uuid) -> Result<bool> {
    let space = scope.find::<space::Entity>().filter(space::Column::Id.eq(space));
    space.filter(space::Column::Access.eq(SpaceAccess::Open)).exists().await
}
