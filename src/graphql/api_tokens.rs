//! API tokens.

use pageward_entity::api_usage;

use super::prelude::*;
use crate::access::{ApiTokenListPolicy, ApiTokenPolicy};
use crate::domain::api_tokens::{self, NewToken};

#[derive(Clone)]
pub struct ApiToken(pub access::ApiToken);

impl Listed for ApiToken {}

impl ApiToken {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::ApiToken, id).await?;
        access::ApiToken::admit(&scope, row).map(Self)
    }
}

/// A credential for a program. It never does more than its owner may do at that moment.
#[guarded]
impl ApiToken {
    /// Its ID. It opens nothing.
    #[guard(ApiToken, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// What its owner called it.
    #[guard(ApiToken, View)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// The member whom it acts as.
    #[guard(ApiToken, View)]
    fn owner(&self) -> User {
        User::in_workspace(self.0.scope(), self.0.user_id)
    }

    /// What it may do. `READ` is always among them.
    #[guard(ApiToken, View)]
    fn scopes(&self) -> Vec<TokenScope> {
        self.0.limits.scopes.iter().map(|scope| (*scope).into()).collect()
    }

    /// The only spaces that it may enter; up to 100. Null if it is not limited.
    #[guard(ApiToken, View)]
    fn space_ids(&self) -> Option<Vec<Id>> {
        let spaces = self.0.limits.spaces.as_ref();
        spaces.map(|spaces| spaces.iter().map(|space| self.0.scope().id_of(Kind::Space, *space)).collect())
    }

    /// When it was issued.
    #[guard(ApiToken, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it stops.
    #[guard(ApiToken, View)]
    fn expires_at(&self) -> DateTime {
        DateTime(self.0.expires_at)
    }

    /// When a request was last made with it.
    #[guard(ApiToken, View)]
    async fn last_used_at(&self, ctx: &Context<'_>) -> Result<Option<DateTime>> {
        let usage = ctx.load(self.0.scope(), domain::by_id::<api_usage::Model>, self.0.id).await?;
        Ok(usage.map(|usage| DateTime(usage.last_used_at)))
    }

    /// `delete` is for revoking it.
    #[guard(ApiToken, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<ApiTokenPolicy>(&self.0)
    }
}

/// What an API token may do, where its owner may. None includes another, but every token has `READ`.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::api_token::TokenScope")]
enum TokenScope {
    /// Read pages, what lies on them, and the lists of members, groups and spaces.
    Read,
    /// Add, edit, resolve and delete comments.
    Comment,
    /// Create, change, trash and restore pages, and what lies on them.
    Write,
    /// See and change visibility, shares and links; move pages to another parent; make templates.
    Share,
    /// Manage members, groups, spaces, settings and the plan; read the log; purge.
    Admin,
}

#[derive(Default)]
pub struct ApiTokenMutations;

#[guarded]
impl ApiTokenMutations {
    /// Issues a token that acts as the caller, in one workspace.
    async fn issue_api_token(
        &self,
        input: IssueApiTokenInput,
        #[guard(on = input.workspace_id)] tokens: Authorized<ApiTokenListPolicy, can::Create>,
    ) -> Result<IssueApiTokenPayload> {
        let (scopes, expires_at) =
            (input.scopes.into_iter().map(Into::into).collect(), input.expires_at.map(|time| time.0));
        let (row, token) =
            api_tokens::issue(tokens, NewToken { name: &input.name, scopes, spaces: input.space_ids, expires_at })
                .await?;
        let edge = Edge::new(&api_tokens::list(row.scope()), row.id, &row, ApiToken(row.clone()))?;
        Ok(IssueApiTokenPayload { token: token.reveal(), api_token: ApiToken(row), edge })
    }

    /// Ends a token at once, and the operations that it started.
    async fn revoke_api_token(
        &self,
        input: RevokeApiTokenInput,
        #[guard(on = input.api_token_id)] token: Authorized<ApiTokenPolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.api_token_id, Some(api_tokens::revoke(token).await?)))
    }
}

/// A new API token.
#[derive(InputObject)]
struct IssueApiTokenInput {
    /// The one workspace that it is for.
    workspace_id: Id,
    /// Up to 200 characters.
    name: String,
    /// At least one.
    scopes: Vec<TokenScope>,
    /// From 1 to 100 spaces, if it is to enter no others.
    space_ids: Option<Vec<Id>>,
    /// At most 366 days away; 90 if left out.
    expires_at: Option<DateTime>,
}

/// A token to end.
#[derive(InputObject)]
struct RevokeApiTokenInput {
    /// The token.
    api_token_id: Id,
}

/// A new API token.
#[carrier]
struct IssueApiTokenPayload {
    /// Sent as `Authorization: Bearer <token>`. It begins with `pwt_`, and is shown once.
    token: String,
    /// What is known of it from now on.
    api_token: ApiToken,
    /// Its edge in `Workspace.apiTokens`.
    edge: Edge<ApiToken>,
}
