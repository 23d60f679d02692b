//! Spaces and their members.

use pageward_entity::{SpaceAccess, page, space, space_member};
use sea_orm::sea_query::all;
use sea_orm::{ActiveEnum, ColumnTrait, Condition, Set};
use uuid::Uuid;

use super::activity::Event;
use super::{pages, text};
use crate::access::{
    Authorized, Id, Kind, List, Member, Scope, Space, SpacePolicy, WorkspacePolicy, Write, can, visible,
};
use crate::error::{Error, Result};

pub fn list(scope: &Scope) -> List<space::Entity> {
    List::in_workspace("spaces", scope, |scope| scope.find().filter(visible::spaces(scope)))
}

pub fn members(space: &Space) -> List<space_member::Entity> {
    List::in_workspace("space members", space.scope(), Scope::find).of(space_member::Column::SpaceId, space.id)
}

pub async fn create(workspace: Authorized<WorkspacePolicy, can::Admin>, name: &str, access: SpaceAccess) -> Result<Id> {
    let (_, write) = workspace.split();
    let id = insert(&write, text::name("name", name)?, access).await?;
    event("space.created", id).with("access", access.to_value()).commit(write).await.map(|_| id)
}

pub(super) async fn insert(write: &Write, name: String, access: SpaceAccess) -> Result<Id> {
    let (id, created_at) = (write.services().new_id(), write.services().clock.now());
    write.insert(&[space::Model { workspace_id: write.workspace().id, id, name, access, created_at }]).await?;
    Ok(write.id_of(Kind::Space, id))
}

pub async fn update(
    space: Authorized<SpacePolicy, can::Update>,
    name: Option<&str>,
    access: Option<SpaceAccess>,
) -> Result<()> {
    let (space, write) = space.split();
    let name = text::name("name", name.unwrap_or(&space.name))?;
    let access = access.unwrap_or(space.access);
    write.update(space.id, space::ActiveModel { name: Set(name), access: Set(access), ..Default::default() }).await?;
    if access == SpaceAccess::Restricted {
        pages::unpublish_space(&write, space.id).await?;
    }
    event("space.updated", space.public_id()).with("access", access.to_value()).commit(write).await.map(drop)
}

pub async fn delete(space: Authorized<SpacePolicy, can::Delete>) -> Result<Id> {
    let (space, write) = space.split();
    if write.find::<page::Entity>().filter(page::Column::SpaceId.eq(space.id)).exists().await? {
        return Err(Error::conflict(
            "This space still has pages. Move them to another, after restoring any in the trash.",
        ));
    }
    if !write.find::<space::Entity>().filter(space::Column::Id.ne(space.id)).exists().await? {
        return Err(Error::conflict("A workspace needs one space. Create another before deleting this one."));
    }
    write.delete_where::<space::Entity>(space::Column::Id.eq(space.id)).await?;
    Ok(event("space.deleted", space.public_id()).commit(write).await?.workspace_id())
}

pub async fn add_member(space: Authorized<SpacePolicy, can::Share>, user: Id) -> Result<()> {
    let (space, write) = space.split();
    let user_id = Member::of_user(&write, user).await?.user_id;
    if write.find::<space_member::Entity>().filter(admission(&space, user_id)).exists().await? {
        return Ok(());
    }
    let id = write.services().new_id();
    write.insert(&[space_member::Model { workspace_id: space.workspace_id, id, space_id: space.id, user_id }]).await?;
    event("space.member_added", space.public_id()).user(user_id).commit(write).await.map(drop)
}

/// Their shares in the space stay, and count for nothing while they are outside.
pub async fn remove_member(space: Authorized<SpacePolicy, can::Share>, user: Id) -> Result<()> {
    let (space, write) = space.split();
    let user_id = Member::of_user(&write, user).await?.user_id;
    if write.delete_where::<space_member::Entity>(admission(&space, user_id)).await? == 0 {
        return Ok(());
    }
    event("space.member_removed", space.public_id()).user(user_id).commit(write).await.map(drop)
}

fn admission(space: &Space, user: Uuid) -> Condition {
    all![space_member::Column::SpaceId.eq(space.id), space_member::Column::UserId.eq(user)]
}

fn event(action: &'static str, space: Id) -> Event {
    Event::new(action).with("spaceId", space.to_string())
}
