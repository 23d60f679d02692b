//! Full-text search and vectors, where the two databases differ.
//!
//! Each search reads pages in order and stops at its limit, so that a word which is on every page costs no more than a
//! rare one. FTS5 can do that by itself. GIN cannot, so there the latest pages are tried first, one by one.

use sea_orm::{QueryResult, Value};
use uuid::Uuid;

use super::Dialect;
use crate::error::Result;

/// An entry matches if, of each group, it has one term. A term has only letters and digits, and those of a
/// group differ in their first alone.
pub struct Terms(pub Vec<Vec<Term>>);

pub struct Term {
    pub text: String,
    pub is_prefix: bool,
}

impl Term {
    /// What a list of terms has in it if it has this one. Each term there stands between spaces.
    pub fn needle(&self) -> String {
        format!("' {}{}'", self.text, if self.is_prefix { "" } else { " " })
    }
}

/// Which pages to try.
#[derive(Clone, Copy)]
pub enum Candidates<'a> {
    Indexed,
    /// Only on PostgreSQL.
    Nearest(usize),
    Listed(&'a [Uuid]),
}

/// Where a page stands in the order of creation: by its number on SQLite, and by its ID on PostgreSQL.
#[derive(Clone, Copy)]
pub struct Age {
    pub number: i64,
    pub page: Uuid,
}

pub struct Scan<'a> {
    pub terms: &'a Terms,
    pub candidates: Candidates<'a>,
    /// SQL about `pages`.
    pub is_visible: &'a str,
    /// SQL about the page's first entry, `head`.
    pub is_wanted: &'a str,
    /// Whether that says all that `terms` do.
    pub is_enough: bool,
    pub older_than: Option<Age>,
    pub newer_than: Option<Age>,
    pub is_oldest_first: bool,
    pub limit: usize,
}

impl Dialect {
    /// SQL for whether `column`, a list of terms, matches.
    pub fn has_terms(self, column: &str, terms: &Terms) -> String {
        let function = if matches!(self, Self::Sqlite) { "instr" } else { "strpos" };
        let has = |needle: String| format!("{function}({column}, {needle}) > 0");
        // One look for what the terms of a group share settles most entries.
        let any = |group: &Vec<Term>| {
            let rest = group.first().filter(|_| group.len() > 1).and_then(|term| term.text.get(1..));
            let rest = rest.filter(|rest| group.iter().all(|term| term.text.get(1..) == Some(rest)));
            let first = rest.map(|rest| has(format!("'{rest}'")) + " AND ").unwrap_or_default();
            format!("{first}({})", Vec::from_iter(group.iter().map(|term| has(term.needle()))).join(" OR "))
        };
        format!("({})", Vec::from_iter(terms.0.iter().map(any)).join(" AND "))
    }

    /// What follows `SELECT`, for the `page` and `number` of each match; and the values that it names but `@workspace`.
    pub fn scan(self, scan: &Scan<'_>, workspace: Uuid) -> (String, Vec<(&'static str, Value)>) {
        let Scan { terms, is_visible, is_wanted, limit, .. } = scan;
        let (direction, own) = (if scan.is_oldest_first { "ASC" } else { "DESC" }, workspace_term(workspace));
        let listed = if let Candidates::Listed(ids) = scan.candidates { ids } else { &[] };
        match self {
            Self::Sqlite => {
                let query = terms.join(" AND ", " OR ", |term| {
                    format!("\"{}\"{}", term.text, if term.is_prefix { "*" } else { "" })
                });
                let among = match scan.candidates {
                    Candidates::Listed(_) => {
                        "AND search_index.rowid >> 28 IN (SELECT p.search_number FROM json_each(@listed) it \
                        CROSS JOIN pages p ON p.workspace_id = @workspace AND p.id = unhex(it.value, '-'))"
                    }
                    _ => "",
                };
                let sql = format!(
                    "DISTINCT pages.id AS page, pages.search_number AS number FROM search_index \
                     CROSS JOIN pages INDEXED BY pages_by_search_number ON pages.search_number = search_index.rowid >> 28 \
                     CROSS JOIN search_entries head ON head.workspace_id = @workspace AND head.id = pages.id \
                     WHERE search_index MATCH @query AND search_index.rowid < @below AND search_index.rowid >= @above {among} \
                     AND pages.workspace_id = @workspace AND {is_visible} AND {is_wanted} \
                     ORDER BY search_index.rowid {direction} LIMIT {limit}"
                );
                let (below, above) =
                    (scan.older_than.map(|age| age.number << 28), scan.newer_than.map(|age| (age.number + 1) << 28));
                let bounds = [("below", below.unwrap_or(i64::MAX).into()), ("above", above.unwrap_or(0).into())];
                let named = [
                    ("query", format!("{own} AND {query}").into()),
                    ("listed", serde_json::json!(listed).to_string().into()),
                ];
                (sql, named.into_iter().chain(bounds).collect())
            }
            Self::Postgres => {
                let query = terms
                    .join(" & ", " | ", |term| format!("'{}'{}", term.text, if term.is_prefix { ":*" } else { "" }));
                let rest = format!("id < @below AND id > @above ORDER BY id {direction}");
                let candidates = match scan.candidates {
                    Candidates::Indexed => format!("SELECT DISTINCT id FROM pageward_matches(@query) id WHERE {rest}"),
                    Candidates::Nearest(count) => {
                        format!("SELECT id FROM pages WHERE workspace_id = @workspace AND {rest} LIMIT {count}")
                    }
                    Candidates::Listed(_) => format!("SELECT id FROM unnest(@listed) id WHERE {rest}"),
                };
                let entry = "SELECT 1 FROM search_entries e WHERE e.workspace_id = @workspace AND e.page_id = c.id";
                let matches = match scan.is_enough || matches!(scan.candidates, Candidates::Indexed) {
                    true => "TRUE".to_owned(),
                    false => format!("EXISTS ({entry} AND {} OFFSET 0)", self.has_terms("e.terms", terms)),
                };
                // `OFFSET 0` keeps each test a look-up for one page, and `CASE` keeps them in this order.
                let sql = format!(
                    "c.id AS page, 0::bigint AS number FROM ({candidates} OFFSET 0) c WHERE CASE WHEN NOT {matches} THEN FALSE \
                     WHEN NOT EXISTS (SELECT 1 FROM search_entries head WHERE head.workspace_id = @workspace AND head.id = c.id \
                     AND {is_wanted} OFFSET 0) THEN FALSE \
                     ELSE EXISTS (SELECT 1 FROM pages WHERE pages.workspace_id = @workspace AND pages.id = c.id AND {is_visible} OFFSET 0) END \
                     ORDER BY c.id {direction} LIMIT {limit}"
                );
                let (below, above) = (
                    scan.older_than.map_or(Uuid::max(), |age| age.page),
                    scan.newer_than.map_or(Uuid::nil(), |age| age.page),
                );
                let query = ("query", format!("{own} & {query}").into());
                (sql, vec![query, ("listed", listed.to_vec().into()), ("below", below.into()), ("above", above.into())])
            }
        }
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

impl Terms {
    fn join(&self, and: &str, or: &str, write: impl Fn(&Term) -> String) -> String {
        Vec::from_iter(self.0.iter().map(|group| format!("({})", Vec::from_iter(group.iter().map(&write)).join(or))))
            .join(and)
    }
}
