//! Errands: background work that belongs to no workspace. One is done at least once, so a mail can arrive twice.

pub mod worker;

use pageward_entity::{OperationStatus, errand};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::mail::Mail;
use crate::error::{Error, Result};
use crate::infra::server_key::Secret;
use crate::infra::services::Services;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Task {
    Mail(Mail),
    ExportData,
}

/// A row to enqueue. It runs as `user`.
pub fn queued(services: &Services, user: Option<Uuid>, task: &Task) -> Result<errand::Model> {
    let (id, now) = (services.new_id(), services.clock.now());
    Ok(errand::Model {
        id,
        user_id: user,
        sealed_task: services.key.seal(Secret::Errand, id, &serde_json::to_vec(task).map_err(Error::internal)?)?,
        status: OperationStatus::Queued,
        tries: 0,
        due_at: now,
        error: None,
        size: None,
        created_at: now,
        finished_at: None,
    })
}

/// Where it keeps what it made.
pub fn folder(errand: Uuid) -> String {
    format!("errands/{errand}")
}

fn task(services: &Services, errand: &errand::Model) -> Result<Task> {
    let opened = services.key.open(Secret::Errand, errand.id, &errand.sealed_task);
    serde_json::from_slice(&opened.ok_or_else(|| Error::internal("an errand was sealed under another key"))?)
        .map_err(Error::internal)
}
