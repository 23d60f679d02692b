//! What the files will become. It is kept in scratch tables, and read back a page at a time. Everything here blocks.

use std::collections::HashMap;
use std::fs::File;

use super::holdings::{self, Holdings};
use super::links::{self, Target, Targets};
use super::source::{Entry, Source};
use super::survey::{self, Surveyed};
use super::tree::{Node, Tree};
use super::walk::{Stop, Walk};
use super::{decode, paths, refusal};
use crate::domain::markdown::{self, Document};
use crate::error::Result;
use crate::infra::services::Services;

pub const FILES_AT_A_TIME: usize = 200;

pub struct Outline {
    pub source: Source,
    pub tree: Tree,
    pub holdings: Holdings,
    pub walk: Walk,
    targets: Targets,
}

/// All that one page is made from.
pub struct Reading {
    pub stop: Stop,
    pub node: Node,
    /// That of its Markdown.
    pub entry: Option<Entry>,
    pub document: Document,
    /// By the link as it is written.
    pub links: HashMap<String, Linked>,
    pub tables: Vec<Entry>,
    /// The entries of its first own files, and then of those that it links to.
    pub files: Vec<usize>,
    /// The last of those own files, if more may follow.
    pub more_files_after: Option<usize>,
}

pub struct Linked {
    /// If it is a table or a file.
    pub entry: Option<usize>,
    /// The page itself, or the one that holds the table.
    pub node: Option<Node>,
}

impl Outline {
    pub fn new(services: &Services, file: File, name: &str) -> Result<Self> {
        let mut source = Source::open(file, name, services.settings.storage.data_dir.clone())?;
        let scratch = source.scratch.clone();
        let (tree, targets, holdings) = (Tree::new(&scratch)?, Targets::new(&scratch)?, Holdings::new(&scratch)?);
        survey::survey(&mut source, |Surveyed { entry, title, order, table_links }| {
            let node = tree.add(paths::without_extension(&entry.path), title.as_deref(), Some(entry.id), order)?;
            targets.add(&entry.path, Target::Page(node))?;
            table_links.iter().try_for_each(|link| holdings.add_table_link(node, &entry, link))
        })?;
        holdings::add_targets(&source, &targets)?;
        holdings.place_tables(&source, &tree, &targets)?;
        tree.connect(&targets)?;
        holdings.place_files(&source, &tree)?;
        let walk = Walk::new(services, &scratch, &tree)?;
        if walk.length == 0 {
            let first = source.notes.some(Default::default(), 1)?.pop();
            let why = first.map(|(_, note)| format!(" `{}`: {}", note.path, note.reason)).unwrap_or_default();
            return Err(refusal(format!("It has no Markdown or CSV that can become a page.{why}")));
        }
        Ok(Self { source, tree, holdings, walk, targets })
    }

    /// The second reading, of one stop of the walk.
    pub fn read(&self, number: usize) -> Result<Reading> {
        let stop = self.walk.stop(number)?;
        let node = self.tree.node(stop.node)?;
        let entry = node.document.map(|id| self.source.entry(id)).transpose()?;
        let text = entry.as_ref().map(|entry| self.source.read(entry)).transpose()?.and_then(decode::text);
        let mut document = text.map(|(text, _)| markdown::read(text)).unwrap_or_default();
        let from = entry.as_ref().map_or("", |entry| &entry.path);
        let (mut links, mut files) = (HashMap::new(), self.holdings.own_files(node.id, 0, FILES_AT_A_TIME)?);
        let more_files_after = files.get(FILES_AT_A_TIME - 1).copied();
        for link in links::all(&mut document.blocks) {
            let (entry, node) = match self.targets.find(from, &link)? {
                None => continue,
                Some(Target::Page(node)) => (None, Some(node)),
                Some(Target::Table(entry)) => (Some(entry), self.holdings.holder(entry)?),
                Some(Target::File(entry)) => {
                    files.push(entry);
                    (Some(entry), None)
                }
            };
            links.insert(link, Linked { entry, node: node.map(|node| self.tree.node(node)).transpose()? });
        }
        let tables =
            self.holdings.tables(node.id)?.into_iter().map(|id| self.source.entry(id)).collect::<Result<_>>()?;
        Ok(Reading { stop, node, entry, document, links, tables, files, more_files_after })
    }
}
