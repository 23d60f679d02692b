//! API tokens, as the programs that hold them meet them.

use std::sync::Arc;

use pageward_entity::api_token::{self, Column};
use pageward_entity::user;
use sea_orm::ColumnTrait;
use uuid::Uuid;

use crate::access::account::Proof;
use crate::access::caller::Context;
use crate::access::query::Joined;
use crate::access::{Account, Query};
use crate::error::{Error, Result};
use crate::infra::database::{Path, Reach};
use crate::infra::tokens::{Token, TokenHash};

pub const API_TOKEN_PREFIX: &str = "pwt";

pub(in crate::access) async fn account_with_api_token(
    context: &Arc<Context>,
    token: &Token,
) -> Result<Option<Account>> {
    let found = unexpired(context, token.workspace().unwrap_or_default(), token.hash());
    let found = found.one().await?;
    Ok(found.map(|Joined(token, user)| Account::new(context, user, Proof::ApiToken(Arc::new(token)))))
}

pub(in crate::access) async fn is_unrevoked(account: &Account, token: &api_token::Model) -> Result<bool> {
    let hash = token.token_hash.as_slice().try_into().map_err(Error::internal)?;
    unexpired(&account.context, token.workspace_id, hash).exists().await
}

fn unexpired(
    context: &Context,
    workspace: Uuid,
    hash: TokenHash,
) -> Query<api_token::Entity, Joined<api_token::Model, user::Model>> {
    Query::<api_token::Entity>::new(context, Reach { path: Path::Token(hash), user: Uuid::nil(), workspace })
        .join(Column::UserId, user::Column::Id, user::Entity)
        .filter(user::Column::SuspendedAt.is_null())
        .filter(Column::WorkspaceId.eq(workspace))
        .filter(Column::TokenHash.eq(hash.to_vec()))
        .filter(Column::ExpiresAt.gt(context.gate.services.clock.now()))
}
