//! Who a page is for.

use pageward_entity::{SpaceAccess, Visibility, share, space};
use sea_orm::{ActiveEnum, ColumnTrait};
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
    let mut event = Event::new("page.visibility_changed").page(page.id);
    if visibility == Visibility::Private {
        event =
            event.with("sharesRevoked", write.delete_where::<share::Entity>(share::Column::PageId.eq(page.id)).await?);
    }
    event.with("from", page.visibility.to_value()).with("to", visibility.to_value()).record(write).await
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
