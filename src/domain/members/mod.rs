//! Members: their roles, suspension and going. A workspace always keeps an active owner.

use std::collections::HashMap;

use pageward_entity::Role;
use pageward_entity::member::{self, Column};
use sea_orm::{ActiveEnum, ColumnTrait, Set};
use uuid::Uuid;

use super::activity::Event;
use crate::access::unscoped::{self, Person};
use crate::access::{Authorized, Id, List, Member, MemberPolicy, MembershipPolicy, Scope, Write, can};
use crate::error::{Error, Result};

pub fn list(scope: &Scope) -> List<member::Entity> {
    List::in_workspace("members", scope, Scope::find)
}

/// The people behind user IDs that stand in the workspace's rows.
pub async fn people(scope: Scope, ids: Vec<Uuid>) -> Result<HashMap<Uuid, Person>> {
    Ok(unscoped::people(&scope, &ids).await?.into_iter().map(|person| (person.id, person)).collect())
}

pub async fn change_role(member: Authorized<MemberPolicy, can::Update>, role: Role) -> Result<Id> {
    let (member, write) = member.split();
    member.require_may_become(role)?;
    if member.has_role(role) {
        return Ok(member.public_id());
    }
    keep_an_owner(&member, Some(role)).await?;
    set_role(&write, &member, role).await?;
    write.commit().await.map(|_| member.public_id())
}

/// Makes the member an owner, and the caller an admin. Returns the IDs of both.
pub async fn hand_over(heir: Authorized<MemberPolicy, can::Admin>) -> Result<(Id, Id)> {
    let (heir, write) = heir.split();
    if heir.is_caller() {
        return Err(Error::bad_input("userId", "is you. Name the member who should take over"));
    }
    if heir.suspended_at.is_some() {
        return Err(Error::conflict("A suspended member cannot take over. Reinstate them first."));
    }
    let me = Member::admit(&write, write.member()?.clone())?;
    set_role(&write, &heir, Role::Owner).await?;
    set_role(&write, &me, Role::Admin).await?;
    Event::new("workspace.ownership_transferred").user(heir.user_id).commit(write).await?;
    Ok((heir.public_id(), me.public_id()))
}

pub async fn suspend(member: Authorized<MemberPolicy, can::Update>) -> Result<Id> {
    let (member, write) = member.split();
    keep_an_owner(&member, None).await?;
    if member.is_caller() {
        return Err(Error::bad_input("userId", "is you. Leave the workspace, or ask another owner"));
    }
    set_suspended(write, member, true, "workspace.member_suspended").await
}

pub async fn reinstate(member: Authorized<MemberPolicy, can::Update>) -> Result<Id> {
    let (member, write) = member.split();
    set_suspended(write, member, false, "workspace.member_reinstated").await
}

async fn set_suspended(write: Write, member: Member, is_suspended: bool, action: &'static str) -> Result<Id> {
    if member.suspended_at.is_some() != is_suspended {
        let suspended_at = Set(is_suspended.then(|| write.services().clock.now()));
        write.update(member.id, member::ActiveModel { suspended_at, ..Default::default() }).await?;
        Event::new(action).user(member.user_id).commit(write).await?;
    }
    Ok(member.public_id())
}

pub async fn remove(member: Authorized<MemberPolicy, can::Delete>) -> Result<Id> {
    let (member, write) = member.split();
    delete(write, member, "workspace.member_removed").await
}

pub async fn leave(membership: Authorized<MembershipPolicy, can::Delete>) -> Result<()> {
    let (me, write) = membership.split();
    let member = Member::admit(&write, me.member()?.clone())?;
    delete(write, member, "workspace.member_left").await.map(drop)
}

/// Their shares and their places in groups and spaces go with the row, by foreign key.
async fn delete(write: Write, member: Member, action: &'static str) -> Result<Id> {
    keep_an_owner(&member, None).await?;
    // First, while someone who removes themselves may still write to the log.
    Event::new(action).user(member.user_id).with("role", member.role.to_value()).record(&write).await?;
    write.delete_where::<member::Entity>(Column::Id.eq(member.id)).await?;
    write.commit().await.map(|_| member.public_id())
}

async fn set_role(write: &Write, member: &Member, role: Role) -> Result<()> {
    write.update(member.id, member::ActiveModel { role: Set(role), ..Default::default() }).await?;
    let event = Event::new("workspace.member_role_changed").user(member.user_id);
    event.with("from", member.role.to_value()).with("to", role.to_value()).record(write).await
}

async fn keep_an_owner(member: &Member, new_role: Option<Role>) -> Result<()> {
    match member.would_leave_no_owner(new_role).await? {
        true => Err(Error::conflict("This is the workspace's last owner. Make someone else an owner first.")),
        false => Ok(()),
    }
}
