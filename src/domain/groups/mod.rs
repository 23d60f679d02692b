//! Groups of members, for shares and restricted spaces.

use pageward_entity::{group, group_member};
use sea_orm::sea_query::all;
use sea_orm::{ColumnTrait, Condition, Set};
use uuid::Uuid;

use super::activity::Event;
use super::text;
use crate::access::{Authorized, Group, GroupPolicy, Id, Kind, List, Member, Scope, WorkspacePolicy, can};
use crate::error::Result;

pub fn list(scope: &Scope) -> List<group::Entity> {
    List::in_workspace("groups", scope, Scope::find)
}

pub fn members(group: &Group) -> List<group_member::Entity> {
    List::in_workspace("group members", group.scope(), Scope::find).of(group_member::Column::GroupId, group.id)
}

pub async fn create(workspace: Authorized<WorkspacePolicy, can::Share>, name: &str) -> Result<Id> {
    let (_, write) = workspace.split();
    let (id, name) = (write.services().new_id(), text::name("name", name)?);
    write.insert(&[group::Model { workspace_id: write.workspace().id, id, name, created_at: write.now() }]).await?;
    let id = write.id_of(Kind::Group, id);
    event("group.created", id).commit(write).await.map(|_| id)
}

pub async fn rename(group: Authorized<GroupPolicy, can::Update>, name: &str) -> Result<()> {
    let (group, write) = group.split();
    write.update(group.id, group::ActiveModel { name: Set(text::name("name", name)?), ..Default::default() }).await?;
    event("group.renamed", group.public_id()).commit(write).await.map(drop)
}

/// Its shares and its places in spaces go with it, by foreign key. Returns the workspace's ID.
pub async fn delete(group: Authorized<GroupPolicy, can::Delete>) -> Result<Id> {
    let (group, write) = group.split();
    write.delete_where::<group::Entity>(group::Column::Id.eq(group.id)).await?;
    Ok(event("group.deleted", group.public_id()).commit(write).await?.workspace_id())
}

pub async fn add_member(group: Authorized<GroupPolicy, can::Update>, user: Id) -> Result<()> {
    let (group, write) = group.split();
    let user_id = Member::of_user(&write, user).await?.user_id;
    if write.find::<group_member::Entity>().filter(row_of(&group, user_id)).exists().await? {
        return Ok(());
    }
    let id = write.services().new_id();
    write.insert(&[group_member::Model { workspace_id: group.workspace_id, id, group_id: group.id, user_id }]).await?;
    event("group.member_added", group.public_id()).user(user_id).commit(write).await.map(drop)
}

pub async fn remove_member(group: Authorized<GroupPolicy, can::Update>, user: Id) -> Result<()> {
    let (group, write) = group.split();
    let user_id = Member::of_user(&write, user).await?.user_id;
    if write.delete_where::<group_member::Entity>(row_of(&group, user_id)).await? == 0 {
        return Ok(());
    }
    event("group.member_removed", group.public_id()).user(user_id).commit(write).await.map(drop)
}

fn row_of(group: &Group, user: Uuid) -> Condition {
    all![group_member::Column::GroupId.eq(group.id), group_member::Column::UserId.eq(user)]
}

fn event(action: &'static str, group: Id) -> Event {
    Event::new(action).with("groupId", group.to_string())
}
