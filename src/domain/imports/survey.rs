//! The first reading: what each file is for, and of each document only what the tree needs.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::paths::{self, Format};
use super::source::Source;
use super::{Note, decode, links};
use crate::domain::exports::manifest::{self, Described};
use crate::domain::markdown::{self, Document};
use crate::error::Result;

const MAX_DOCUMENT_BYTES: u64 = 16 << 20;
const MAX_NESTING: usize = 4;

#[derive(Default)]
pub struct Surveyed {
    /// By entry. Their blocks are dropped.
    pub documents: BTreeMap<usize, Document>,
    /// Each document's links to what may be a table.
    pub table_links: Vec<(usize, String)>,
    pub tables: Vec<usize>,
    pub attachments: Vec<usize>,
    /// What an export said of a file or a table, by entry.
    pub described: HashMap<usize, Described>,
}

/// `None` if it is no text.
pub fn document(source: &Source, entry: usize) -> Result<Option<Document>> {
    Ok(decode::text(&source.read(entry)?).map(|text| markdown::read(&text)))
}

pub fn survey(source: &mut Source) -> Result<Surveyed> {
    let (mut surveyed, mut linked_archives, mut next) = (Surveyed::default(), HashSet::new(), 0);
    for nesting in 0..=MAX_NESTING {
        let (entries, mut archives) = (next..source.entries.len(), Vec::new());
        next = entries.end;
        let mut manifests = manifests(source, entries.clone())?;
        for entry in entries {
            let (path, format) = (source.entries[entry].path.clone(), source.entries[entry].format);
            let manifest = manifests.get_mut(paths::folder(&path));
            let is_manifest = manifest.is_some() && paths::name(&path) == manifest::NAME;
            match (manifest.and_then(|manifest| manifest.remove(paths::name(&path))), format) {
                _ if is_manifest => {}
                (Some(described), _) => {
                    if described.properties.is_some() { &mut surveyed.tables } else { &mut surveyed.attachments }
                        .push(entry);
                    surveyed.described.insert(entry, described);
                }
                (None, Format::Markdown) => surveyed.read(source, entry, &mut linked_archives)?,
                (None, Format::Table) => surveyed.tables.push(entry),
                (None, Format::Archive) => archives.push((entry, paths::name(&path).to_lowercase())),
                (None, Format::Attachment) => surveyed.attachments.push(entry),
            }
        }
        // One that a page links to is that page's file.
        for (entry, name) in archives {
            if nesting == MAX_NESTING || linked_archives.contains(&name) || !source.unpack(entry)? {
                surveyed.attachments.push(entry);
            }
        }
    }
    Ok(surveyed)
}

impl Surveyed {
    fn read(&mut self, source: &mut Source, entry: usize, linked_archives: &mut HashSet<String>) -> Result<()> {
        let path = source.entries[entry].path.clone();
        if source.entries[entry].size > MAX_DOCUMENT_BYTES {
            source.notes.push(Note::taken(
                &path,
                "It has more than 16 MiB, which is too much for a page, so it counts as a file.",
            ));
            self.attachments.push(entry);
            return Ok(());
        }
        let Some(mut document) = document(source, entry)? else {
            source.notes.push(Note::skipped(&path, "It is named as Markdown, but it is no text."));
            return Ok(());
        };
        for link in links::all(&mut std::mem::take(&mut document.blocks)) {
            match links::as_path(&link).map(|path| (Format::of(&path), path)) {
                Some((Some(Format::Table), _)) => self.table_links.push((entry, link)),
                Some((Some(Format::Archive), path)) => _ = linked_archives.insert(paths::name(&path).to_lowercase()),
                _ => {}
            }
        }
        self.documents.insert(entry, document);
        Ok(())
    }
}

/// By folder. One that cannot be read counts as any other file.
fn manifests(source: &Source, entries: std::ops::Range<usize>) -> Result<HashMap<String, manifest::Manifest>> {
    let mut found = HashMap::new();
    for entry in entries {
        let (path, size) = (&source.entries[entry].path, source.entries[entry].size);
        if paths::name(path) == manifest::NAME
            && paths::name(paths::folder(path)) == manifest::FOLDER
            && size <= MAX_DOCUMENT_BYTES
        {
            let manifest = decode::text(&source.read(entry)?).and_then(|text| serde_json::from_str(&text).ok());
            found.extend(manifest.map(|manifest| (paths::folder(path).to_owned(), manifest)));
        }
    }
    Ok(found)
}
