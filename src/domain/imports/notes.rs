//! What an import has to say of its files.

use crate::error::Result;
use crate::infra::scratch::Scratch;

const TABLES: &str = "
    CREATE TABLE notes (id INTEGER PRIMARY KEY, path, is_skipped, reason);
    CREATE INDEX notes_by_path ON notes (path)";

pub struct Note {
    pub path: String,
    pub is_skipped: bool,
    pub reason: String,
}

impl Note {
    pub fn skipped(path: &str, reason: impl Into<String>) -> Self {
        Self { path: path.to_owned(), is_skipped: true, reason: reason.into() }
    }

    pub fn taken(path: &str, reason: impl Into<String>) -> Self {
        Self { is_skipped: false, ..Self::skipped(path, reason) }
    }
}

pub struct Notes(Scratch);

impl Notes {
    pub fn new(scratch: &Scratch) -> Result<Self> {
        scratch.create(TABLES).map(|()| Self(scratch.clone()))
    }

    pub fn add(&self, Note { path, is_skipped, reason }: Note) -> Result<()> {
        self.0.run("INSERT INTO notes (path, is_skipped, reason) VALUES (?, ?, ?)", (path, is_skipped, reason))
    }

    /// Some of them in the order of their paths, each with its number. `after` is the last one's path and number.
    pub fn some(&self, after: (String, usize), count: usize) -> Result<Vec<(usize, Note)>> {
        let sql = "SELECT id, path, is_skipped, reason FROM notes WHERE (path, id) > (?, ?) ORDER BY path, id LIMIT ?";
        let rows = self.0.all(sql, (after.0, after.1, count))?.into_iter();
        Ok(rows.map(|(id, path, is_skipped, reason)| (id, Note { path, is_skipped, reason })).collect())
    }
}
