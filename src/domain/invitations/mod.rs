//! Invitations: bound to an address, good until they expire, and good once.

use chrono::TimeDelta;
use pageward_entity::Role;
use pageward_entity::invitation::{self, Column};
use sea_orm::{ActiveEnum, ColumnTrait, Set};

use super::activity::Event;
use super::text;
use crate::access::{
    Ability, Account, Authorized, Id, Invitation, InvitationPolicy, Kind, List, Order, Policy, Scope, WorkspacePolicy,
    Write, can, unscoped,
};
use crate::error::{Error, Result};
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
    Invitation::require_may_offer(&write, role)?;
    let email = text::email("email", email)?;
    if unscoped::is_members_address(&write, &email).await? {
        return Err(Error::conflict("That address already belongs to a member. Change their role instead."));
    }
    let mut replaced = None;
    if let Some(earlier) = Invitation::rows(&write).filter(Column::Email.eq(&email)).one().await? {
        let earlier = Invitation::admit(&write, earlier)?;
        InvitationPolicy::require(&earlier, Ability::Delete)?;
        replaced = Some(close(&write, &earlier).await?);
    }
    let (services, workspace) = (write.services(), write.workspace());
    let token = Token::generate_for(&services.random, "pwi", workspace.id)?;
    let now = services.clock.now();
    let row = invitation::Model {
        workspace_id: workspace.id,
        id: services.new_id(),
        email,
        role,
        sender_id: write.user_id(),
        token_hash: token.hash().to_vec(),
        created_at: now,
        expires_at: now + TimeDelta::days(workspace.invitation_lifetime_days.into()),
        closed_at: None,
    };
    write.insert(std::slice::from_ref(&row)).await?;
    let event = Event::new("workspace.member_invited").invitation(row.id).with("role", role.to_value());
    Ok(Invited { invitation: Invitation::admit(&event.commit(write).await?, row)?, token, replaced })
}

pub async fn revoke(invitation: Authorized<InvitationPolicy, can::Delete>) -> Result<Id> {
    let (invitation, write) = invitation.split();
    close(&write, &invitation).await?;
    Ok(write.commit().await?.workspace_id())
}

/// Returns the new member's ID.
pub async fn accept(account: &Account, token: &Token) -> Result<Id> {
    let (invitation, write) = unscoped::join(account, token).await?;
    let event = Event::new("workspace.member_joined").user(account.id).invitation(invitation.id);
    let scope = event.with("role", invitation.role.to_value()).commit(write).await?;
    Ok(scope.id_of(Kind::Member, scope.member().id))
}

async fn close(write: &Write, invitation: &Invitation) -> Result<Id> {
    let closed_at = Set(Some(write.services().clock.now()));
    write.update(invitation.id, invitation::ActiveModel { closed_at, ..Default::default() }).await?;
    Event::new("workspace.invitation_revoked").invitation(invitation.id).record(write).await?;
    Ok(invitation.public_id())
}
