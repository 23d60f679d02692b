//! Sessions: signing in and out.

use std::collections::HashMap;

use chrono::TimeDelta;
use pageward_entity::session::{self, Column};
use pageward_entity::sso_identity;
use sea_orm::ColumnTrait;
use uuid::Uuid;

use super::{Proof, events, two_factor};
use crate::access::Client;
use crate::access::{Account, Caller, Id, Kind, List, Order, Query, Write, unscoped};
use crate::domain::text;
use crate::error::{Code, Error, Result};
use crate::infra::rate_limits::Rate;
use crate::infra::services::Services;
use crate::infra::tokens::Token;

pub const LIFETIME: TimeDelta = TimeDelta::days(30);

/// Short, so that someone whom the provider has turned away does not stay for long.
const SSO_LIFETIME: TimeDelta = TimeDelta::hours(24);

pub struct SignedIn {
    pub user_id: Uuid,
    pub name: String,
    pub token: Token,
}

pub fn list(account: &Account) -> List<session::Entity> {
    List::in_account("sessions", account, live).ordered(Order::Newest)
}

pub async fn by_id(account: Account, ids: Vec<Uuid>) -> Result<HashMap<Uuid, session::Model>> {
    Ok(live(&account).filter_any(Column::Id, &ids).all().await?.into_iter().map(|row| (row.id, row)).collect())
}

pub async fn sign_in(caller: &Caller, email: &str, proof: Proof<'_>) -> Result<SignedIn> {
    start(authenticate(caller, email, proof).await?, None, "account.signed_in").await
}

/// For a page that needs the account for one request only.
pub async fn identify(caller: &Caller, email: &str, proof: Proof<'_>) -> Result<Account> {
    events::commit(authenticate(caller, email, proof).await?, "account.identified").await
}

async fn authenticate(caller: &Caller, email: &str, proof: Proof<'_>) -> Result<Write<Account>> {
    let email = text::email("email", email)?;
    count_try(caller.services(), caller.client(), &email).await?;
    let write = unscoped::account_with_password(caller, &email, proof.password).await?.write().await?;
    two_factor::require(&write, proof.code).await.map(|()| write)
}

/// By the address as given, so that the limit does not tell which accounts exist.
pub(in crate::domain) async fn count_try(services: &Services, client: &Client, address: &str) -> Result<()> {
    services.rate_limits.count(Rate::SIGN_IN_BURST, client.network()).await?;
    services.rate_limits.count(Rate::SIGN_IN_DAILY, client.network()).await?;
    services.rate_limits.count(Rate::PASSWORD_TRIES, address).await
}

pub async fn sign_out(account: &Account) -> Result<Id> {
    let refusal = || {
        Error::new(Code::Forbidden, "An API token is no session. Its owner can revoke it.").with("ability", "delete")
    };
    let id = Id::global(Kind::Session, account.session_id().ok_or_else(refusal)?);
    end(account, id, "account.signed_out").await.map(|()| id)
}

pub async fn revoke(account: &Account, id: Id) -> Result<()> {
    end(account, id, "account.session_revoked").await
}

pub(super) async fn end_others(write: &Write<Account>) -> Result<()> {
    write.delete_where::<session::Entity>(Column::Id.ne(write.session_id().unwrap_or_default())).await.map(drop)
}

/// With an `identity`, the session is good for that one's workspace alone.
pub(in crate::domain) async fn start(
    write: Write<Account>,
    identity: Option<&sso_identity::Model>,
    action: &'static str,
) -> Result<SignedIn> {
    let services = write.services();
    let token = Token::generate(&services.random, "pws")?;
    let now = services.clock.now();
    let session = session::Model {
        id: services.new_id(),
        user_id: write.id,
        token_hash: token.hash().to_vec(),
        workspace_id: identity.map(|identity| identity.workspace_id),
        identity_id: identity.map(|identity| identity.id),
        user_agent: write.client().user_agent.clone(),
        created_at: now,
        expires_at: now + if identity.is_some() { SSO_LIFETIME } else { LIFETIME },
    };
    write.delete_where::<session::Entity>(Column::ExpiresAt.lte(now)).await?;
    write.insert(&[session]).await?;
    let signed_in = SignedIn { user_id: write.id, name: write.name.clone(), token };
    events::commit(write, action).await.map(|_| signed_in)
}

async fn end(account: &Account, id: Id, action: &'static str) -> Result<()> {
    let write = account.write().await?;
    let session = live(&write).filter(Column::Id.eq(id.global_row(Kind::Session)?)).required().await?;
    write.delete_where::<session::Entity>(Column::Id.eq(session.id)).await?;
    events::commit(write, action).await.map(drop)
}

fn live(account: &Account) -> Query<session::Entity> {
    account.find().filter(Column::ExpiresAt.gt(account.services().clock.now()))
}
