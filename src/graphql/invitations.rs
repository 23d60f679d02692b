//! Invitations.

use super::members::{Member, MemberPayload, Role};
use super::prelude::*;
use crate::access::{InvitationPolicy, WorkspacePolicy};
use crate::domain::invitations;
use crate::infra::tokens::Token;

#[derive(Clone)]
pub struct Invitation(pub access::Invitation);

impl Listed for Invitation {}

impl Invitation {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::Invitation, id).await?;
        access::Invitation::admit(&scope, row).map(Self)
    }
}

/// An offer to join a workspace, for one address.
#[guarded]
impl Invitation {
    /// For `revokeInvitation`.
    #[guard(Invitation, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// Only the account with this address can accept it.
    #[guard(Invitation, View)]
    fn email(&self) -> &str {
        &self.0.email
    }

    /// The role that it offers.
    #[guard(Invitation, View)]
    fn role(&self) -> Role {
        self.0.role.into()
    }

    /// Who sent it. It can be accepted only while they could still send it.
    #[guard(Invitation, View)]
    fn sender(&self) -> User {
        User::in_workspace(self.0.scope(), self.0.sender_id)
    }

    /// When it was sent.
    #[guard(Invitation, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// From when it can no longer be accepted.
    #[guard(Invitation, View)]
    fn expires_at(&self) -> DateTime {
        DateTime(self.0.expires_at)
    }

    /// `delete` is for revoking it.
    #[guard(Invitation, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<InvitationPolicy>(&self.0)
    }
}

#[derive(Default)]
pub struct InvitationMutations;

#[guarded]
impl InvitationMutations {
    /// Mails an invitation to an address, in place of any open invitation to it. Only an owner offers `OWNER` or `ADMIN`.
    async fn invite_member(
        &self,
        input: InviteMemberInput,
        #[guard(on = input.workspace_id)] workspace: Authorized<WorkspacePolicy, can::Share>,
    ) -> Result<InviteMemberPayload> {
        let invited = invitations::invite(workspace, &input.email, input.role.into()).await?;
        let row = &invited.invitation;
        let edge = Edge::new(&invitations::list(row.scope()), row.id, row, Invitation(row.clone()))?;
        let invitation = Invitation(invited.invitation);
        Ok(InviteMemberPayload { token: invited.token.reveal(), invitation, edge, replaced_id: invited.replaced })
    }

    /// Joins a workspace. A token that is unknown, spent, expired, revoked or for another address is `NOT_FOUND`.
    #[guard(signed_in)]
    async fn accept_invitation(&self, ctx: &Context<'_>, input: AcceptInvitationInput) -> Result<MemberPayload> {
        let member = invitations::accept(ctx.caller().account()?, &Token::from_client(&input.token)).await?;
        MemberPayload::new(ctx, Member(access::Member::of_caller(&ctx.caller().seat(member).await?)?))
    }

    /// Withdraws an invitation.
    async fn revoke_invitation(
        &self,
        input: RevokeInvitationInput,
        #[guard(on = input.invitation_id)] invitation: Authorized<InvitationPolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.invitation_id, Some(invitations::revoke(invitation).await?)))
    }
}

/// A new invitation.
#[derive(InputObject)]
struct InviteMemberInput {
    /// The workspace.
    workspace_id: Id,
    /// Who may accept it.
    email: String,
    /// The role to offer.
    role: Role,
}

/// An invitation to accept.
#[derive(InputObject)]
struct AcceptInvitationInput {
    /// From the link in the mail, or from `inviteMember`.
    token: String,
}

/// An invitation to withdraw.
#[derive(InputObject)]
struct RevokeInvitationInput {
    /// The invitation.
    invitation_id: Id,
}

/// A new invitation.
#[carrier]
struct InviteMemberPayload {
    /// For `acceptInvitation`. It is shown once, so that it can be passed on.
    token: String,
    /// The invitation.
    invitation: Invitation,
    /// Its edge in `Workspace.invitations`.
    edge: Edge<Invitation>,
    /// The earlier invitation to this address, to evict from a cache.
    replaced_id: Option<Id>,
}
