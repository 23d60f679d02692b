//! The first reading: what each file counts as, and of each document what the tree needs.

use super::notes::Note;
use super::paths::{self, Format};
use super::source::{Entry, Source};
use super::{decode, links};
use crate::domain::exports::manifest::{self, Manifest};
use crate::domain::markdown::{self, Document};
use crate::error::Result;

const MAX_DOCUMENT_BYTES: u64 = 16 << 20;
const MAX_NESTING: usize = 5;
const TABLES: &str = "CREATE TABLE linked_archives (name PRIMARY KEY) WITHOUT ROWID";

pub struct Surveyed {
    pub entry: Entry,
    pub title: Option<String>,
    pub order: Option<i64>,
    /// Its links to what may be a table.
    pub table_links: Vec<String>,
}

/// `take` is given each document.
pub fn survey(source: &mut Source, mut take: impl FnMut(Surveyed) -> Result<()>) -> Result<()> {
    source.scratch.create(TABLES)?;
    let mut last_seen = 0;
    for nesting in 0..=MAX_NESTING {
        let after = std::mem::replace(&mut last_seen, source.last_entry);
        for entry in source.entries(Format::Attachment, after)? {
            apply_if_manifest(source, &entry?, after)?;
        }
        for entry in source.entries(Format::Markdown, after)? {
            read(source, entry?)?.map_or(Ok(()), &mut take)?;
        }
        for entry in source.entries(Format::Archive, after)? {
            let entry = entry?;
            let is_unpacked = match is_linked(source, &entry)? {
                true => false,
                false if nesting < MAX_NESTING => source.unpack(&entry)?,
                false => {
                    let reason = "It lies inside too many other archives to be unpacked, so it counts as a file.";
                    source.notes.add(Note::taken(&entry.path, reason)).map(|()| false)?
                }
            };
            source.count_as(&entry, (!is_unpacked).then_some(Format::Attachment))?;
        }
    }
    Ok(())
}

fn read(source: &Source, entry: Entry) -> Result<Option<Surveyed>> {
    if entry.size() > MAX_DOCUMENT_BYTES {
        let reason = "It has more than 16 MiB, which is too much for a page, so it counts as a file.";
        source.notes.add(Note::taken(&entry.path, reason))?;
        return source.count_as(&entry, Some(Format::Attachment)).map(|()| None);
    }
    let Some((text, guess)) = decode::text(source.read(&entry)?) else {
        return source
            .notes
            .add(Note::skipped(&entry.path, "It is named as Markdown, but it is no text."))
            .map(|()| None);
    };
    guess.map_or(Ok(()), |guess| source.notes.add(Note::taken(&entry.path, guess.note())))?;
    let Document { title, order, mut blocks, .. } = markdown::read(text);
    let mut table_links = Vec::new();
    for link in links::all(&mut blocks) {
        match links::as_path(&link).map(|path| (Format::of(&path), path)) {
            Some((Some(Format::Table), _)) => table_links.push(link),
            Some((Some(Format::Archive), path)) => {
                source
                    .scratch
                    .run("INSERT OR IGNORE INTO linked_archives VALUES (?)", [paths::name(&path).to_lowercase()])?;
            }
            _ => {}
        }
    }
    Ok(Some(Surveyed { entry, title, order, table_links }))
}

/// An archive that a page links to is that page's file.
fn is_linked(source: &Source, archive: &Entry) -> Result<bool> {
    let name = paths::name(&archive.path).to_lowercase();
    Ok(source.scratch.value::<bool>("SELECT TRUE FROM linked_archives WHERE name = ?", [name])?.is_some())
}

/// One that cannot be read counts as any other file.
fn apply_if_manifest(source: &Source, entry: &Entry, after: usize) -> Result<()> {
    let folder = paths::folder(&entry.path);
    if (paths::name(folder), paths::name(&entry.path)) != (manifest::FOLDER, manifest::NAME)
        || entry.size() > MAX_DOCUMENT_BYTES
    {
        return Ok(());
    }
    let manifest = decode::text(source.read(entry)?).and_then(|(text, _)| serde_json::from_str::<Manifest>(&text).ok());
    let Some(manifest) = manifest else { return Ok(()) };
    for (name, described) in manifest.iter().filter(|(name, _)| !name.contains('/')) {
        source.describe(&format!("{folder}/{name}"), after, described)?;
    }
    source.count_as(entry, None)
}
