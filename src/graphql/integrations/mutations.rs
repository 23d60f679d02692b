//! Creating, changing and deleting integrations.

use super::{Delivery, Integration, IntegrationEvent, IntegrationKind};
use crate::access::{DeliveryPolicy, IntegrationListPolicy, IntegrationPolicy};
use crate::domain::integrations::{self, IntegrationChange, NewIntegration, Topic, deliveries};
use crate::graphql::prelude::*;

#[derive(Default)]
pub struct IntegrationMutations;

#[guarded]
impl IntegrationMutations {
    /// Connects another system. It sends nothing yet: `verifyIntegration` does.
    async fn create_integration(
        &self,
        input: CreateIntegrationInput,
        #[guard(on = input.workspace_id)] proof: Authorized<IntegrationListPolicy, can::Create>,
    ) -> Result<IntegrationSecretPayload> {
        let new = NewIntegration {
            kind: input.kind.into(),
            name: input.name,
            space: input.space_id,
            topics: topics(input.events),
        };
        IntegrationSecretPayload::new(integrations::create(proof, new, &input.url).await?)
    }

    /// Renames or pauses it, or chooses its events.
    async fn update_integration(
        &self,
        input: UpdateIntegrationInput,
        #[guard(on = input.integration_id)] proof: Authorized<IntegrationPolicy, can::Update>,
    ) -> Result<IntegrationPayload> {
        let change = IntegrationChange { name: input.name, topics: topics(input.events), is_paused: input.is_paused };
        Ok(IntegrationPayload { integration: Integration(integrations::update(proof, change).await?) })
    }

    /// Sends it a test message, and waits for the answer.
    async fn verify_integration(
        &self,
        ctx: &Context<'_>,
        input: IntegrationInput,
        #[guard(on = input.integration_id)] proof: Authorized<IntegrationPolicy, can::Update>,
    ) -> Result<VerifyIntegrationPayload> {
        let (integration, problem) = integrations::verify(ctx.caller(), proof).await?;
        Ok(VerifyIntegrationPayload { integration: Integration(integration), problem })
    }

    /// Sends all that follows, retries too, to another URL.
    async fn change_integration_url(
        &self,
        input: ChangeIntegrationUrlInput,
        #[guard(on = input.integration_id)] proof: Authorized<IntegrationPolicy, can::Admin>,
    ) -> Result<IntegrationPayload> {
        Ok(IntegrationPayload { integration: Integration(integrations::change_url(proof, &input.url).await?) })
    }

    /// Replaces its secret, at once.
    async fn rotate_integration_secret(
        &self,
        input: IntegrationInput,
        #[guard(on = input.integration_id)] proof: Authorized<IntegrationPolicy, can::Admin>,
    ) -> Result<IntegrationSecretPayload> {
        IntegrationSecretPayload::new(integrations::rotate_secret(proof).await?)
    }

    /// Deletes it, with its log.
    async fn delete_integration(
        &self,
        input: IntegrationInput,
        #[guard(on = input.integration_id)] proof: Authorized<IntegrationPolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.integration_id, Some(integrations::delete(proof).await?)))
    }

    /// Queues a delivery that has succeeded or failed again, under the same ID.
    async fn redeliver(
        &self,
        input: RedeliverInput,
        #[guard(on = input.delivery_id)] proof: Authorized<DeliveryPolicy, can::Update>,
    ) -> Result<DeliveryPayload> {
        Ok(DeliveryPayload { delivery: Delivery(deliveries::redeliver(proof).await?) })
    }
}

fn topics(events: Option<Vec<IntegrationEvent>>) -> Option<Vec<Topic>> {
    events.map(|events| events.into_iter().map(Into::into).collect())
}

/// A new integration.
#[derive(InputObject)]
struct CreateIntegrationInput {
    /// The workspace.
    workspace_id: Id,
    /// The one space that it hears of. If left out, it hears of every open space.
    space_id: Option<Id>,
    /// What is at the other end.
    kind: IntegrationKind,
    /// Up to 200 characters.
    name: String,
    /// An https URL with a public address. It is never shown again.
    url: String,
    /// If left out, all but `PAGE_EDITED`.
    events: Option<Vec<IntegrationEvent>>,
}

/// Changes to an integration. What is left out stays as it is.
#[derive(InputObject)]
struct UpdateIntegrationInput {
    /// The integration.
    integration_id: Id,
    /// Up to 200 characters.
    name: Option<String>,
    /// At least one.
    events: Option<Vec<IntegrationEvent>>,
    /// Whether to send it nothing.
    is_paused: Option<bool>,
}

/// An integration's new URL.
#[derive(InputObject)]
struct ChangeIntegrationUrlInput {
    /// The integration.
    integration_id: Id,
    /// An https URL with a public address.
    url: String,
}

/// One integration.
#[derive(InputObject)]
struct IntegrationInput {
    /// The integration.
    integration_id: Id,
}

/// One delivery.
#[derive(InputObject)]
struct RedeliverInput {
    /// The delivery.
    delivery_id: Id,
}

/// An integration that changed.
#[carrier]
struct IntegrationPayload {
    /// As it is now.
    integration: Integration,
}

/// An integration with a new secret.
#[carrier]
struct IntegrationSecretPayload {
    /// What its messages are signed with, as Standard Webhooks has it. It is shown once.
    secret: String,
    /// As it is now.
    integration: Integration,
    /// Its edge in `Workspace.integrations`.
    edge: Edge<Integration>,
}

impl IntegrationSecretPayload {
    fn new((row, secret): (access::Integration, String)) -> Result<Self> {
        let edge = Edge::new(&integrations::list(row.scope()), row.id, &row, Integration(row.clone()))?;
        Ok(Self { secret, integration: Integration(row), edge })
    }
}

/// What came of a test message.
#[carrier]
struct VerifyIntegrationPayload {
    /// As it is now.
    integration: Integration,
    /// Null if the message was taken.
    problem: Option<String>,
}

/// A delivery that is queued again.
#[carrier]
struct DeliveryPayload {
    /// As it is now.
    delivery: Delivery,
}
