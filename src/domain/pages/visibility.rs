//! Who a page is for.

use pageward_entity::{SpaceAccess, Visibility, page, share, space};
use sea_orm::sea_query::all;
use sea_orm::{ActiveEnum, ColumnTrait, Set};
use uuid::Uuid;

use super::Changed;
use super::subtree::Subtree;
use crate::access::{Authorized, Page, PagePolicy, Scope, Write, can};
use crate::domain::activity::Event;
use crate::domain::share_links;
use crate::error::{Error, Result};

pub async fn set_visibility(page: Authorized<PagePolicy, can::Share>, visibility: Visibility) -> Result<Changed> {
    let (page, write) = page.split();
    store_visibility(&write, &page, visibility).await?;
    Ok(Changed::with_parent(&write.commit().await?, &page))
}

/// The page's subtree as it would be with this visibility.
pub async fn with_visibility(page: &Page, visibility: Visibility) -> Result<Subtree<'_>> {
    check_allowed_in(page.scope(), page.space_id, visibility).await?;
    Ok(Subtree::load(page).await?.change_root(|root| root.visibility = visibility))
}

/// Nothing lies dormant to come back later: a private page loses its shares, and one that is not public its links.
pub async fn store_visibility(write: &Write, page: &Page, visibility: Visibility) -> Result<()> {
    with_visibility(page, visibility).await?.save(write).await?;
    if visibility != Visibility::Public {
        share_links::revoke_all_on(write, &[page.id]).await?;
    }
    let mut event = changed(page.id, page.visibility, visibility).in_tree(page);
    if visibility == Visibility::Private {
        event =
            event.with("sharesRevoked", write.delete_where::<share::Entity>(share::Column::PageId.eq(page.id)).await?);
    }
    event.record(write).await
}

/// Turns the `PUBLIC` pages of a restricted space `WORKSPACE`. Both are open, so what pages inherit stays right.
pub async fn unpublish_space(write: &Write, space: Uuid) -> Result<()> {
    let public = all![page::Column::SpaceId.eq(space), page::Column::Visibility.eq(Visibility::Public)];
    let ids = write.find::<page::Entity>().filter(public.clone()).ids(page::Column::Id).await?;
    share_links::revoke_all_on(write, &ids).await?;
    for id in ids {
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
    match visibility == Visibility::Public && !is_open_space(scope, space).await? {
        true => Err(Error::bad_input("visibility", "cannot be PUBLIC in a restricted space. Move the page out first")),
        false => Ok(()),
    }
}

pub async fn is_open_space(scope: &Scope, space: Uuid) -> Result<bool> {
    let space = scope.find::<space::Entity>().filter(space::Column::Id.eq(space));
    space.filter(space::Column::Access.eq(SpaceAccess::Open)).exists().await
}
