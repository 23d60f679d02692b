//! Shares: a level on a page and what inherits from it, for one member.

use pageward_entity::share::{self, Column};
use pageward_entity::{Level, Visibility};
use sea_orm::{ActiveEnum, ColumnTrait};

use super::activity::Event;
use super::pages;
use crate::access::{
    Authorized, Id, Kind, List, Member, Page, PagePolicy, Scope, SharePolicy, SpacePolicy, Target, can,
};
use crate::error::{Error, Result};

pub fn list(page: &Page) -> List<share::Entity> {
    List::in_workspace("shares", page.scope(), Scope::find).of(Column::PageId, page.id)
}

/// Sharing again with the same person replaces the mode. Returns the share's ID.
pub async fn share(page: Authorized<PagePolicy, can::Share>, subject: Id, mode: Level) -> Result<Id> {
    let (page, write) = page.split();
    let member = Member::of_user(&write, subject).await?;
    if member.is_caller() {
        return Err(Error::bad_input("subjectId", "is you. Name the person to share with"));
    }
    if !member.may_enter(&SpacePolicy::find(&write, write.id_of(Kind::Space, page.space_id)).await?).await? {
        return Err(Error::bad_input(
            "subjectId",
            "is outside this page's restricted space. Add them to the space first",
        ));
    }
    if page.visibility == Visibility::Private {
        pages::store_visibility(&write, &page, Visibility::Shared).await?;
    }
    let earlier =
        write.find::<share::Entity>().filter(Column::PageId.eq(page.id)).filter(Column::UserId.eq(member.user_id));
    let (id, created_at) = match earlier.one().await? {
        Some(earlier) => (earlier.id, earlier.created_at),
        None => (write.services().new_id(), write.services().clock.now()),
    };
    let row = share::Model {
        workspace_id: page.workspace_id,
        id,
        page_id: page.id,
        user_id: member.user_id,
        mode,
        created_at,
    };
    write.replace(&[row]).await?;
    let event = Event::new("page.shared").page(page.id).user(member.user_id).with("mode", mode.to_value());
    Ok(event.commit(write).await?.id_of(Kind::Share, id))
}

/// Returns the ID of the page that it was on.
pub async fn revoke(share: Authorized<SharePolicy, can::Delete>) -> Result<Id> {
    let (share, write) = share.split();
    write.delete_where::<share::Entity>(Column::Id.eq(share.id)).await?;
    let event = Event::new("page.share_revoked").page(share.page_id).user(share.user_id);
    event.with("mode", share.mode.to_value()).commit(write).await?;
    Ok(share.page().public_id())
}
