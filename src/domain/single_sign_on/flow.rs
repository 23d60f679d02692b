//! Signing in through a workspace's provider.
//!
//! A provider is believed only about its own subjects. It reaches an existing account only once that account's holder has
//! linked it, an address that it gives is never taken as verified, and its sessions are good for its workspace alone.

use chrono::TimeDelta;
use pageward_entity::sso_identity::{self, Column};
use sea_orm::{ActiveEnum, ColumnTrait};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::redirect_url;
use crate::access::unscoped::{self, Admission, Provider, Voucher};
use crate::access::{Account, Caller, Id, Write, hosts};
use crate::domain::accounts::sessions::{self, SignedIn};
use crate::domain::accounts::{self, Proof, events};
use crate::domain::activity::Event;
use crate::domain::text;
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::oidc::{Claims, Registration, RelyingParty, Secrets};
use crate::infra::rate_limits::Rate;
use crate::infra::server_key::Secret;

pub const ATTEMPT_LIFETIME: TimeDelta = TimeDelta::minutes(10);
const CONTEXT: &[&[u8]] = &[b"single sign-on"];
/// OpenID Connect's limit.
const SUBJECT_LENGTH: usize = 255;

/// Sealed, and kept by the browser that began it. So a code that someone else obtained is of no use there.
#[derive(Serialize, Deserialize)]
struct Attempt {
    workspace: String,
    provider: Uuid,
    secrets: Secrets,
    /// The account to link.
    account: Option<Voucher>,
    expires_at: Time,
}

pub struct Started {
    pub url: String,
    pub attempt: String,
}

pub async fn start(caller: &Caller, workspace: Id, to_link: Option<&Account>) -> Result<Started> {
    let services = caller.services();
    let provider = unscoped::provider(caller, workspace).await?;
    let secrets = Secrets::new(&services.random)?;
    let url = party(caller, &provider).await?.authorization_url(&secrets);
    let (account, expires_at) =
        (to_link.map(|account| Voucher::for_user(account)), services.clock.now() + ATTEMPT_LIFETIME);
    let attempt = Attempt { workspace: workspace.to_string(), provider: provider.id, secrets, account, expires_at };
    Ok(Started { url, attempt: services.key.seal_value(CONTEXT, &attempt)? })
}

pub async fn start_to_link(caller: &Caller, workspace: Id, proof: Proof<'_>) -> Result<Started> {
    // First, so that no code is spent in vain.
    unscoped::provider(caller, workspace).await?;
    start(caller, workspace, Some(&accounts::proven(caller, proof).await?)).await
}

pub async fn finish(caller: &Caller, attempt: &str, state: &str, code: &str) -> Result<SignedIn> {
    let attempt = caller.services().key.open_value::<Attempt>(CONTEXT, attempt.trim());
    let attempt = attempt
        .filter(|it| it.secrets.state == state && caller.services().clock.now() < it.expires_at)
        .ok_or_else(stale)?;
    let workspace = Id::parse(&attempt.workspace);
    let provider =
        Some(unscoped::provider(caller, workspace).await?).filter(|it| it.id == attempt.provider).ok_or_else(stale)?;
    let claims = party(caller, &provider).await?.redeem(code, attempt.secrets).await?;
    text::no_nul("sub", &claims.subject).and_then(|()| text::length("sub", &claims.subject, 1..=SUBJECT_LENGTH))?;

    let linked = unscoped::linked_account(caller, &provider, &claims.subject).await?;
    match &attempt.account {
        Some(voucher) => {
            let account = unscoped::account_with_voucher(caller, voucher).await?.ok_or_else(stale)?;
            if linked.is_none_or(|(other, _)| other.id != account.id) {
                link(account.write().await?, &provider, &claims).await?;
            }
        }
        None if linked.is_none() => link(register(caller, &provider, &claims).await?, &provider, &claims).await?,
        None => {}
    }
    let (account, identity) = unscoped::linked_account(caller, &provider, &claims.subject).await?.ok_or_else(stale)?;
    sessions::start(account.write().await?, Some(&identity), "account.signed_in_by_sso").await
}

async fn register(caller: &Caller, provider: &Provider, claims: &Claims) -> Result<Write<Account>> {
    // Before the address is looked up, so that a stranger learns nothing of it.
    let email = joining_address(provider, claims).ok_or_else(unscoped::not_invited)?;
    let name = claims.name.as_deref().and_then(|name| text::name("name", name).ok());
    let name = name.unwrap_or_else(|| email.chars().take_while(|c| *c != '@').collect());
    let user = unscoped::new_user(caller.services().new_id(), email, name, caller.services().clock.now());
    let write = unscoped::register(caller, user, Admission::Granted).await.map_err(|error| match error.code {
        Code::Conflict => {
            Error::conflict("This address has an account already. Link it with its password. If it has none, set one by a password reset.")
        }
        _ => error,
    })?;
    events::record(&write, "account.created").await.map(|()| write)
}

/// In place of any identity that the account had linked before.
async fn link(write: Write<Account>, provider: &Provider, claims: &Claims) -> Result<()> {
    events::record(&write, "account.sso_linked").await?;
    let (write, has_joined) =
        unscoped::enrol(write, provider, &claims.subject, |it| joining_address(it, claims).is_some()).await?;
    let (member, created_at) = (write.member()?, write.now());
    if has_joined {
        Event::new("workspace.member_joined")
            .user(member.user_id)
            .with("role", member.role.to_value())
            .with("via", "sso")
            .record(&write)
            .await?;
    }
    write.delete_where::<sso_identity::Entity>(Column::UserId.eq(member.user_id)).await?;
    let (workspace_id, id, subject) = (provider.workspace_id, write.services().new_id(), claims.subject.clone());
    write
        .insert(&[sso_identity::Model {
            workspace_id,
            id,
            provider_id: provider.id,
            user_id: member.user_id,
            subject,
            created_at,
        }])
        .await?;
    Event::new("workspace.sso_linked").user(member.user_id).commit(write).await.map(drop)
}

/// Many providers do not say whether an address is verified, so only one that is said not to be is refused.
fn joining_address(provider: &Provider, claims: &Claims) -> Option<String> {
    let email = text::email("email", claims.email.as_ref()?).ok()?;
    let is_welcome = provider.join_role.is_some() && hosts::allow_address(&provider.join_domains.0, &email);
    (is_welcome && claims.is_email_verified != Some(false)).then_some(email)
}

async fn party<'a>(caller: &'a Caller, provider: &Provider) -> Result<RelyingParty<'a>> {
    let services = caller.services();
    services.rate_limits.count(Rate::SINGLE_SIGN_ON, caller.client().network()).await?;
    let secret = services
        .key
        .open(Secret::OidcClient, provider.id, &provider.sealed_secret)
        .and_then(|it| String::from_utf8(it).ok());
    let secret = secret.ok_or_else(|| {
        Error::conflict("This provider was set up under another server key. An owner must set it up again.")
    })?;
    caller.release_connection().await;
    let (issuer, client_id) = (provider.issuer.clone(), provider.client_id.clone());
    RelyingParty::discover(services, Registration { issuer, client_id, secret, redirect_url: redirect_url(services) })
        .await
}

fn stale() -> Error {
    Error::new(
        Code::InvalidCredentials,
        "This sign-in was begun in another browser, or more than ten minutes ago. Start again.",
    )
}
