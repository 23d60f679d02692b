//! Creating, changing and deleting workspaces.

use super::Workspace;
use super::settings::MemberManagement;
use crate::access::{DeletedWorkspacePolicy, SettingsPolicy, WorkspacePolicy, unscoped};
use crate::domain::workspaces::{self, SettingsChange};
use crate::graphql::ai::AiMode;
use crate::graphql::prelude::*;

#[derive(Default)]
pub struct WorkspaceMutations;

#[guarded]
impl WorkspaceMutations {
    /// Creates a workspace with one open space, and the caller as its owner.
    #[guard(signed_in)]
    async fn create_workspace(&self, ctx: &Context<'_>, input: CreateWorkspaceInput) -> Result<WorkspacePayload> {
        WorkspacePayload::load(ctx, workspaces::create(ctx.caller().account()?, &input.name).await?).await
    }

    /// Renames a workspace.
    async fn rename_workspace(
        &self,
        ctx: &Context<'_>,
        input: RenameWorkspaceInput,
        #[guard(on = input.workspace_id)] workspace: Authorized<WorkspacePolicy, can::Update>,
    ) -> Result<WorkspacePayload> {
        workspaces::rename(workspace, &input.name).await?;
        WorkspacePayload::load(ctx, input.workspace_id).await
    }

    /// Changes the settings that are given. `memberManagement` needs an owner.
    async fn update_workspace_settings(
        &self,
        ctx: &Context<'_>,
        input: UpdateWorkspaceSettingsInput,
        #[guard(on = input.workspace_id)] settings: Authorized<SettingsPolicy, can::Update>,
    ) -> Result<WorkspacePayload> {
        let change = SettingsChange {
            member_management: input.member_management.map(Into::into),
            invitation_lifetime_days: input.invitation_lifetime_days,
            public_links: input.public_links,
            require_two_factor: input.require_two_factor,
            ai: input.ai.map(Into::into),
        };
        workspaces::update_settings(settings, change).await?;
        WorkspacePayload::load(ctx, input.workspace_id).await
    }

    /// Hides a workspace from everyone, at once. Its owners can restore it.
    async fn delete_workspace(
        &self,
        input: WorkspaceInput,
        #[guard(on = input.workspace_id)] workspace: Authorized<WorkspacePolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        workspaces::delete(workspace).await?;
        Ok(DeletedPayload::new(input.workspace_id, None))
    }

    /// Brings back one of `Me.deletedWorkspaces`, as it was.
    async fn restore_workspace(
        &self,
        ctx: &Context<'_>,
        input: WorkspaceInput,
        #[guard(on = input.workspace_id)] workspace: Authorized<DeletedWorkspacePolicy, can::Delete>,
    ) -> Result<WorkspacePayload> {
        workspaces::restore(workspace).await?;
        WorkspacePayload::load(ctx, input.workspace_id).await
    }
}

/// A new workspace.
#[derive(InputObject)]
struct CreateWorkspaceInput {
    /// Up to 200 characters.
    name: String,
}

/// A workspace's new name.
#[derive(InputObject)]
struct RenameWorkspaceInput {
    /// The workspace.
    workspace_id: Id,
    /// Up to 200 characters.
    name: String,
}

/// Settings to change. Those left out stay as they are.
#[derive(InputObject)]
struct UpdateWorkspaceSettingsInput {
    /// The workspace.
    workspace_id: Id,
    /// Who manages members below admin.
    member_management: Option<MemberManagement>,
    /// From 1 to 90.
    invitation_lifetime_days: Option<i64>,
    /// Whether links work.
    public_links: Option<bool>,
    /// Whether members need two-factor sign-in. Whoever turns it on must have it.
    require_two_factor: Option<bool>,
    /// What a model may be given. A change drops the embeddings, and unless it is `OFF` makes them anew.
    ai: Option<AiMode>,
}

/// One workspace.
#[derive(InputObject)]
pub struct WorkspaceInput {
    /// The workspace.
    pub workspace_id: Id,
}

/// A workspace that is new or changed.
#[carrier]
pub struct WorkspacePayload {
    /// As it is now.
    workspace: Workspace,
    /// Its edge in `Me.workspaces`.
    edge: Edge<Workspace>,
}

impl WorkspacePayload {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let workspace = Workspace::load(ctx, id).await?;
        Ok(Self { edge: workspace.edge(ctx)?, workspace })
    }
}

impl Workspace {
    pub fn edge(&self, ctx: &Context<'_>) -> Result<Edge<Self>> {
        let row = self.0.workspace();
        Edge::new(&unscoped::my_workspaces(ctx.caller().identity()?), row.id, row, self.clone())
    }
}
