//! Single sign-on: setting up a workspace's provider. Signing in through it is in `flow`.

pub mod flow;

use std::collections::HashMap;

use pageward_entity::plan::Feature;
use pageward_entity::share_link::Domains;
use pageward_entity::{Role, sso_identity, sso_provider, workspace};
use sea_orm::{ColumnTrait, Condition, Set};
use serde_json::json;
use uuid::Uuid;

use super::activity::Event;
use super::share_links::domains;
use super::text;
use crate::access::{Authorized, Caller, Id, Scope, SingleSignOnPolicy, SsoLinkPolicy, can};
use crate::error::{Error, Result};
use crate::infra::oidc::{Registration, RelyingParty};
use crate::infra::rate_limits::Rate;
use crate::infra::server_key::Secret;
use crate::infra::services::Services;

const MAX_LENGTH: usize = 1000;

/// `None` keeps what is stored.
pub struct Setup {
    pub issuer: String,
    pub client_id: String,
    pub secret: Option<String>,
    pub join_role: Option<Option<Role>>,
    pub join_domains: Option<Vec<String>>,
    pub is_required: Option<bool>,
}

pub async fn provider(scope: &Scope) -> Result<Option<sso_provider::Model>> {
    scope.find::<sso_provider::Entity>().one().await
}

/// Those of these users who have linked the provider.
pub async fn linked_among(scope: Scope, users: Vec<Uuid>) -> Result<HashMap<Uuid, ()>> {
    let identities = scope.find::<sso_identity::Entity>().filter_any(sso_identity::Column::UserId, &users);
    Ok(identities.ids(sso_identity::Column::UserId).await?.into_iter().map(|user| (user, ())).collect())
}

pub fn redirect_url(services: &Services) -> String {
    services.settings.account_page("finish-single-sign-on")
}

/// Another issuer or client is another provider: every link to the old one ends, with its sessions.
pub async fn set_up(caller: &Caller, proof: Authorized<SingleSignOnPolicy, can::Update>, setup: Setup) -> Result<()> {
    let services = caller.services();
    let (issuer, client_id) =
        (text::line("issuer", &setup.issuer, MAX_LENGTH)?, text::name("clientId", &setup.client_id)?);
    let secret = text::optional_line("clientSecret", setup.secret.as_deref(), MAX_LENGTH)?;
    let join_domains =
        setup.join_domains.map(|given| domains::checked("joinDomains", &given).map(Domains)).transpose()?;
    SingleSignOnPolicy::check_join_role(setup.join_role.flatten())?;
    proof.subject().require_feature(Feature::SingleSignOn)?;
    services.rate_limits.count(Rate::OUTSIDE_CHECKS, caller.identity()?.id).await?;
    let (proof, ()) = proof.paused(caller, check_issuer(services, &issuer)).await?;

    let (_, write) = proof.split();
    write.require_feature(Feature::SingleSignOn)?;
    let old = provider(&write).await?;
    let join_role = setup.join_role.unwrap_or(old.as_ref().and_then(|old| old.join_role));
    let join_domains = join_domains.or(old.as_ref().map(|old| old.join_domains.clone())).unwrap_or(Domains(Vec::new()));
    let same = old.filter(|old| (&old.issuer, &old.client_id) == (&issuer, &client_id));
    let (id, created_at) = same.as_ref().map_or((services.new_id(), write.now()), |old| (old.id, old.created_at));
    let sealed_secret =
        secret.map(|secret| services.key.seal(Secret::OidcClient, id, secret.as_bytes())).transpose()?;
    let sealed_secret = sealed_secret.or(same.map(|old| old.sealed_secret));
    let sealed_secret =
        sealed_secret.ok_or_else(|| Error::bad_input("clientSecret", "is needed for a new issuer or client"))?;
    let (workspace_id, is_required) =
        (write.workspace().id, setup.is_required.unwrap_or(write.workspace().requires_sso));
    let event = Event::new("workspace.sso_set_up").with("issuer", &*issuer).with("joinRole", json!(join_role));
    write.delete_where::<sso_provider::Entity>(sso_provider::Column::Id.ne(id)).await?;
    write
        .replace(&[sso_provider::Model {
            workspace_id,
            id,
            issuer,
            client_id,
            sealed_secret,
            join_role,
            join_domains,
            created_at,
        }])
        .await?;
    write.update(workspace_id, workspace::ActiveModel { requires_sso: Set(is_required), ..Default::default() }).await?;
    event.with("required", is_required).commit(write).await.map(drop)
}

pub async fn remove(proof: Authorized<SingleSignOnPolicy, can::Delete>) -> Result<()> {
    let (_, write) = proof.split();
    if write.delete_where::<sso_provider::Entity>(Condition::all()).await? == 0 {
        return Err(Error::conflict("This workspace has no single sign-on."));
    }
    write
        .update(write.workspace().id, workspace::ActiveModel { requires_sso: Set(false), ..Default::default() })
        .await?;
    Event::new("workspace.sso_removed").commit(write).await.map(drop)
}

/// Ends the sessions that came from the link.
pub async fn unlink(member: Authorized<SsoLinkPolicy, can::Delete>) -> Result<Id> {
    let (member, write) = member.split();
    if write.delete_where::<sso_identity::Entity>(sso_identity::Column::UserId.eq(member.user_id)).await? == 0 {
        return Err(Error::conflict("This member has not linked single sign-on."));
    }
    Event::new("workspace.sso_unlinked").user(member.user_id).commit(write).await.map(|_| member.public_id())
}

async fn check_issuer(services: &Services, issuer: &str) -> Result<()> {
    let (client_id, secret) = Default::default();
    let registration =
        Registration { issuer: issuer.to_owned(), client_id, secret, redirect_url: redirect_url(services) };
    RelyingParty::discover(services, registration).await.map(drop).map_err(|error| {
        let cause = error.detail("cause").and_then(|cause| cause.as_str()).unwrap_or_default();
        Error::bad_input("issuer", format!("is no OpenID provider that this server can reach ({cause})"))
    })
}
