//! Groups.

use super::prelude::*;
use crate::access::{GroupPolicy, Scope, WorkspacePolicy};
use crate::domain::groups;

#[derive(Clone)]
pub struct Group(pub access::Group);

impl Listed for Group {}

impl Group {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::Group, id).await?;
        access::Group::admit(&scope, row).map(Self)
    }

    /// A group that a row of the workspace names.
    pub async fn in_workspace(ctx: &Context<'_>, scope: &Scope, id: uuid::Uuid) -> Result<Self> {
        access::Group::admit(scope, ctx.require(scope, domain::by_id, id).await?).map(Self)
    }
}

/// Members who can be named together, in a share or a restricted space.
#[guarded]
impl Group {
    /// Its ID, which can be a `subjectId`.
    #[guard(Group, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// Its name.
    #[guard(Group, View)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// Who is in it, in the order they were added.
    #[guard(Group, View)]
    async fn members(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<User>> {
        Connection::load(ctx, groups::members(&self.0), paging, |row| {
            Ok(User::in_workspace(self.0.scope(), row.user_id))
        })
        .await
    }

    /// `update` is for its name and its members.
    #[guard(Group, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<GroupPolicy>(&self.0)
    }
}

#[derive(Default)]
pub struct GroupMutations;

#[guarded]
impl GroupMutations {
    /// Creates an empty group.
    async fn create_group(
        &self,
        ctx: &Context<'_>,
        input: CreateGroupInput,
        #[guard(on = input.workspace_id)] workspace: Authorized<WorkspacePolicy, can::Share>,
    ) -> Result<GroupPayload> {
        GroupPayload::load(ctx, groups::create(workspace, &input.name).await?).await
    }

    /// Renames a group.
    async fn rename_group(
        &self,
        ctx: &Context<'_>,
        input: RenameGroupInput,
        #[guard(on = input.group_id)] group: Authorized<GroupPolicy, can::Update>,
    ) -> Result<GroupPayload> {
        groups::rename(group, &input.name).await?;
        GroupPayload::load(ctx, input.group_id).await
    }

    /// Deletes a group, with its shares and its places in spaces.
    async fn delete_group(
        &self,
        input: GroupInput,
        #[guard(on = input.group_id)] group: Authorized<GroupPolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.group_id, Some(groups::delete(group).await?)))
    }

    /// Puts a member of the workspace in a group.
    async fn add_group_member(
        &self,
        ctx: &Context<'_>,
        input: GroupMemberInput,
        #[guard(on = input.group_id)] group: Authorized<GroupPolicy, can::Update>,
    ) -> Result<GroupPayload> {
        groups::add_member(group, input.user_id).await?;
        GroupPayload::load(ctx, input.group_id).await
    }

    /// Takes someone out of a group, and so out of all that it gave them.
    async fn remove_group_member(
        &self,
        ctx: &Context<'_>,
        input: GroupMemberInput,
        #[guard(on = input.group_id)] group: Authorized<GroupPolicy, can::Update>,
    ) -> Result<GroupPayload> {
        groups::remove_member(group, input.user_id).await?;
        GroupPayload::load(ctx, input.group_id).await
    }
}

/// A new group.
#[derive(InputObject)]
struct CreateGroupInput {
    /// The workspace.
    workspace_id: Id,
    /// Up to 200 characters.
    name: String,
}

/// A group's new name.
#[derive(InputObject)]
struct RenameGroupInput {
    /// The group.
    group_id: Id,
    /// Up to 200 characters.
    name: String,
}

/// One group.
#[derive(InputObject)]
struct GroupInput {
    /// The group.
    group_id: Id,
}

/// A person in a group.
#[derive(InputObject)]
struct GroupMemberInput {
    /// The group.
    group_id: Id,
    /// A member of the workspace.
    user_id: Id,
}

/// A group that is new or changed.
#[carrier]
struct GroupPayload {
    /// As it is now.
    group: Group,
    /// Its edge in `Workspace.groups`.
    edge: Edge<Group>,
}

impl GroupPayload {
    async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let group = Group::load(ctx, id).await?;
        Ok(Self { edge: Edge::new(&groups::list(group.0.scope()), group.0.id, &group.0, group.clone())?, group })
    }
}
