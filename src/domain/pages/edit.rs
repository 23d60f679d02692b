//! Creating a page, and changing its title, icon and author.

use pageward_entity::plan::Quota;
use pageward_entity::{Visibility, page};
use sea_orm::{ActiveEnum, Set};
use uuid::Uuid;

use super::subtree::{Subtree, check_depth};
use super::{Changed, place, visibility};
use crate::access::{
    Ability, Authorized, ContentOnly, Id, Kind, Member, PagePolicy, ParentPolicy, Scope, can, inherit,
};
use crate::domain::activity::Event;
use crate::domain::order::Spot;
use crate::domain::{plans, text};
use crate::error::Result;
use crate::infra::clock::Time;

pub const TITLE_LENGTH: usize = 500;

pub struct NewPage<'a> {
    pub title: &'a str,
    pub icon: Option<&'a str>,
    pub visibility: Visibility,
    pub spot: Spot,
}

/// A new page changes nobody's access to any other, so it does not hold up the workspace.
pub async fn create(parent: Authorized<ParentPolicy, can::Create, ContentOnly>, new: NewPage<'_>) -> Result<Changed> {
    let (parent, write) = parent.split();
    let above = parent.page().map(|page| &**page);
    let mut page = page::Model {
        position: place::position(&write, &parent, new.spot, None).await?,
        title: text::line("title", new.title, TITLE_LENGTH)?,
        icon: text::optional_line("icon", new.icon, text::ICON_LENGTH)?,
        ..blank(&write, write.services().new_id(), parent.space_id(), above, write.services().clock.now())?
    };
    if new.visibility != Visibility::Inherit {
        PagePolicy::require_on_new(&write, &page, Ability::Share)?;
        visibility::check_allowed_in(&write, page.space_id, new.visibility).await?;
        page.visibility = new.visibility;
        inherit::derive(&mut page, above);
    }
    plans::require_room(&write, Quota::Pages, 1).await?;
    write.insert(std::slice::from_ref(&page)).await?;
    let event = Event::new("page.created").in_tree(&page).with("visibility", page.visibility.to_value());
    Ok(Changed::with_parent(&event.commit(write).await?, &page))
}

/// A page of the caller's that inherits from `above`, with no title and no position yet.
pub fn blank(scope: &Scope, id: Uuid, space: Uuid, above: Option<&page::Model>, now: Time) -> Result<page::Model> {
    let mut page = page::Model {
        workspace_id: scope.workspace().id,
        id,
        space_id: space,
        parent_id: above.map(|above| above.id),
        position: String::new(),
        title: String::new(),
        icon: None,
        author_id: scope.user_id()?,
        visibility: Visibility::Inherit,
        path: page::Path::default(),
        chain_start: 0,
        wall_author_id: None,
        is_open: false,
        content_bytes: 0,
        created_at: now,
        updated_at: now,
        trashed_at: None,
        is_trash_root: false,
        staged_by: None,
    };
    inherit::derive(&mut page, above);
    check_depth(&page).map(|()| page)
}

/// `icon` is `Some(None)` to take the icon away.
pub async fn update(
    page: Authorized<PagePolicy, can::Update, ContentOnly>,
    title: Option<&str>,
    icon: Option<Option<&str>>,
) -> Result<Changed> {
    let (page, write) = page.split();
    let change = page::ActiveModel {
        title: Set(text::line("title", title.unwrap_or(&page.title), TITLE_LENGTH)?),
        icon: Set(text::optional_line("icon", icon.unwrap_or(page.icon.as_deref()), text::ICON_LENGTH)?),
        updated_at: Set(write.services().clock.now()),
        ..Default::default()
    };
    write.update(page.id, change).await?;
    Event::new("page.updated").in_tree(&page).commit(write).await?;
    Ok(Changed::only(page.public_id()))
}

/// The author of a wall is who sees behind it, so this reaches the pages below.
pub async fn change_author(page: Authorized<PagePolicy, can::Admin>, user: Id) -> Result<Changed> {
    let (page, write) = page.split();
    let author = Member::of_user(&write, user).await?.user_id;
    Subtree::load(&page).await?.change_root(|root| root.author_id = author).save(&write).await?;
    let event = Event::new("page.author_changed").in_tree(&page).user(author);
    event.with("from", Id::global(Kind::User, page.author_id).to_string()).commit(write).await?;
    Ok(Changed::only(page.public_id()))
}
