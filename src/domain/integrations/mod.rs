//! Integrations: connections that tell another system what happens to open pages.

pub mod deliveries;
mod endpoint;
mod messages;

use pageward_entity::integration::{self, Actions, IntegrationKind};
use pageward_entity::plan::Feature;
use sea_orm::{ActiveEnum, ColumnTrait};
use uuid::Uuid;

pub use self::endpoint::Endpoint;
pub use self::messages::Topic;
use super::activity::Event;
use super::text;
use crate::access::{
    Authorized, Caller, Id, Integration, IntegrationListPolicy, IntegrationPolicy, List, Scope, SpacePolicy, Target,
    Write, can,
};
use crate::error::{Error, Result};
use crate::infra::rate_limits::Rate;

const MAX_IN_A_WORKSPACE: u64 = 20;

pub struct NewIntegration {
    pub kind: IntegrationKind,
    pub name: String,
    pub space: Option<Id>,
    /// `None` for the usual ones.
    pub topics: Option<Vec<Topic>>,
}

/// `None` leaves a thing as it is.
pub struct IntegrationChange {
    pub name: Option<String>,
    pub topics: Option<Vec<Topic>>,
    pub is_paused: Option<bool>,
}

pub fn list(scope: &Scope) -> List<integration::Entity> {
    List::in_workspace("integrations", scope, Integration::rows)
}

pub fn feature(kind: IntegrationKind) -> Feature {
    match kind {
        IntegrationKind::Webhook => Feature::Webhook,
        IntegrationKind::Slack => Feature::Slack,
        IntegrationKind::Zapier => Feature::Zapier,
    }
}

/// Returns it with its secret.
pub async fn create(
    proof: Authorized<IntegrationListPolicy, can::Create>,
    new: NewIntegration,
    url: &str,
) -> Result<(Integration, String)> {
    let (_, write) = proof.split();
    let endpoint = Endpoint::new(write.services(), "url", url)?;
    let integration = insert(&write, new, &endpoint).await?;
    write.commit().await.map(|_| (integration, endpoint.secret()))
}

pub(super) async fn insert(write: &Write, new: NewIntegration, endpoint: &Endpoint) -> Result<Integration> {
    let space_id = match new.space {
        Some(space) => Some(SpacePolicy::find(write, space).await?.id),
        None => None,
    };
    write.require_feature(feature(new.kind))?;
    if write.find::<integration::Entity>().count().await? >= MAX_IN_A_WORKSPACE {
        let error = Error::conflict(format!("This workspace has {MAX_IN_A_WORKSPACE} integrations. Delete one first."));
        return Err(error.with("limit", MAX_IN_A_WORKSPACE));
    }
    let id: Uuid = write.services().new_id();
    let row = integration::Model {
        workspace_id: write.workspace().id,
        id,
        space_id,
        kind: new.kind,
        name: text::name("name", &new.name)?,
        host: endpoint.host(),
        sealed_endpoint: endpoint.seal(write.services(), id)?,
        actions: actions(&new.topics.unwrap_or(Topic::USUAL.to_vec()))?,
        is_paused: false,
        verified_at: None,
        created_at: write.now(),
    };
    write.insert(std::slice::from_ref(&row)).await?;
    let integration = Integration::admit(write, row)?;
    event("integration.created", &integration).record(write).await.map(|()| integration)
}

pub async fn update(
    proof: Authorized<IntegrationPolicy, can::Update>,
    change: IntegrationChange,
) -> Result<Integration> {
    let (old, write) = proof.split();
    let row = integration::Model {
        name: text::name("name", change.name.as_ref().unwrap_or(&old.name))?,
        actions: change.topics.map_or(Ok(old.actions.clone()), |topics| actions(&topics))?,
        is_paused: change.is_paused.unwrap_or(old.is_paused),
        ..(*old).clone()
    };
    save(write, "integration.updated", row).await
}

pub async fn change_url(proof: Authorized<IntegrationPolicy, can::Admin>, url: &str) -> Result<Integration> {
    let (old, write) = proof.split();
    let endpoint = Endpoint::open(write.services(), old.id, &old.sealed_endpoint)?.at(write.services(), url)?;
    let sealed_endpoint = endpoint.seal(write.services(), old.id)?;
    save(
        write,
        "integration.url_changed",
        integration::Model { host: endpoint.host(), sealed_endpoint, verified_at: None, ..(*old).clone() },
    )
    .await
}

/// Returns it with its new secret. The old one signs nothing more.
pub async fn rotate_secret(proof: Authorized<IntegrationPolicy, can::Admin>) -> Result<(Integration, String)> {
    let (old, write) = proof.split();
    let endpoint = Endpoint::open(write.services(), old.id, &old.sealed_endpoint)?.with_new_secret(write.services())?;
    let row = integration::Model { sealed_endpoint: endpoint.seal(write.services(), old.id)?, ..(*old).clone() };
    Ok((save(write, "integration.secret_rotated", row).await?, endpoint.secret()))
}

/// Sends a test message. Returns what went wrong with that, if anything did.
pub async fn verify(
    caller: &Caller,
    proof: Authorized<IntegrationPolicy, can::Update>,
) -> Result<(Integration, Option<String>)> {
    let (services, tried) = (caller.services(), proof.subject().clone());
    tried.scope().require_feature(feature(tried.kind))?;
    services.rate_limits.count(Rate::OUTSIDE_CHECKS, caller.identity()?.id).await?;
    let endpoint = Endpoint::open(services, tried.id, &tried.sealed_endpoint)?;
    let (proof, problem) = proof.paused(caller, async { Ok(endpoint.try_out(services, tried.kind).await) }).await?;
    let (now, write) = proof.split();
    let verified_at = Some(write.now()).filter(|_| problem.is_none() && now.sealed_endpoint == tried.sealed_endpoint);
    Ok((save(write, "integration.verified", integration::Model { verified_at, ..(*now).clone() }).await?, problem))
}

/// Returns the ID of its workspace.
pub async fn delete(proof: Authorized<IntegrationPolicy, can::Delete>) -> Result<Id> {
    let (integration, write) = proof.split();
    write.delete_where::<integration::Entity>(integration::Column::Id.eq(integration.id)).await?;
    Ok(event("integration.deleted", &integration).commit(write).await?.workspace_id())
}

fn actions(topics: &[Topic]) -> Result<Actions> {
    text::batch("events", topics.len())?;
    let chosen = Topic::ALL.into_iter().filter(|topic| topics.contains(topic));
    Ok(Actions(chosen.flat_map(Topic::actions).map(|action| (*action).to_owned()).collect()))
}

async fn save(write: Write, action: &'static str, row: integration::Model) -> Result<Integration> {
    write.replace(std::slice::from_ref(&row)).await?;
    let integration = Integration::admit(&write, row)?;
    event(action, &integration).with("isPaused", integration.is_paused).commit(write).await.map(|_| integration)
}

fn event(action: &'static str, integration: &Integration) -> Event {
    Event::new(action)
        .with("integrationId", integration.public_id().to_string())
        .with("kind", integration.kind.to_value())
}
