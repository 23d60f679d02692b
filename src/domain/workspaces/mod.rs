//! Workspaces and their settings.

use std::ops::RangeInclusive;

use pageward_entity::{MemberManagement, SpaceAccess, workspace};
use sea_orm::{ActiveEnum, Set};

use super::activity::Event;
use super::{spaces, text};
use crate::access::{
    Ability, Account, Authorized, DeletedWorkspacePolicy, Id, Policy, SettingsPolicy, WorkspacePolicy, Write, can,
    unscoped,
};
use crate::error::{Error, Result};

const INVITATION_LIFETIME_DAYS: RangeInclusive<i32> = 1..=90;

pub async fn create(account: &Account, name: &str) -> Result<Id> {
    let workspace = workspace::Model {
        id: account.services().new_id(),
        name: text::name("name", name)?,
        member_management: MemberManagement::Admins,
        invitation_lifetime_days: 7,
        allows_public_links: true,
        access_epoch: 0,
        created_at: account.services().clock.now(),
        suspended_at: None,
        deleted_at: None,
    };
    let write = unscoped::found(account, workspace).await?;
    spaces::insert(&write, "General".to_owned(), SpaceAccess::Open).await?;
    Ok(Event::new("workspace.created").commit(write).await?.workspace_id())
}

pub async fn rename(workspace: Authorized<WorkspacePolicy, can::Update>, name: &str) -> Result<()> {
    let change = workspace::ActiveModel { name: Set(text::name("name", name)?), ..Default::default() };
    apply(workspace.split().1, change, Event::new("workspace.renamed")).await
}

pub struct SettingsChange {
    pub member_management: Option<MemberManagement>,
    pub invitation_lifetime_days: Option<i64>,
    pub public_links: Option<bool>,
}

pub async fn update_settings(settings: Authorized<SettingsPolicy, can::Update>, change: SettingsChange) -> Result<()> {
    let (me, write) = settings.split();
    let current = me.workspace();
    let management = change.member_management.unwrap_or(current.member_management);
    if management != current.member_management {
        SettingsPolicy::require(&me, Ability::Admin)?;
    }
    let days = change.invitation_lifetime_days.unwrap_or(current.invitation_lifetime_days.into());
    let days = text::number("invitationLifetimeDays", days, INVITATION_LIFETIME_DAYS)?;
    let public_links = change.public_links.unwrap_or(current.allows_public_links);
    let change = workspace::ActiveModel {
        allows_public_links: Set(public_links),
        member_management: Set(management),
        invitation_lifetime_days: Set(days),
        ..Default::default()
    };
    let event = Event::new("workspace.settings_changed").with("publicLinks", public_links);
    apply(write, change, event.with("memberManagement", management.to_value()).with("invitationLifetimeDays", days))
        .await
}

pub async fn delete(workspace: Authorized<WorkspacePolicy, can::Delete>) -> Result<()> {
    let (me, write) = workspace.split();
    let change = workspace::ActiveModel { deleted_at: Set(Some(me.services().clock.now())), ..Default::default() };
    apply(write, change, Event::new("workspace.deleted")).await
}

pub async fn restore(workspace: Authorized<DeletedWorkspacePolicy, can::Delete>) -> Result<()> {
    let (me, write) = workspace.split();
    if me.workspace().deleted_at.is_none() {
        return Err(Error::conflict("This workspace is not deleted, so there is nothing to restore."));
    }
    let change = workspace::ActiveModel { deleted_at: Set(None), ..Default::default() };
    apply(write, change, Event::new("workspace.restored")).await
}

async fn apply(write: Write, change: workspace::ActiveModel, event: Event) -> Result<()> {
    write.update(write.workspace().id, change).await?;
    event.commit(write).await.map(drop)
}
