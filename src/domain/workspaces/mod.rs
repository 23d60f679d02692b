//! Workspaces and their settings.

use std::ops::RangeInclusive;

use pageward_entity::plan::Entitlements;
use pageward_entity::{AiMode, MemberManagement, SpaceAccess, workspace};
use sea_orm::{ActiveEnum, Set};

use super::activity::Event;
use super::retrieval::embedder;
use super::{plans, spaces, text};
use crate::access::{
    Ability, Account, Authorized, DeletedWorkspacePolicy, Id, Policy, SettingsPolicy, WorkspacePolicy, Write, can,
    unscoped,
};
use crate::error::{Error, Result};

const INVITATION_LIFETIME_DAYS: RangeInclusive<i32> = 1..=90;

pub async fn create(account: &Account, name: &str) -> Result<Id> {
    let write = found(account.write().await?, name).await?;
    spaces::insert(&write, spaces::FIRST_NAME.to_owned(), SpaceAccess::Open).await?;
    Ok(write.commit().await?.workspace_id())
}

/// It has no space yet.
pub(super) async fn found(account: Write<Account>, name: &str) -> Result<Write> {
    let workspace = workspace::Model {
        id: account.services().new_id(),
        name: text::name("name", name)?,
        member_management: MemberManagement::Admins,
        invitation_lifetime_days: 7,
        allows_public_links: true,
        requires_two_factor: false,
        requires_sso: false,
        ai_mode: AiMode::On,
        plan: plans::first(&account).await?,
        own_limits: Entitlements::default(),
        access_epoch: 0,
        created_at: account.services().clock.now(),
        suspended_at: None,
        deleted_at: None,
    };
    let write = unscoped::found(account, workspace).await?;
    Event::new("workspace.created").record(&write).await.map(|()| write)
}

pub async fn rename(workspace: Authorized<WorkspacePolicy, can::Update>, name: &str) -> Result<()> {
    let change = workspace::ActiveModel { name: Set(text::name("name", name)?), ..Default::default() };
    apply(workspace.split().1, change, Event::new("workspace.renamed")).await
}

pub struct SettingsChange {
    pub member_management: Option<MemberManagement>,
    pub invitation_lifetime_days: Option<i64>,
    pub public_links: Option<bool>,
    pub require_two_factor: Option<bool>,
    pub ai: Option<AiMode>,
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
    let two_factor = change.require_two_factor.unwrap_or(current.requires_two_factor);
    if two_factor && !me.has_second_factor() {
        return Err(Error::conflict("That would lock you out. Turn on two-factor sign-in for your own account first."));
    }
    let ai = change.ai.unwrap_or(current.ai_mode);
    if ai != current.ai_mode {
        embedder::forget(&write, ai).await?;
    }
    let change = workspace::ActiveModel {
        ai_mode: Set(ai),
        requires_two_factor: Set(two_factor),
        allows_public_links: Set(public_links),
        member_management: Set(management),
        invitation_lifetime_days: Set(days),
        ..Default::default()
    };
    let event = Event::new("workspace.settings_changed")
        .with("ai", ai.to_value())
        .with("publicLinks", public_links)
        .with("requireTwoFactor", two_factor);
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
