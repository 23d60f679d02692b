//! Guided set-up: a draft of a workspace, which is kept as it was typed, and made real in one transaction.

mod activate;

use std::collections::HashMap;

pub use activate::{activate, verify};
use pageward_entity::integration::IntegrationKind;
use pageward_entity::onboarding_draft::{self, Answers, Column, Invitee, PlannedIntegration, PlannedSpace};
use pageward_entity::starter_template;
use sea_orm::ColumnTrait;
use uuid::Uuid;

use super::accounts::events;
use super::integrations::Endpoint;
use super::text;
use crate::access::{Account, Id, Kind, List, unscoped};
use crate::error::{Error, Result};

const MAX_SPACES: usize = 20;
const MAX_INVITEES: usize = 100;
/// More than is valid, so that a draft can hold what is too long until it is mended.
const MAX_TEXT_LENGTH: usize = 1000;

pub type Draft = onboarding_draft::Model;

/// A draft as one browser tab last saw it.
#[derive(Clone, Copy)]
pub struct DraftRef {
    pub id: Id,
    pub expected_version: i64,
}

/// `None` leaves a thing as it is.
pub struct DraftChange {
    pub name: Option<String>,
    pub spaces: Option<Vec<PlannedSpace>>,
    pub invitees: Option<Vec<Invitee>>,
    pub starter_template: Option<Option<Id>>,
    /// Its kind and URL.
    pub integration: Option<Option<(IntegrationKind, String)>>,
}

pub fn starter_templates(account: &Account) -> List<starter_template::Entity> {
    List::in_account("starter templates", account, unscoped::starter_templates)
}

pub async fn starter_templates_by_id(
    account: Account,
    ids: Vec<Uuid>,
) -> Result<HashMap<Uuid, starter_template::Model>> {
    let rows = unscoped::starter_templates(&account).filter_any(starter_template::Column::Id, &ids).all().await?;
    Ok(rows.into_iter().map(|row| (row.id, row)).collect())
}

pub async fn drafts_by_id(account: Account, ids: Vec<Uuid>) -> Result<HashMap<Uuid, Draft>> {
    Ok(open_draft(&account)
        .await?
        .filter(|draft| ids.contains(&draft.id))
        .map(|draft| (draft.id, draft))
        .into_iter()
        .collect())
}

pub async fn open_draft(account: &Account) -> Result<Option<Draft>> {
    account.find::<onboarding_draft::Entity>().filter(Column::ActivatedAt.is_null()).one().await
}

/// A person has one draft at a time, so this resumes the one that they have.
pub async fn start(account: &Account) -> Result<Draft> {
    let write = account.write().await?;
    if let Some(draft) = open_draft(&write).await? {
        return Ok(draft);
    }
    let (id, updated_at) = (write.services().new_id(), write.services().clock.now());
    let draft =
        Draft { id, user_id: write.id, version: 1, answers: Answers::default(), updated_at, activated_at: None };
    write.insert(std::slice::from_ref(&draft)).await?;
    events::commit(write, "account.onboarding_started").await.map(|_| draft)
}

/// Also returns the secret of an integration that this change adds.
pub async fn update(account: &Account, at: DraftRef, change: DraftChange) -> Result<(Draft, Option<String>)> {
    let write = account.write().await?;
    let draft = current(&write, at).await?;
    let starter_template = match change.starter_template {
        Some(Some(id)) => Some(starter(&write, id.global_row(Kind::StarterTemplate)?).await?.id),
        Some(None) => None,
        None => draft.answers.starter_template,
    };
    let (integration, secret) = match change.integration {
        Some(Some((kind, url))) => {
            let endpoint = Endpoint::new(write.services(), "integration.url", &url)?;
            let sealed_endpoint = endpoint.seal(write.services(), draft.id)?;
            (Some(PlannedIntegration { kind, host: endpoint.host(), sealed_endpoint }), Some(endpoint.secret()))
        }
        Some(None) => (None, None),
        None => (draft.answers.integration, None),
    };
    let answers = Answers {
        integration,
        name: change.name.unwrap_or(draft.answers.name),
        spaces: change.spaces.unwrap_or(draft.answers.spaces),
        invitees: change.invitees.unwrap_or(draft.answers.invitees),
        starter_template,
    };
    check_size(&answers)?;
    let draft = Draft { answers, version: draft.version + 1, updated_at: write.services().clock.now(), ..draft };
    write.replace(std::slice::from_ref(&draft)).await?;
    events::commit(write, "account.onboarding_updated").await.map(|_| (draft, secret))
}

pub async fn cancel(account: &Account, at: DraftRef) -> Result<()> {
    let write = account.write().await?;
    write.delete_where::<onboarding_draft::Entity>(Column::Id.eq(current(&write, at).await?.id)).await?;
    events::commit(write, "account.onboarding_cancelled").await.map(drop)
}

/// The account's own draft, if it is still as the tab saw it.
pub async fn current(account: &Account, at: DraftRef) -> Result<Draft> {
    let id = at.id.global_row(Kind::OnboardingDraft)?;
    let draft = account.find::<onboarding_draft::Entity>().filter(Column::Id.eq(id)).required().await?;
    match draft.activated_at {
        Some(_) => Err(Error::conflict("This draft has been activated already. Its workspace is in `Me.workspaces`.")),
        None if i64::from(draft.version) != at.expected_version => {
            Err(Error::conflict("This draft has changed since you read it. Read it again.")
                .with("current", draft.version))
        }
        None => Ok(draft),
    }
}

async fn starter(account: &Account, id: Uuid) -> Result<starter_template::Model> {
    unscoped::starter_templates(account).filter(starter_template::Column::Id.eq(id)).required().await
}

fn check_size(Answers { name, spaces, invitees, .. }: &Answers) -> Result<()> {
    for (field, count, most) in [("spaces", spaces.len(), MAX_SPACES), ("invitees", invitees.len(), MAX_INVITEES)] {
        (count <= most).then_some(()).ok_or_else(|| text::too_large(field, "items", count, most))?;
    }
    let spaces = spaces.iter().enumerate().map(|(index, space)| (format!("spaces.{index}.name"), &space.name));
    let invitees = invitees.iter().enumerate().map(|(index, it)| (format!("invitees.{index}.email"), &it.email));
    let mut texts = [("name".to_owned(), name)].into_iter().chain(spaces).chain(invitees);
    texts.try_for_each(|(field, given)| {
        text::no_nul(&field, given).and(text::length(&field, given, 0..=MAX_TEXT_LENGTH))
    })
}
