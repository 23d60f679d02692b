//! Full-text search and vectors, where the two databases differ.
//!
//! Each search reads pages in order and stops at its limit, so that a word which is on every page costs no more than a
//! rare one.

pub mod fts5;
pub mod gin;

use sea_orm::{QueryResult, Value};
use uuid::Uuid;

use super::Dialect;
use crate::error::Result;

/// An entry matches if, of each group, it has one term. A term has only letters and digits, and those of a
/// group differ in their first alone.
#[derive(Clone)]
pub struct Terms(pub Vec<Vec<Term>>);

#[derive(Clone)]
pub struct Term {
    pub text: String,
    pub is_prefix: bool,
}

impl Term {
    /// What a list of terms has in it if it has this one. Each term there stands between spaces.
    fn needle(&self) -> String {
        format!("' {}{}'", self.text, if self.is_prefix { "" } else { " " })
    }
}

/// Where a page stands in the order of creation: by its number on SQLite, and by its ID on PostgreSQL.
#[derive(Clone, Copy)]
pub struct Age {
    pub number: i64,
    pub page: Uuid,
}

/// One kind of match.
pub struct Stage<'a> {
    pub terms: Terms,
    /// What the page's title and leading words must be like. A test that must hold comes first, and says all that
    /// `terms` do.
    pub head: Vec<Head<'a>>,
    pub older_than: Option<Age>,
    pub newer_than: Option<Age>,
}

/// Each with whether it must hold or must not.
pub enum Head<'a> {
    /// Given as a list of terms.
    TitleIs(&'a str, bool),
    TitleHas(&'a Terms, bool),
    LeadHas(&'a Terms, bool),
}

/// What the stages of one search share.
pub struct Scan<'a> {
    pub workspace: Uuid,
    /// SQL about `pages`.
    pub is_visible: &'a str,
    /// Only for speed: all that is visible is among these pages.
    pub few: Option<&'a [Uuid]>,
    pub is_oldest_first: bool,
    pub limit: usize,
}

impl Scan<'_> {
    fn direction(&self) -> &'static str {
        if self.is_oldest_first { "ASC" } else { "DESC" }
    }
}

impl Dialect {
    /// SQL for whether `column`, a list of terms, matches.
    pub fn has_terms(self, column: &str, terms: &Terms) -> String {
        format!("({})", Vec::from_iter(terms.0.iter().map(|group| self.has_any(column, group))).join(" AND "))
    }

    fn has_any(self, column: &str, group: &[Term]) -> String {
        let function = if matches!(self, Self::Sqlite) { "instr" } else { "strpos" };
        let has = |needle: String| format!("{function}({column}, {needle}) > 0");
        // One look for what the terms share settles most entries.
        let rest = group.first().filter(|_| group.len() > 1).and_then(|term| term.text.get(1..));
        let rest = rest.filter(|rest| group.iter().all(|term| term.text.get(1..) == Some(rest)));
        let first = rest.map(|rest| has(format!("'{rest}'")) + " AND ").unwrap_or_default();
        format!("{first}({})", Vec::from_iter(group.iter().map(|term| has(term.needle()))).join(" OR "))
    }

    /// SQL about a page's first entry, `head`.
    fn passes(self, tests: &[Head<'_>]) -> String {
        tests.iter().fold("TRUE".to_owned(), |all, test| {
            let (sql, holds) = match *test {
                Head::TitleIs(title, holds) => (format!("head.title = '{title}'"), holds),
                Head::TitleHas(terms, holds) => (self.has_terms("head.title", terms), holds),
                Head::LeadHas(terms, holds) => (self.has_terms("head.lead", terms), holds),
            };
            format!("{all} AND {}({sql})", if holds { "" } else { "NOT " })
        })
    }

    /// On PostgreSQL an array, which pgvector can cast; on SQLite the floats' bytes.
    pub fn vector(self, vector: &[f32]) -> Value {
        match self {
            Self::Sqlite => Vec::from_iter(vector.iter().flat_map(|part| part.to_le_bytes())).into(),
            Self::Postgres => vector.to_vec().into(),
        }
    }

    pub fn read_vector(self, row: &QueryResult, column: &str) -> Result<Vec<f32>> {
        Ok(match self {
            Self::Sqlite => row
                .try_get::<Vec<u8>>("", column)?
                .as_chunks()
                .0
                .iter()
                .map(|bytes| f32::from_le_bytes(*bytes))
                .collect(),
            Self::Postgres => row.try_get("", column)?,
        })
    }
}

/// Every entry has it, so that the index itself leaves other workspaces out.
pub fn workspace_term(workspace: Uuid) -> String {
    format!("w{}", workspace.simple())
}

/// In the syntax of an index's queries.
fn any_of(group: &[Term], or: &str, write: impl Fn(&Term) -> String) -> String {
    format!("({})", Vec::from_iter(group.iter().map(write)).join(or))
}
