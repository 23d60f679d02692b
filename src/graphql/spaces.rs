//! Spaces and their members.

use futures_util::future::try_join_all;

use super::groups::Group;
use super::pages::Page;
use super::prelude::*;
use crate::access::{SpacePolicy, WorkspacePolicy};
use crate::domain::spaces::{self, Admitted};

#[derive(Clone)]
pub struct Space(pub access::Space);

impl Listed for Space {}

impl Space {
    /// The space that a row of the workspace names, if it names one that is still there.
    pub async fn named(ctx: &Context<'_>, scope: &access::Scope, id: Option<uuid::Uuid>) -> Result<Option<Self>> {
        let Some(id) = id else { return Ok(None) };
        Self::load(ctx, scope.id_of(Kind::Space, id)).await.if_found()
    }

    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::Space, id).await?;
        access::Space::admit(&scope, row).map(Self)
    }
}

/// A division of a workspace. Every page is in one.
#[guarded]
impl Space {
    /// Its ID. As a `parentId`, it stands for the space's top level.
    #[guard(Space, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// Its name.
    #[guard(Space, View)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// Who may enter it.
    #[guard(Space, View)]
    fn access(&self) -> SpaceAccess {
        self.0.access.into()
    }

    /// `create` is for top-level pages, and `share` for its members.
    #[guard(Space, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<SpacePolicy>(&self.0)
    }

    /// Who is admitted by name while it is restricted, besides admins.
    #[guard(MemberList, View)]
    async fn members(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<User>> {
        Connection::load(ctx, spaces::members(&self.0), paging, |row| {
            Ok(User::in_workspace(self.0.scope(), row.user_id.unwrap_or_default()))
        })
        .await
    }

    /// The groups whose members are admitted while it is restricted.
    #[guard(MemberList, View)]
    async fn groups(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Group>> {
        let ids =
            Connection::load(ctx, spaces::groups(&self.0), paging, |row| Ok(row.group_id.unwrap_or_default())).await?;
        ids.then(|ids| try_join_all(ids.into_iter().map(|id| Group::in_workspace(ctx, self.0.scope(), id)))).await
    }

    /// Its visible top-level pages.
    #[guard(Space, View)]
    async fn root_pages(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Page>> {
        Page::connection(ctx, self.0.scope(), domain::pages::roots_of(self.0.scope(), self.0.id), paging).await
    }
}

/// Who may enter a space.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::SpaceAccess")]
pub enum SpaceAccess {
    /// Every member.
    Open,
    /// Admins and its own members. No share reaches anyone else, and no page in it is `PUBLIC`.
    Restricted,
}

#[derive(Default)]
pub struct SpaceMutations;

#[guarded]
impl SpaceMutations {
    /// Creates a space.
    async fn create_space(
        &self,
        ctx: &Context<'_>,
        input: CreateSpaceInput,
        #[guard(on = input.workspace_id)] workspace: Authorized<WorkspacePolicy, can::Admin>,
    ) -> Result<SpacePayload> {
        let access = input.access.unwrap_or(SpaceAccess::Open).into();
        SpacePayload::load(ctx, spaces::create(workspace, &input.name, access).await?).await
    }

    /// Renames, opens or restricts a space. Restricting it turns its `PUBLIC` pages `WORKSPACE`.
    async fn update_space(
        &self,
        ctx: &Context<'_>,
        input: UpdateSpaceInput,
        #[guard(on = input.space_id)] space: Authorized<SpacePolicy, can::Update>,
    ) -> Result<SpacePayload> {
        spaces::update(space, input.name.as_deref(), input.access.map(Into::into)).await?;
        SpacePayload::load(ctx, input.space_id).await
    }

    /// Deletes a space that has no page, live or trashed, and is not the last.
    async fn delete_space(
        &self,
        input: SpaceInput,
        #[guard(on = input.space_id)] space: Authorized<SpacePolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.space_id, Some(spaces::delete(space).await?)))
    }

    /// Admits a member of the workspace to a space.
    async fn add_space_member(
        &self,
        ctx: &Context<'_>,
        input: SpaceMemberInput,
        #[guard(on = input.space_id)] space: Authorized<SpacePolicy, can::Share>,
    ) -> Result<SpacePayload> {
        spaces::admit(space, Admitted::User(input.user_id)).await?;
        SpacePayload::load(ctx, input.space_id).await
    }

    /// Takes someone out of a space. While it is restricted, their shares in it count for nothing.
    async fn remove_space_member(
        &self,
        ctx: &Context<'_>,
        input: SpaceMemberInput,
        #[guard(on = input.space_id)] space: Authorized<SpacePolicy, can::Share>,
    ) -> Result<SpacePayload> {
        spaces::dismiss(space, Admitted::User(input.user_id)).await?;
        SpacePayload::load(ctx, input.space_id).await
    }

    /// Admits a group's members to a space, for as long as each is in the group.
    async fn add_space_group(
        &self,
        ctx: &Context<'_>,
        input: SpaceGroupInput,
        #[guard(on = input.space_id)] space: Authorized<SpacePolicy, can::Share>,
    ) -> Result<SpacePayload> {
        spaces::admit(space, Admitted::Group(input.group_id)).await?;
        SpacePayload::load(ctx, input.space_id).await
    }

    /// Takes a group out of a space.
    async fn remove_space_group(
        &self,
        ctx: &Context<'_>,
        input: SpaceGroupInput,
        #[guard(on = input.space_id)] space: Authorized<SpacePolicy, can::Share>,
    ) -> Result<SpacePayload> {
        spaces::dismiss(space, Admitted::Group(input.group_id)).await?;
        SpacePayload::load(ctx, input.space_id).await
    }
}

/// A new space.
#[derive(InputObject)]
struct CreateSpaceInput {
    /// The workspace.
    workspace_id: Id,
    /// Up to 200 characters.
    name: String,
    /// `OPEN` if left out.
    access: Option<SpaceAccess>,
}

/// Changes to a space. What is left out stays as it is.
#[derive(InputObject)]
struct UpdateSpaceInput {
    /// The space.
    space_id: Id,
    /// Up to 200 characters.
    name: Option<String>,
    /// Who may enter it.
    access: Option<SpaceAccess>,
}

/// One space.
#[derive(InputObject)]
struct SpaceInput {
    /// The space.
    space_id: Id,
}

/// A person in a space.
#[derive(InputObject)]
struct SpaceMemberInput {
    /// The space.
    space_id: Id,
    /// A member of the workspace.
    user_id: Id,
}

/// A group in a space.
#[derive(InputObject)]
struct SpaceGroupInput {
    /// The space.
    space_id: Id,
    /// The group.
    group_id: Id,
}

/// A space that is new or changed.
#[carrier]
struct SpacePayload {
    /// As it is now.
    space: Space,
    /// Its edge in `Workspace.spaces`.
    edge: Edge<Space>,
}

impl SpacePayload {
    async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let space = Space::load(ctx, id).await?;
        Ok(Self { edge: Edge::new(&spaces::list(space.0.scope()), space.0.id, &space.0, space.clone())?, space })
    }
}
