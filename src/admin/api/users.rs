//! Users.

use async_graphql::{Context, InputObject};
use pageward_macros::{carrier, guarded};

use super::operator;
use crate::access::operator::UserRow;
use crate::access::{Id, Kind};
use crate::domain::operators::users;
use crate::domain::text;
use crate::error::Result;
use crate::graphql::connection::{Connection, Listed, Paging};
use crate::graphql::scalars::DateTime;

#[derive(Default)]
pub struct UserQueries;

#[guarded]
impl UserQueries {
    /// For an operator with a list, only a member of one of those workspaces is found.
    #[guard(operator = Users)]
    async fn user(&self, ctx: &Context<'_>, #[graphql(desc = "Their ID.")] id: Id) -> Result<User> {
        User::load(ctx, id).await
    }

    /// Those that `user` would find, newest first.
    #[guard(operator = Users)]
    async fn users(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "Only the members of this workspace.")] workspace_id: Option<Id>,
        #[graphql(desc = "Only the one with this address.")] email: Option<String>,
    ) -> Result<Connection<User>> {
        let email = email.map(|email| text::email("email", &email)).transpose()?;
        Connection::load(ctx, operator(ctx).list_users(workspace_id, email)?, paging, |row| Ok(row.into())).await
    }
}

#[derive(Default)]
pub struct UserMutations;

#[guarded]
impl UserMutations {
    /// Ends their sessions, and stops their sign-in, their API tokens and their jobs.
    #[guard(operator = ManageUsers)]
    async fn suspend_user(&self, ctx: &Context<'_>, input: UserInput) -> Result<User> {
        users::suspend(operator(ctx), input.user_id).await?;
        User::load(ctx, input.user_id).await
    }

    /// Ends their suspension.
    #[guard(operator = ManageUsers)]
    async fn reinstate_user(&self, ctx: &Context<'_>, input: UserInput) -> Result<User> {
        users::reinstate(operator(ctx), input.user_id).await?;
        User::load(ctx, input.user_id).await
    }

    /// Signs them out everywhere.
    #[guard(operator = ManageUsers)]
    async fn end_sessions(&self, ctx: &Context<'_>, input: UserInput) -> Result<User> {
        users::end_sessions(operator(ctx), input.user_id).await?;
        User::load(ctx, input.user_id).await
    }

    /// Starts an export of their data, which only they can download.
    #[guard(operator = DataRights)]
    async fn start_data_export(&self, ctx: &Context<'_>, input: UserInput) -> Result<User> {
        users::export_data(operator(ctx), input.user_id).await?;
        User::load(ctx, input.user_id).await
    }
}

/// Someone with an account.
#[carrier]
struct User {
    /// The same as in the public API.
    id: Id,
    /// Their address.
    email: String,
    /// Their name.
    name: String,
    /// When they signed up.
    created_at: DateTime,
    /// When an operator suspended them.
    suspended_at: Option<DateTime>,
}

impl Listed for User {}

impl User {
    async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        operator(ctx).user(id).await.map(Self::from)
    }
}

impl From<UserRow> for User {
    fn from(UserRow { id, email, name, created_at, suspended_at }: UserRow) -> Self {
        Self {
            id: Id::global(Kind::User, id),
            email,
            name,
            created_at: DateTime(created_at),
            suspended_at: suspended_at.map(DateTime),
        }
    }
}

/// One user.
#[derive(InputObject)]
struct UserInput {
    /// The user.
    user_id: Id,
}
