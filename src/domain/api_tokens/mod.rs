//! API tokens: a member's rights in one workspace, or fewer, for a program.

use std::collections::BTreeSet;

use chrono::TimeDelta;
use pageward_entity::api_token::{self, Column, Limits, TokenScope};
use pageward_entity::plan::Feature;
use sea_orm::ColumnTrait;
use serde_json::json;

use super::activity::Event;
use super::text;
use crate::access::unscoped::API_TOKEN_PREFIX;
use crate::access::{
    ApiToken, ApiTokenListPolicy, ApiTokenPolicy, Authorized, Id, List, Order, Scope, SpacePolicy, Target, can,
};
use crate::error::{Error, Result};
use crate::infra::clock::Time;
use crate::infra::tokens::Token;

const USUAL_LIFETIME: TimeDelta = TimeDelta::days(90);
const LONGEST_LIFETIME: TimeDelta = TimeDelta::days(366);
const MAX_FOR_A_MEMBER: u64 = 100;

pub struct NewToken<'a> {
    pub name: &'a str,
    pub scopes: BTreeSet<TokenScope>,
    pub spaces: Option<Vec<Id>>,
    pub expires_at: Option<Time>,
}

pub fn list(scope: &Scope) -> List<api_token::Entity> {
    List::in_workspace("API tokens", scope, ApiToken::rows).ordered(Order::Newest)
}

pub async fn issue(
    tokens: Authorized<ApiTokenListPolicy, can::Create>,
    new: NewToken<'_>,
) -> Result<(ApiToken, Token)> {
    let (_, write) = tokens.split();
    let (services, user_id, now) = (write.services(), write.user_id()?, write.now());
    let limits = Limits { spaces: spaces(&write, new.spaces).await?, scopes: with_read(new.scopes)? };
    write.require_feature(Feature::ApiAccess)?;
    if write.find::<api_token::Entity>().filter(Column::UserId.eq(user_id)).count().await? >= MAX_FOR_A_MEMBER {
        return Err(Error::conflict(format!("You have {MAX_FOR_A_MEMBER} tokens here. Revoke one first."))
            .with("limit", MAX_FOR_A_MEMBER));
    }
    text::future("expiresAt", new.expires_at, now)?;
    if new.expires_at > Some(now + LONGEST_LIFETIME) {
        return Err(Error::bad_input("expiresAt", "is more than 366 days away"));
    }
    let token = Token::generate_for(&services.random, API_TOKEN_PREFIX, write.workspace().id)?;
    let row = api_token::Model {
        workspace_id: write.workspace().id,
        id: services.new_id(),
        user_id,
        name: text::name("name", new.name)?,
        token_hash: token.hash().to_vec(),
        limits,
        identity_id: write.sso_identity(),
        created_at: now,
        expires_at: new.expires_at.unwrap_or(now + USUAL_LIFETIME),
    };
    write.insert(std::slice::from_ref(&row)).await?;
    let issued = ApiToken::admit(&write, row)?;
    event("workspace.api_token_issued", &issued).commit(write).await.map(|_| (issued, token))
}

/// Returns the ID of its workspace.
pub async fn revoke(token: Authorized<ApiTokenPolicy, can::Delete>) -> Result<Id> {
    let (token, write) = token.split();
    write.delete_where::<api_token::Entity>(Column::Id.eq(token.id)).await?;
    Ok(event("workspace.api_token_revoked", &token).commit(write).await?.workspace_id())
}

/// Every mutation answers with what it changed, so no token can do without reading.
fn with_read(mut scopes: BTreeSet<TokenScope>) -> Result<BTreeSet<TokenScope>> {
    text::batch("scopes", scopes.len())?;
    scopes.insert(TokenScope::Read);
    Ok(scopes)
}

async fn spaces(scope: &Scope, given: Option<Vec<Id>>) -> Result<Option<BTreeSet<uuid::Uuid>>> {
    let Some(given) = given else { return Ok(None) };
    text::batch("spaceIds", given.len())?;
    let mut spaces = BTreeSet::new();
    for id in given {
        spaces.insert(SpacePolicy::find(scope, id).await?.id);
    }
    Ok(Some(spaces))
}

fn event(action: &'static str, token: &ApiToken) -> Event {
    Event::new(action)
        .user(token.user_id)
        .with("apiTokenId", token.public_id().to_string())
        .with("scopes", json!(token.limits.scopes))
}
