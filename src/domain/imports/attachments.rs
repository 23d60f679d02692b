//! Stores an import's files, each once, under the same checks as an upload.

use std::collections::HashSet;
use std::io::{Read, Seek};
use std::sync::Arc;

use chrono::TimeDelta;
use pageward_entity::file;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::notes::Note;
use super::outline::Outline;
use super::source::Entry;
use super::tree::Node;
use super::{blocking, paths};
use crate::access::unscoped::Claim;
use crate::domain::files::types::{FileType, HEAD_BYTES};
use crate::domain::files::{self, upload};
use crate::domain::operations::Steps;
use crate::error::{Code, Error, Result};
use crate::infra::objects::chunks_of;
use crate::infra::scratch::Json;

/// By then its page is staged, or the import has failed.
const TIME_TO_STAGE: TimeDelta = TimeDelta::hours(6);
/// `stored` is null for a file that was refused.
const TABLES: &str = "CREATE TABLE tried_files (entry INTEGER PRIMARY KEY, stored)";

pub struct Attachments {
    outline: Arc<Outline>,
    /// What was stored since the quota was last checked.
    pub new_bytes: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Stored {
    pub entry: usize,
    name: String,
    content_type: String,
    size: i64,
    folder: String,
    object: String,
}

impl Stored {
    pub fn row(self, claim: &Claim, page: Uuid) -> file::Model {
        let (Self { name, content_type, size, folder, object, .. }, services) = (self, claim.caller.services());
        file::Model {
            workspace_id: claim.operation.workspace_id,
            id: services.new_id(),
            page_id: Some(page),
            frozen_page_id: None,
            uploader_id: claim.operation.starter_id,
            name,
            content_type,
            size,
            folder,
            object: Some(object),
            created_at: services.clock.now(),
        }
    }
}

impl Attachments {
    pub async fn new(outline: Arc<Outline>) -> Result<Self> {
        blocking(move || outline.source.scratch.create(TABLES).map(|()| Self { outline, new_bytes: 0 })).await
    }

    /// Returns those that could be stored, now or before, once each and in their order. `progress` is the import's.
    pub async fn store(&mut self, claim: &Claim, mut entries: Vec<usize>, progress: (i64, i64)) -> Result<Vec<Stored>> {
        if entries.is_empty() {
            return Ok(Vec::new());
        }
        let (outline, mut seen) = (self.outline.clone(), HashSet::new());
        entries.retain(|entry| seen.insert(*entry));
        let (outline, entries, untried) = blocking(move || {
            let mut untried = Vec::new();
            for &entry in &entries {
                untried.extend(if_untried(&outline, entry)?);
            }
            Ok((outline, entries, untried))
        })
        .await?;
        let outcomes = if untried.is_empty() { Vec::new() } else { self.try_all(claim, untried, progress).await? };
        blocking(move || {
            for (entry, outcome) in outcomes {
                outline
                    .source
                    .scratch
                    .run("INSERT INTO tried_files VALUES (?, ?)", (entry, outcome.as_ref().ok().map(Json)))?;
                outcome.err().map_or(Ok(()), |note| outline.source.notes.add(note))?;
            }
            entries.into_iter().filter_map(|entry| tried(&outline, entry).map(Option::flatten).transpose()).collect()
        })
        .await
    }

    async fn try_all(
        &mut self,
        claim: &Claim,
        entries: Vec<Entry>,
        progress: (i64, i64),
    ) -> Result<Vec<(usize, Result<Stored, Note>)>> {
        let folder =
            |_| Ok(format!("{}/{}", claim.operation.workspace_id, claim.caller.services().random.hex::<16>()?));
        let folders: Vec<String> = entries.iter().map(folder).collect::<Result<_>>()?;
        let steps = Steps::begin_aside(claim).await?;
        let max_mib = steps.write.tunables().await?.max_file_mib;
        files::clear_later(&steps.write, folders.clone(), TIME_TO_STAGE).await?;
        steps.end(progress.0, progress.1).await?;
        let mut outcomes = Vec::new();
        for (entry, folder) in entries.into_iter().zip(folders) {
            let (id, path) = (entry.id, entry.path.clone());
            let stored = store_one(claim, self.outline.clone(), entry, folder, max_mib).await?;
            self.new_bytes += stored.as_ref().map_or(0, |file| file.size.unsigned_abs());
            outcomes.push((id, stored.map_err(|reason| Note::skipped(&path, reason))));
        }
        Ok(outcomes)
    }
}

/// Of some loose files, those that no page has linked to, each with its node. The first page has those with none.
pub fn unlinked(outline: &Outline, loose: &[(usize, Option<usize>)]) -> Result<Vec<(Entry, Node)>> {
    let (first, mut unlinked) = (outline.walk.stop(1)?.node, Vec::new());
    for &(entry, node) in loose {
        if let Some(entry) = if_untried(outline, entry)? {
            unlinked.push((entry, outline.tree.node(node.unwrap_or(first))?));
        }
    }
    Ok(unlinked)
}

fn tried(outline: &Outline, entry: usize) -> Result<Option<Option<Stored>>> {
    let row =
        outline.source.scratch.value::<Option<Json<_>>>("SELECT stored FROM tried_files WHERE entry = ?", [entry])?;
    Ok(row.map(|stored| stored.map(|Json(stored)| stored)))
}

fn if_untried(outline: &Outline, entry: usize) -> Result<Option<Entry>> {
    tried(outline, entry)?.is_none().then(|| outline.source.entry(entry)).transpose()
}

/// The inner error says why it is skipped.
async fn store_one(
    claim: &Claim,
    outline: Arc<Outline>,
    entry: Entry,
    folder: String,
    max_mib: i32,
) -> Result<Result<Stored, String>> {
    let (id, size) = (entry.id, entry.size().cast_signed());
    if size > i64::from(max_mib) << 20 {
        return Ok(Err(format!("It is larger than the {max_mib} MiB that a file may have.")));
    }
    let name = entry.described.as_ref().map_or(paths::name(&entry.path), |described| &described.name);
    let name = name.chars().filter(|c| !c.is_control() || *c == '\t').take(upload::NAME_LENGTH).collect();
    let named = FileType::declared("", &entry.path).or(FileType::stored("text/markdown"))?;
    let (file, head) = blocking(move || {
        let (mut file, mut head) = (outline.source.extract(&entry)?, Vec::new());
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
    let object = match upload::store(claim.caller.services(), &folder, kind, size, chunks_of(file)).await {
        Err(error) if error.code == Code::BadUserInput => return Ok(Err(error.message.replace("`fileId`", "It"))),
        stored => stored?,
    };
    Ok(Ok(Stored { entry: id, name, content_type: kind.mime.to_owned(), size, folder, object }))
}
