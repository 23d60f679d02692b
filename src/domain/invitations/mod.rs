//! Invitations: bound to an address, good until they expire, and good once.

use chrono::TimeDelta;
use pageward_entity::Role;
use pageward_entity::invitation::{self, Column};
use pageward_entity::plan::Quota;
use sea_orm::{ActiveEnum, ColumnTrait, Set};
use uuid::Uuid;

use super::activity::Event;
use super::mail::Mail;
use super::{plans, shares, text};
use crate::access::{
    Ability, Account, Authorized, Id, Invitation, InvitationPolicy, Kind, List, Order, Policy, Scope, WorkspacePolicy,
    Write, can, unscoped,
};
use crate::error::{Error, Result};
use crate::infra::rate_limits::Rate;
use crate::infra::tokens::Token;

pub fn list(scope: &Scope) -> List<invitation::Entity> {
    List::in_workspace("invitations", scope, Invitation::rows).ordered(Order::Newest)
}

pub struct Invited {
    pub invitation: Invitation,
    pub token: Token,
    /// The open invitation to the same address, which this one ended.
    pub replaced: Option<Id>,
}

pub async fn invite(workspace: Authorized<WorkspacePolicy, can::Share>, email: &str, role: Role) -> Result<Invited> {
    let (_, write) = workspace.split();
    let invited = send(&write, text::email("email", email)?, role).await?;
    write.commit().await.map(|_| invited)
}

/// The ID of an invitation that `email` could accept. If there was none, one is sent, and its token is returned too.
pub(super) async fn open_or_new(write: &Write, email: String, role: Role) -> Result<(Uuid, Option<Token>)> {
    match open_to(write, &email).await? {
        Some(open) if open.is_acceptable().await? => Ok((open.id, None)),
        _ => send(write, email, role).await.map(|invited| (invited.invitation.id, Some(invited.token))),
    }
}

pub(super) async fn count_open(scope: &Scope) -> Result<u64> {
    Invitation::rows(scope).filter(Column::ExpiresAt.gt(scope.now())).count().await
}

async fn open_to(scope: &Scope, email: &str) -> Result<Option<Invitation>> {
    Invitation::rows(scope)
        .filter(Column::Email.eq(email))
        .one()
        .await?
        .map(|row| Invitation::admit(scope, row))
        .transpose()
}

pub(super) async fn send(write: &Write, email: String, role: Role) -> Result<Invited> {
    Invitation::require_may_offer(write, role)?;
    if unscoped::member_with_address(write, &email).await?.is_some() {
        return Err(Error::conflict("That address already belongs to a member. Change their role instead."));
    }
    let earlier = open_to(write, &email).await?;
    if let Some(earlier) = &earlier {
        InvitationPolicy::require(earlier, Ability::Delete)?;
        close(write, earlier).await?;
    }
    // One that is sent again keeps its place.
    if earlier.as_ref().is_none_or(|earlier| earlier.expires_at <= write.now()) {
        plans::require_room(write, Quota::Collaborators, 1).await?;
    }
    write.services().rate_limits.count(Rate::INVITATIONS, write.user_id()?).await?;
    let (invitation, token) = insert(write, email, role).await?;
    write.enqueue(Mail::Invitation { token: token.clone().reveal() }.queued(write.services())?).await?;
    match &earlier {
        // The shares that waited for an expired one do not come back.
        Some(earlier) if earlier.expires_at <= write.now() => shares::cancel_pending(write, earlier.id).await?,
        Some(earlier) => shares::move_pending(write, earlier.id, invitation.id).await?,
        None => {}
    }
    Ok(Invited { invitation, token, replaced: earlier.map(|earlier| earlier.public_id()) })
}

async fn insert(write: &Write, email: String, role: Role) -> Result<(Invitation, Token)> {
    let (services, workspace) = (write.services(), write.workspace());
    let token = Token::generate_for(&services.random, "pwi", workspace.id)?;
    let now = services.clock.now();
    let row = invitation::Model {
        workspace_id: workspace.id,
        id: services.new_id(),
        email,
        role,
        sender_id: write.user_id()?,
        token_hash: token.hash().to_vec(),
        created_at: now,
        expires_at: now + TimeDelta::days(workspace.invitation_lifetime_days.into()),
        closed_at: None,
    };
    write.insert(std::slice::from_ref(&row)).await?;
    Event::new("workspace.member_invited").invitation(row.id).with("role", role.to_value()).record(write).await?;
    Ok((Invitation::admit(write, row)?, token))
}

pub async fn revoke(invitation: Authorized<InvitationPolicy, can::Delete>) -> Result<Id> {
    let (invitation, write) = invitation.split();
    close(&write, &invitation).await?;
    shares::cancel_pending(&write, invitation.id).await?;
    Ok(write.commit().await?.workspace_id())
}

/// Returns the new member's ID.
pub async fn accept(account: &Account, token: &Token) -> Result<Id> {
    let (invitation, write) = unscoped::join(account, token).await?;
    // The invitation held a place, unless the plan has shrunk since.
    write.require_room(Quota::Collaborators, 1, write.other_members()).await?;
    shares::start_pending(&write, invitation.id).await?;
    let event = Event::new("workspace.member_joined").user(account.id).invitation(invitation.id);
    let scope = event.with("role", invitation.role.to_value()).commit(write).await?;
    Ok(scope.id_of(Kind::Member, scope.member()?.id))
}

async fn close(write: &Write, invitation: &Invitation) -> Result<()> {
    let closed_at = Set(Some(write.services().clock.now()));
    write.update(invitation.id, invitation::ActiveModel { closed_at, ..Default::default() }).await?;
    Event::new("workspace.invitation_revoked").invitation(invitation.id).record(write).await
}
