//! Members and their roles.

use super::prelude::*;
use super::workspaces::{Workspace, WorkspaceInput};
use crate::access::{MemberPolicy, MembershipPolicy};
use crate::domain::members;

#[derive(Clone)]
pub struct Member(pub access::Member);

impl Listed for Member {}

impl Member {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::Member, id).await?;
        access::Member::admit(&scope, row).map(Self)
    }
}

/// A person's place in a workspace.
#[guarded]
impl Member {
    /// Its ID. Mutations name a member by workspace and user instead.
    #[guard(Member, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// The person.
    #[guard(Member, View)]
    fn user(&self) -> User {
        User::in_workspace(self.0.scope(), self.0.user_id)
    }

    /// Their role.
    #[guard(Member, View)]
    fn role(&self) -> Role {
        self.0.role.into()
    }

    /// Their address. For admins and the member themselves.
    #[guard(MemberAddress, View)]
    async fn email(&self, ctx: &Context<'_>) -> Result<String> {
        Ok(ctx.require(self.0.scope(), members::people, self.0.user_id).await?.email)
    }

    /// Whether their account has two-factor sign-in. For admins and the member themselves.
    #[guard(MemberAddress, View)]
    async fn has_two_factor(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(ctx.require(self.0.scope(), members::people, self.0.user_id).await?.totp_confirmed_at.is_some())
    }

    /// Whether they have linked the workspace's single sign-on. For admins and the member themselves.
    #[guard(MemberAddress, View)]
    async fn has_single_sign_on(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(ctx.load(self.0.scope(), domain::single_sign_on::linked_among, self.0.user_id).await?.is_some())
    }

    /// Whether they are locked out for the time being.
    #[guard(Member, View)]
    fn is_suspended(&self) -> bool {
        self.0.suspended_at.is_some()
    }

    /// When they joined.
    #[guard(Member, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// The workspace.
    #[guard(Member, View)]
    fn workspace(&self) -> Workspace {
        Workspace(self.0.scope().seat().clone())
    }

    /// `update` is for changing their role and suspending them, and `admin` for making them an admin or an owner.
    #[guard(Member, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<MemberPolicy>(&self.0)
    }
}

/// What a member may do in a workspace.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::Role")]
pub enum Role {
    /// Everything, including managing admins and deleting the workspace.
    Owner,
    /// Edits and shares every page, and manages settings and members below admin.
    Admin,
    /// Edits open pages, creates top-level pages, and shares their own.
    Editor,
    /// Reads and comments on open pages.
    Commenter,
    /// Reads open pages.
    Viewer,
    /// Sees only what is shared with them.
    Guest,
}

#[derive(Default)]
pub struct MemberMutations;

#[guarded]
impl MemberMutations {
    /// Changes a member's role. Only an owner grants or takes away `OWNER` and `ADMIN`.
    async fn change_member_role(
        &self,
        ctx: &Context<'_>,
        input: ChangeMemberRoleInput,
        #[guard(on = (input.workspace_id, input.user_id))] member: Authorized<MemberPolicy, can::Update>,
    ) -> Result<MemberPayload> {
        MemberPayload::load(ctx, members::change_role(member, input.role.into()).await?).await
    }

    /// Locks a member out, and keeps their role and shares for when they are reinstated.
    async fn suspend_member(
        &self,
        ctx: &Context<'_>,
        input: MemberInput,
        #[guard(on = (input.workspace_id, input.user_id))] member: Authorized<MemberPolicy, can::Update>,
    ) -> Result<MemberPayload> {
        MemberPayload::load(ctx, members::suspend(member).await?).await
    }

    /// Lets a suspended member back in.
    async fn reinstate_member(
        &self,
        ctx: &Context<'_>,
        input: MemberInput,
        #[guard(on = (input.workspace_id, input.user_id))] member: Authorized<MemberPolicy, can::Update>,
    ) -> Result<MemberPayload> {
        MemberPayload::load(ctx, members::reinstate(member).await?).await
    }

    /// Removes a member, with their shares and space memberships. Their pages stay.
    async fn remove_member(
        &self,
        input: RemoveMemberInput,
        #[guard(on = (input.workspace_id, input.user_id))] member: Authorized<MemberPolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(members::remove(member).await?, Some(input.workspace_id)))
    }

    /// Ends the caller's own membership, also while it is suspended. `deletedId` is the workspace's.
    async fn leave_workspace(
        &self,
        input: WorkspaceInput,
        #[guard(on = input.workspace_id)] membership: Authorized<MembershipPolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        members::leave(membership).await?;
        Ok(DeletedPayload::new(input.workspace_id, None))
    }

    /// Makes a member an owner and the caller an admin, in one step.
    async fn transfer_ownership(
        &self,
        ctx: &Context<'_>,
        input: MemberInput,
        #[guard(on = (input.workspace_id, input.user_id))] heir: Authorized<MemberPolicy, can::Admin>,
    ) -> Result<TransferOwnershipPayload> {
        let (heir, me) = members::hand_over(heir).await?;
        Ok(TransferOwnershipPayload {
            owner: Member::load(ctx, heir).await?,
            former_owner: Member::load(ctx, me).await?,
        })
    }
}

/// A member's new role.
#[derive(InputObject)]
struct ChangeMemberRoleInput {
    /// The workspace.
    workspace_id: Id,
    /// The member's user.
    user_id: Id,
    /// The role to give them.
    role: Role,
}

/// One member.
#[derive(InputObject)]
pub struct MemberInput {
    /// The workspace.
    pub workspace_id: Id,
    /// The member's user.
    pub user_id: Id,
}

/// A member to remove.
#[derive(InputObject)]
struct RemoveMemberInput {
    /// The workspace.
    workspace_id: Id,
    /// The member's user.
    user_id: Id,
}

/// A member who is new or changed.
#[carrier]
pub struct MemberPayload {
    /// As they are now.
    member: Member,
    /// Their edge in `Workspace.members`.
    edge: Edge<Member>,
    /// The workspace's edge in the caller's `Me.workspaces`.
    workspace_edge: Edge<Workspace>,
}

impl MemberPayload {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        Self::new(ctx, Member::load(ctx, id).await?)
    }

    pub fn new(ctx: &Context<'_>, member: Member) -> Result<Self> {
        let edge = Edge::new(&members::list(member.0.scope()), member.0.id, &member.0, member.clone())?;
        Ok(Self { edge, workspace_edge: Workspace(member.0.scope().seat().clone()).edge(ctx)?, member })
    }
}

/// The two members whose roles changed.
#[carrier]
struct TransferOwnershipPayload {
    /// Who took over.
    owner: Member,
    /// The caller, now an admin.
    former_owner: Member,
}
