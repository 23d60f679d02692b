//! Custom domains for public pages, each proved by a TXT record.

use std::collections::HashMap;

use pageward_entity::custom_domain::{self, Column};
use pageward_entity::plan::Quota;
use sea_orm::{ColumnTrait, Order};
use uuid::Uuid;

use super::activity::Event;
use super::plans;
use super::share_links::domains;
use crate::access::{
    Allowance, Authorized, Caller, CustomDomain, CustomDomainPolicy, Id, List, Scope, SettingsPolicy, can, unscoped,
};
use crate::error::{Error, Result};
use crate::infra::dns;
use crate::infra::rate_limits::Rate;
use crate::infra::settings::Settings;

/// Leaves room for the record's own label.
const MAX_HOST_BYTES: usize = 240;

pub fn list(scope: &Scope) -> List<custom_domain::Entity> {
    List::in_workspace("custom domains", scope, Scope::find)
}

pub fn record_name(domain: &custom_domain::Model) -> String {
    format!("_pageward.{}", domain.host)
}

/// Whether a host could be anyone's custom domain. Most requests are for one that cannot, and need no look-up.
pub fn is_possible(settings: &Settings, host: &str) -> bool {
    host.contains('.') && matches!(url::Host::parse(host), Ok(url::Host::Domain(_))) && !settings.is_own_host(host)
}

pub fn are_served(allowance: Allowance<'_>) -> bool {
    allowance.limit(Quota::CustomDomains) != Some(0)
}

/// The host in the URLs of the workspace's links: the first that it proved, and still holds.
pub async fn link_host(scope: Scope, _: Vec<Uuid>) -> Result<HashMap<Uuid, String>> {
    let proved = scope.find::<custom_domain::Entity>().filter(Column::VerifiedAt.is_not_null());
    for domain in proved.order_by(Column::Id, Order::Asc).all().await? {
        if are_served(scope.allowance()) && unscoped::holds_host(&scope, &domain.host).await? {
            return Ok([(domain.workspace_id, domain.host)].into());
        }
    }
    Ok(HashMap::new())
}

pub async fn add(settings: Authorized<SettingsPolicy, can::Update>, host: &str) -> Result<CustomDomain> {
    let (_, write) = settings.split();
    let services = write.services();
    let host = domains::domain(host.trim().trim_end_matches('.'));
    let host = host
        .filter(|host| host.len() <= MAX_HOST_BYTES && !host.contains('*') && is_possible(&services.settings, host));
    let host = host.ok_or_else(|| Error::bad_input("host", "is not a domain of your own, such as docs.example.com"))?;
    if write.find::<custom_domain::Entity>().filter(Column::Host.eq(&host)).exists().await? {
        return Err(Error::conflict("This workspace has that domain already."));
    }
    plans::require_room(&write, Quota::CustomDomains, 1).await?;
    let challenge = format!("pageward-verification={}", services.random.hex::<16>()?);
    let (workspace_id, id) = (write.workspace().id, services.new_id());
    let row = custom_domain::Model { workspace_id, id, host, challenge, created_at: write.now(), verified_at: None };
    write.insert(std::slice::from_ref(&row)).await?;
    let domain = CustomDomain::admit(&write, row)?;
    event("workspace.domain_added", &domain).commit(write).await.map(|_| domain)
}

pub async fn verify(caller: &Caller, proof: Authorized<CustomDomainPolicy, can::Update>) -> Result<CustomDomain> {
    let (services, name) = (caller.services(), record_name(proof.subject()));
    services.rate_limits.count(Rate::OUTSIDE_CHECKS, caller.identity()?.id).await?;
    let (proof, texts) = proof.paused(caller, dns::texts(&services.settings, &name)).await?;
    let (domain, write) = proof.split();
    // Or a workspace with no domains in its plan could take one from another.
    write.require_room(Quota::CustomDomains, 1, async { Ok(0) }).await?;
    // Some DNS consoles keep the quotes that were typed.
    if !texts.iter().any(|text| String::from_utf8_lossy(text).trim_matches(['"', ' ']) == domain.challenge) {
        let message = format!(
            "{name} has no TXT record that says `{}`. Add it, and try again once it has spread.",
            domain.challenge
        );
        return Err(Error::conflict(message));
    }
    let row = custom_domain::Model { verified_at: Some(write.now()), ..(*domain).clone() };
    write.replace(std::slice::from_ref(&row)).await?;
    CustomDomain::admit(&event("workspace.domain_verified", &domain).commit(write).await?, row)
}

/// Returns the ID of its workspace.
pub async fn remove(domain: Authorized<CustomDomainPolicy, can::Delete>) -> Result<Id> {
    let (domain, write) = domain.split();
    write.delete_where::<custom_domain::Entity>(Column::Id.eq(domain.id)).await?;
    Ok(event("workspace.domain_removed", &domain).commit(write).await?.workspace_id())
}

fn event(action: &'static str, domain: &CustomDomain) -> Event {
    Event::new(action).with("host", &*domain.host)
}
