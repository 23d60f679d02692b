//! Spaces and their members.

use pageward_entity::space_member::{self, Column};
use pageward_entity::{SpaceAccess, integration, page, space};
use sea_orm::sea_query::all;
use sea_orm::{ActiveEnum, ColumnTrait, Condition, Set};

use super::activity::Event;
use super::{pages, text};
use crate::access::{
    Authorized, GroupPolicy, Id, Kind, List, Member, Scope, Space, SpacePolicy, Target, WorkspacePolicy, Write, can,
    visible,
};
use crate::error::{Error, Result};

pub(super) const FIRST_NAME: &str = "General";

pub fn list(scope: &Scope) -> List<space::Entity> {
    List::in_workspace("spaces", scope, |scope| scope.find().filter(visible::spaces(scope)))
}

pub fn members(space: &Space) -> List<space_member::Entity> {
    List::in_workspace("space members", space.scope(), |scope| scope.find().filter(Column::UserId.is_not_null()))
        .of(Column::SpaceId, space.id)
}

pub fn groups(space: &Space) -> List<space_member::Entity> {
    List::in_workspace("space groups", space.scope(), |scope| scope.find().filter(Column::GroupId.is_not_null()))
        .of(Column::SpaceId, space.id)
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
    let pages = page::Column::SpaceId.eq(space.id);
    write.delete_where::<page::Entity>(all![pages.clone(), page::Column::StagedBy.is_not_null()]).await?;
    if write.find::<page::Entity>().filter(pages).exists().await? {
        return Err(Error::conflict(
            "This space still has pages. Move them to another, and restore or purge any in the trash.",
        ));
    }
    if write.find::<integration::Entity>().filter(integration::Column::SpaceId.eq(space.id)).exists().await? {
        return Err(Error::conflict("This space has an integration. An owner must delete that first."));
    }
    if !write.find::<space::Entity>().filter(space::Column::Id.ne(space.id)).exists().await? {
        return Err(Error::conflict("A workspace needs one space. Create another before deleting this one."));
    }
    super::templates::detach_from(&write, &space).await?;
    write.delete_where::<space::Entity>(space::Column::Id.eq(space.id)).await?;
    Ok(event("space.deleted", space.public_id()).commit(write).await?.workspace_id())
}

/// Whom a client names as admitted to a space.
pub enum Admitted {
    User(Id),
    Group(Id),
}

pub async fn admit(space: Authorized<SpacePolicy, can::Share>, whom: Admitted) -> Result<()> {
    let (space, write) = space.split();
    let row = admission(&space, whom).await?;
    if write.find::<space_member::Entity>().filter(same_as(&row)).exists().await? {
        return Ok(());
    }
    write.insert(std::slice::from_ref(&row)).await?;
    admission_event("space.member_added", &space, &row).commit(write).await.map(drop)
}

/// Their shares in the space stay, and count for nothing while they are outside.
pub async fn dismiss(space: Authorized<SpacePolicy, can::Share>, whom: Admitted) -> Result<()> {
    let (space, write) = space.split();
    let row = admission(&space, whom).await?;
    if write.delete_where::<space_member::Entity>(same_as(&row)).await? == 0 {
        return Ok(());
    }
    admission_event("space.member_removed", &space, &row).commit(write).await.map(drop)
}

async fn admission(space: &Space, whom: Admitted) -> Result<space_member::Model> {
    let scope = space.scope();
    let (user_id, group_id) = match whom {
        Admitted::User(id) => (Some(Member::of_user(scope, id).await?.user_id), None),
        Admitted::Group(id) => (None, Some(GroupPolicy::find(scope, id).await?.id)),
    };
    Ok(space_member::Model {
        workspace_id: space.workspace_id,
        id: scope.services().new_id(),
        space_id: space.id,
        user_id,
        group_id,
    })
}

fn same_as(row: &space_member::Model) -> Condition {
    let (user, group) = (row.user_id.map(|id| Column::UserId.eq(id)), row.group_id.map(|id| Column::GroupId.eq(id)));
    all![Column::SpaceId.eq(row.space_id)].add_option(user).add_option(group)
}

fn admission_event(action: &'static str, space: &Space, row: &space_member::Model) -> Event {
    let group = row.group_id.map(|group| space.scope().id_of(Kind::Group, group).to_string());
    event(action, space.public_id()).user(row.user_id).with("groupId", group)
}

fn event(action: &'static str, space: Id) -> Event {
    Event::new(action).with("spaceId", space.to_string())
}
