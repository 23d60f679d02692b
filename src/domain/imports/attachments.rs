//! Stores an import's files, each once, under the same checks as an upload.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::sync::Arc;

use chrono::TimeDelta;
use pageward_entity::file;
use uuid::Uuid;

use super::outline::Outline;
use super::source::Source;
use super::{Note, blocking, paths};
use crate::access::unscoped::Claim;
use crate::domain::files::types::{FileType, HEAD_BYTES};
use crate::domain::files::{self, upload};
use crate::domain::operations::Steps;
use crate::error::{Code, Error, Result};
use crate::infra::objects::chunks_of;

/// By then its page is staged, or the import has failed.
const TIME_TO_STAGE: TimeDelta = TimeDelta::hours(6);

pub struct Attachments {
    /// By entry. `None` for one that was refused.
    stored: HashMap<usize, Option<file::Model>>,
    /// What was stored since the quota was last checked.
    pub new_bytes: u64,
    pub notes: Vec<Note>,
}

impl Attachments {
    pub fn new(notes: Vec<Note>) -> Self {
        Self { stored: HashMap::new(), new_bytes: 0, notes }
    }

    pub fn was_tried(&self, entry: usize) -> bool {
        self.stored.contains_key(&entry)
    }

    /// A new row for a file that was stored.
    pub fn row(&self, entry: usize, id: Uuid, page: Uuid) -> Option<file::Model> {
        Some(file::Model { id, page_id: Some(page), ..self.stored.get(&entry)?.clone()? })
    }

    /// `progress` is the import's.
    pub async fn store(
        &mut self,
        claim: &Claim,
        source: &Arc<Source>,
        outline: &Outline,
        entries: &[usize],
        progress: (i64, i64),
    ) -> Result<()> {
        let (services, mut folders) = (claim.caller.services(), HashMap::new());
        for entry in entries.iter().filter(|entry| !self.was_tried(**entry)) {
            folders.insert(*entry, format!("{}/{}", claim.operation.workspace_id, services.random.hex::<16>()?));
        }
        if folders.is_empty() {
            return Ok(());
        }
        let steps = Steps::begin_aside(claim).await?;
        let max_mib = steps.write.tunables().await?.max_file_mib;
        files::clear_later(&steps.write, Vec::from_iter(folders.values().cloned()), TIME_TO_STAGE).await?;
        steps.end(progress.0, progress.1).await?;
        for (entry, folder) in folders {
            let path = &source.entries[entry].path;
            let name = outline.described.get(&entry).map_or(paths::name(path), |described| &described.name);
            let name = name.chars().filter(|c| !c.is_control() || *c == '\t').take(upload::NAME_LENGTH).collect();
            let stored = store_one(claim, source, entry, name, folder, max_mib).await?;
            self.new_bytes += stored.as_ref().map_or(0, |file| file.size.unsigned_abs());
            self.stored.insert(entry, stored.map_err(|reason| self.notes.push(Note::skipped(path, reason))).ok());
        }
        Ok(())
    }
}

/// The inner error says why it is skipped.
async fn store_one(
    claim: &Claim,
    source: &Arc<Source>,
    entry: usize,
    name: String,
    folder: String,
    max_mib: i32,
) -> Result<Result<file::Model, String>> {
    let (services, size) = (claim.caller.services(), source.entries[entry].size.cast_signed());
    if size > i64::from(max_mib) << 20 {
        return Ok(Err(format!("It is larger than the {max_mib} MiB that a file may have.")));
    }
    let (named, source) =
        (FileType::declared("", &source.entries[entry].path).or(FileType::stored("text/markdown"))?, source.clone());
    let (file, head) = blocking(move || {
        let (mut file, mut head) = (source.extract(entry)?, Vec::new());
        (&file)
            .take(HEAD_BYTES as u64)
            .read_to_end(&mut head)
            .and_then(|_| file.rewind())
            .map_err(Error::unavailable)?;
        Ok((file, head))
    })
    .await?;
    let Some(kind) = named.or_real(&head) else {
        return Ok(Err(format!("It is named as {}, but its bytes are not that.", named.mime)));
    };
    let object = match upload::store(services, &folder, kind, size, chunks_of(file)).await {
        Err(error) if error.code == Code::BadUserInput => return Ok(Err(error.message.replace("`fileId`", "It"))),
        stored => Some(stored?),
    };
    Ok(Ok(file::Model {
        workspace_id: claim.operation.workspace_id,
        id: Uuid::nil(),
        page_id: None,
        frozen_page_id: None,
        uploader_id: claim.operation.starter_id,
        name,
        content_type: kind.mime.to_owned(),
        size,
        folder,
        object,
        created_at: services.clock.now(),
    }))
}
