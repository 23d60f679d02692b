//! Gives each passage its embedding: from the cache, or else from the provider.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::TimeDelta;
use pageward_entity::passage::{self, Column};
use pageward_entity::{AiMode, embedding, workspace};
use sea_orm::sea_query::all;
use sea_orm::{ColumnTrait, Condition, Order, Set};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use crate::access::{Gate, Write, unscoped};
use crate::domain::ai::{self, Purpose, prompts};
use crate::domain::search::derived_id;
use crate::error::Result;
use crate::infra::ai::{Ai, MAX_BATCH};
use crate::infra::services::Services;

/// Until another worker may take a batch, and so also the wait after a failure.
const LEASE: TimeDelta = TimeDelta::minutes(2);

pub fn model(services: &Services) -> Option<(&Ai, &str)> {
    services.ai.as_ref().and_then(|ai| Some((ai, ai.embedding_model()?)))
}

/// For a workspace whose mode changes: no vector of the old text is used again, and the sweep deletes them.
pub async fn forget(write: &Write, mode: AiMode) -> Result<()> {
    let embed_at = Set(Some(write.now()).filter(|_| mode != AiMode::Off));
    write
        .update_where(
            Condition::all(),
            passage::ActiveModel { embedding_id: Set(None), embed_at, ..Default::default() },
        )
        .await
        .map(drop)
}

/// One batch in each workspace that has passages waiting. Says whether there were any.
pub async fn run(gate: &Arc<Gate>) -> Result<bool> {
    let Some((ai, model)) = model(&gate.services) else { return Ok(false) };
    let workspaces = unscoped::upkeep(gate)
        .workspaces_with::<passage::Entity>(Column::EmbedAt.lte(gate.services.clock.now()))
        .await?;
    let mut outcome = Ok(());
    for workspace in &workspaces {
        outcome = outcome.and(Batch { gate, ai, model, workspace: *workspace }.run().await);
    }
    outcome.map(|()| !workspaces.is_empty())
}

struct Batch<'a> {
    gate: &'a Arc<Gate>,
    ai: &'a Ai,
    model: &'a str,
    workspace: Uuid,
}

impl Batch<'_> {
    async fn run(&self) -> Result<()> {
        let (upkeep, now) = (unscoped::upkeep(self.gate), self.gate.services.clock.now());
        let set_due = |embed_at| passage::ActiveModel { embed_at: Set(embed_at), ..Default::default() };
        let write = upkeep.index(self.workspace).await?;
        let workspace = write.find::<workspace::Entity>().required().await?;
        if workspace.ai_mode == AiMode::Off || workspace.deleted_at.or(workspace.suspended_at).is_some() {
            let later = Some(now + TimeDelta::hours(1)).filter(|_| workspace.ai_mode != AiMode::Off);
            write.update(self.workspace, Column::EmbedAt.lte(now), set_due(later)).await?;
            return write.commit().await;
        }
        let due =
            write.find::<passage::Entity>().filter(Column::EmbedAt.lte(now)).order_by(Column::EmbedAt, Order::Desc);
        let passages = due.first(MAX_BATCH as u64).await?;
        write
            .update(self.workspace, Column::Id.is_in(passages.iter().map(|it| it.id)), set_due(Some(now + LEASE)))
            .await?;
        write.commit().await?;

        let texts = Vec::from_iter(
            passages.iter().map(|it| prompts::masked(workspace.ai_mode, format!("{}\n{}", it.title, it.text).trim())),
        );
        let keys = Vec::from_iter(texts.iter().map(|text| self.key(text)));
        let mut cached = upkeep.cached_embeddings(&Vec::from_iter(keys.iter().map(|key| key.id))).await?;
        let missing: HashMap<Uuid, &str> = keys
            .iter()
            .zip(&texts)
            .filter(|(key, _)| !cached.contains(&key.id))
            .map(|(key, text)| (key.id, &**text))
            .collect();
        let mut made = self.embed(Vec::from_iter(missing)).await?;

        let write = upkeep.index(self.workspace).await?;
        for (passage, key) in passages.iter().zip(keys) {
            let id = key.id;
            if let Some(vector) = made.remove(&id) {
                write.cache_embedding(key, &vector).await?;
                cached.push(id);
            }
            let change =
                passage::ActiveModel { embedding_id: Set(cached.contains(&id).then_some(id)), ..set_due(None) };
            // Unless the workspace's mode has changed meanwhile.
            write
                .update(self.workspace, all![Column::Id.eq(passage.id), Column::EmbedAt.eq(now + LEASE)], change)
                .await?;
        }
        write.commit().await
    }

    /// A text that the provider refuses gets none, and does not hold up the rest. It is still found by keywords.
    async fn embed(&self, texts: Vec<(Uuid, &str)>) -> Result<HashMap<Uuid, Vec<f32>>> {
        let purpose = Purpose { workspace: self.workspace, user: None, name: "index" };
        let (mut made, mut batches) =
            (HashMap::new(), Vec::from_iter(Some(&texts[..]).filter(|texts| !texts.is_empty())));
        while let Some(batch) = batches.pop() {
            let inputs = Vec::from_iter(batch.iter().map(|(_, text)| *text));
            match ai::recorded(self.gate, purpose, self.model, self.ai.embed(&inputs)).await {
                Ok(vectors) => made.extend(batch.iter().map(|(id, _)| *id).zip(vectors)),
                Err(error)
                    if error
                        .detail("providerStatus")
                        .is_some_and(|status| [400, 413, 422].iter().any(|it| status == it)) =>
                {
                    batches.extend(batch.chunks(batch.len().div_ceil(2)).filter(|half| half.len() < batch.len()));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(made)
    }

    fn key(&self, text: &str) -> embedding::Model {
        let (provider, model, text_hash) =
            (self.ai.provider().to_owned(), self.model.to_owned(), Sha256::digest(text).to_vec());
        embedding::Model {
            id: derived_id(&[provider.as_bytes(), model.as_bytes(), &text_hash]),
            provider,
            model,
            text_hash,
        }
    }
}
