//! Which page each table and each file goes to.

use super::links::{Target, Targets};
use super::notes::Note;
use super::paths::{self, Format};
use super::source::{Entry, Source};
use super::tree::Tree;
use crate::domain::databases::MAX_ON_A_PAGE;
use crate::error::Result;
use crate::infra::scratch::Scratch;

/// An own file is one that an export says is its page's. A loose one has the node of the nearest folder that has one.
const TABLES: &str = "
    CREATE TABLE table_links (id INTEGER PRIMARY KEY, node, document, link);
    CREATE TABLE held_tables (id INTEGER PRIMARY KEY, node, entry UNIQUE);
    CREATE INDEX held_tables_by_node ON held_tables (node);
    CREATE TABLE own_files (node, entry, PRIMARY KEY (node, entry)) WITHOUT ROWID;
    CREATE TABLE loose_files (entry INTEGER PRIMARY KEY, node)";

pub struct Holdings(Scratch);

impl Holdings {
    pub fn new(scratch: &Scratch) -> Result<Self> {
        scratch.create(TABLES).map(|()| Self(scratch.clone()))
    }

    pub fn add_table_link(&self, node: usize, document: &Entry, link: &str) -> Result<()> {
        self.0.run("INSERT INTO table_links (node, document, link) VALUES (?, ?, ?)", (node, document.id, link))
    }

    /// A table goes to the page that an export names; else to the first that links to it; else to one of its own.
    pub fn place_tables(&self, source: &Source, tree: &Tree, targets: &Targets) -> Result<()> {
        for table in source.entries(Format::Table, 0)? {
            let table = table?;
            owner(tree, &table)?.map_or(Ok(()), |node| self.hold(node, table.id))?;
        }
        for id in self.0.ids("table_links", "TRUE", 0)? {
            let (node, document, link): (_, _, String) =
                self.0.required("SELECT node, document, link FROM table_links WHERE id = ?", [id?])?;
            if let Some(Target::Table(table)) = targets.find(&source.entry(document)?.path, &link)? {
                self.hold(node, table)?;
            }
        }
        for table in source.entries(Format::Table, 0)? {
            let table = table?;
            if self.holder(table.id)?.is_none() {
                let path = view_of(&table).unwrap_or(table.path);
                self.hold(tree.add(paths::without_extension(&path), None, None, None)?, table.id)?;
            }
        }
        Ok(())
    }

    pub fn place_files(&self, source: &Source, tree: &Tree) -> Result<()> {
        for file in source.entries(Format::Attachment, 0)? {
            let file = file?;
            match owner(tree, &file)? {
                Some(node) => self.0.run("INSERT INTO own_files VALUES (?, ?)", [node, file.id])?,
                None => self.0.run("INSERT INTO loose_files VALUES (?, ?)", (file.id, tree.nearest(&file.path)?))?,
            }
        }
        Ok(())
    }

    pub fn holder(&self, table: usize) -> Result<Option<usize>> {
        self.0.value("SELECT node FROM held_tables WHERE entry = ?", [table])
    }

    pub fn tables(&self, node: usize) -> Result<Vec<usize>> {
        self.0.all("SELECT entry FROM held_tables WHERE node = ? ORDER BY id", [node]).map(entries)
    }

    /// Entries past `after`.
    pub fn own_files(&self, node: usize, after: usize, count: usize) -> Result<Vec<usize>> {
        let sql = "SELECT entry FROM own_files WHERE node = ? AND entry > ? ORDER BY entry LIMIT ?";
        self.0.all(sql, [node, after, count]).map(entries)
    }

    /// Entries past `after`, each with its node.
    pub fn loose_files(&self, after: usize, count: usize) -> Result<Vec<(usize, Option<usize>)>> {
        self.0.all("SELECT entry, node FROM loose_files WHERE entry > ? ORDER BY entry LIMIT ?", [after, count])
    }

    fn hold(&self, node: usize, table: usize) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO held_tables (node, entry)
            SELECT ?1, ?2 WHERE (SELECT count(*) FROM held_tables WHERE node = ?1) < ?3";
        self.0.run(sql, [node, table, MAX_ON_A_PAGE])
    }
}

/// Makes each table and file a target of links.
pub fn add_targets(source: &Source, targets: &Targets) -> Result<()> {
    for table in source.entries(Format::Table, 0)? {
        let table = table?;
        let whole =
            table.path.strip_suffix(".csv").map(|stem| source.entry_at(&format!("{stem}_all.csv"), Format::Table));
        if whole.transpose()?.flatten().is_some_and(|whole| view_of(&whole).is_some()) {
            let reason = "The file beside it that ends in _all.csv has all of it, and was taken instead.";
            source.notes.add(Note::skipped(&table.path, reason))?;
            source.count_as(&table, None)?;
            continue;
        }
        targets.add(&table.path, Target::Table(table.id))?;
        view_of(&table).map_or(Ok(()), |view| targets.add(&view, Target::Table(table.id)))?;
    }
    source
        .entries(Format::Attachment, 0)?
        .try_for_each(|file| file.and_then(|it| targets.add(&it.path, Target::File(it.id))))
}

/// Beside a view's `X.csv`, Notion puts `X_all.csv` with every row and column, and links to the first.
fn view_of(table: &Entry) -> Option<String> {
    let view = table.path.strip_suffix("_all.csv").filter(|view| paths::without_id(view) != *view)?;
    table.described.is_none().then(|| format!("{view}.csv"))
}

/// The node whose own it is, if an export says so.
fn owner(tree: &Tree, entry: &Entry) -> Result<Option<usize>> {
    entry.described.as_ref().map_or(Ok(None), |_| tree.beside(paths::folder(paths::folder(&entry.path))))
}

fn entries(rows: Vec<(usize,)>) -> Vec<usize> {
    rows.into_iter().map(|(entry,)| entry).collect()
}
