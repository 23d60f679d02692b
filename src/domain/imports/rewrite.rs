//! Points one document's blocks at the pages, files and databases that its paths have become.

use std::collections::{HashMap, HashSet};

use pageward_entity::{BlockType, database, file};

use super::outline::Linked;
use super::source::Entry;
use super::tree::Node;
use super::{links, paths};
use crate::access::{Kind, Seat};
use crate::domain::blocks::content::Content;
use crate::domain::blocks::shapes::{Attachment, DatabaseView, PageLink};
use crate::domain::databases::values::folded;
use crate::domain::markdown::Draft;

pub struct Rewrite<'a> {
    pub seat: &'a Seat,
    pub links: &'a HashMap<String, Linked>,
    /// Each is among the databases, or if it could not be one among the files.
    pub tables: &'a [Entry],
    /// The page's own, by entry.
    pub files: &'a HashMap<usize, file::Model>,
    pub databases: &'a [(usize, database::Model)],
}

/// What a link has become.
struct Found<'a> {
    kind: BlockType,
    id: String,
    name: &'a str,
}

impl Rewrite<'_> {
    /// A database that no block shows gets one at the end, unless an export said that it had none.
    pub fn apply(&self, drafts: Vec<Draft>) -> Vec<Draft> {
        let mut drafts = Vec::from_iter(drafts.into_iter().map(|draft| self.block(draft)));
        let shown: HashSet<String> = drafts.iter_mut().filter_map(|draft| draft.content.target().cloned()).collect();
        let tables = self.tables.iter().filter(|table| table.described.is_none());
        drafts.extend(
            tables
                .filter_map(|table| self.own(table.id))
                .filter(|found| !shown.contains(&found.id))
                .map(|found| found.block(0)),
        );
        drafts
    }

    fn block(&self, mut draft: Draft) -> Draft {
        let lone = draft
            .lone_link()
            .filter(|_| !draft.is_pinned)
            .and_then(|(text, link)| self.find(link).filter(|found| found.is_all_of(&text, link)));
        if let Some(found) = lone {
            return found.block(draft.depth);
        }
        for link in draft.content.texts().into_iter().flat_map(|text| &mut text.0).filter_map(|run| run.link.as_mut()) {
            let place = link.find('#').map_or("", |at| &link[at..]).replace(' ', "%20");
            *link = self.find(link).map_or_else(|| link.clone(), |found| found.id + &place);
        }
        let found =
            draft.content.target().filter(|_| draft.kind != BlockType::Bookmark).and_then(|target| self.find(target));
        match (found, &mut draft.content) {
            (Some(found), Content::Attachment(attachment))
                if matches!(found.kind, BlockType::Image | BlockType::File) =>
            {
                attachment.file_id = found.id;
                attachment.alt = attachment
                    .alt
                    .take()
                    .map(|alt| alt.replace(|c: char| c.is_control() && c != '\t', " ").chars().take(500).collect());
                Draft { kind: if found.kind == BlockType::File { found.kind } else { draft.kind }, ..draft }
            }
            // A block cannot name a place in its page.
            (Some(_), Content::Attachment(embed)) if embed.file_id.contains('#') => self.block(draft.without_files()),
            (Some(found), _) => found.block(draft.depth),
            // An export keeps the ID of what is not in it. That stays as opaque as it was.
            (None, _) if draft.is_pinned => draft,
            (None, _) => draft.without_files(),
        }
    }

    fn find(&self, link: &str) -> Option<Found<'_>> {
        let Linked { entry, node } = self.links.get(link)?;
        entry.and_then(|entry| self.own(entry)).or_else(|| {
            let Node { page, title, .. } = node.as_ref()?;
            Some(Found { kind: BlockType::PageLink, id: self.seat.id_of(Kind::Page, *page).to_string(), name: title })
        })
    }

    fn own(&self, entry: usize) -> Option<Found<'_>> {
        let id = |kind, row| self.seat.id_of(kind, row).to_string();
        if let Some((_, database)) = self.databases.iter().find(|(own, _)| *own == entry) {
            return Some(Found {
                kind: BlockType::Database,
                id: id(Kind::Database, database.id),
                name: &database.name,
            });
        }
        let file = self.files.get(&entry)?;
        let kind = if file.content_type.starts_with("image/") { BlockType::Image } else { BlockType::File };
        Some(Found { kind, id: id(Kind::File, file.id), name: &file.name })
    }
}

impl Found<'_> {
    /// Whether a link says no more than a block for its target would.
    fn is_all_of(&self, text: &str, link: &str) -> bool {
        let path = links::as_path(link).unwrap_or_default();
        let names = [
            self.name,
            &path,
            paths::name(&path),
            paths::without_id(paths::without_extension(paths::name(&path))),
            link,
        ];
        !link.contains('#') && names.iter().any(|name| folded(name) == folded(text))
    }

    fn block(self, depth: usize) -> Draft {
        let content = match self.kind {
            BlockType::PageLink => Content::PageLink(PageLink { page_id: self.id }),
            BlockType::Database => Content::Database(DatabaseView { database_id: self.id }),
            _ => Content::Attachment(Attachment { file_id: self.id, alt: None, caption: Default::default() }),
        };
        Draft::new(self.kind, depth, content)
    }
}
