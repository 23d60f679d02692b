//! The search index, as a member reads it. Each statement has the access filter in it, before its limit.

use pageward_entity::search_entry;
use sea_orm::sea_query::ExprTrait;
use std::collections::HashMap;

use pageward_entity::{Role, passage};
use sea_orm::{ColumnTrait, DbBackend, QueryResult, Value, sea_query};
use uuid::Uuid;

use super::{Query, Scope, roles, visible};
use crate::error::Result;
use crate::infra::database::Dialect;
use crate::infra::database::fulltext::{Age, Candidates, Scan, Terms};

/// Up to this many pages, it is quicker to start from those that a guest can see.
const FEW_PAGES: usize = 4000;
/// How many of the latest pages are tried for each match that is wanted, before the index is asked. The second is for when
/// the first found so many that the index would give thousands.
const TRIES_FOR_A_MATCH: [usize; 2] = [16, 100];
const VECTORS_AT_ONCE: usize = 2000;

/// Which matches to find, and how many.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub terms: &'a Terms,
    /// What the page's title and leading words must be like.
    pub head: &'a [Head<'a>],
    pub older_than: Option<Age>,
    pub newer_than: Option<Age>,
    pub is_oldest_first: bool,
    pub limit: usize,
}

/// Each with whether it must hold or must not.
pub enum Head<'a> {
    TitleIs(&'a str, bool),
    TitleHas(&'a Terms, bool),
    LeadHas(&'a Terms, bool),
}

/// From 1 for guests, and 0 for what needs no role.
pub fn rank(role: Option<Role>) -> u8 {
    role.map_or(0, roles::rank)
}

pub struct Index<'a> {
    scope: &'a Scope,
    /// Only for speed: all that the caller can see is among these pages.
    few: Option<Vec<Uuid>>,
}

impl<'a> Index<'a> {
    pub async fn open(scope: &'a Scope) -> Result<Self> {
        let mut index = Self { scope, few: None };
        if roles::is_guest(scope.member()?.role) {
            let shared = format!("SELECT sh.page_id FROM {}", visible::all_shares());
            let rows = index.fetch(&scope.dialect().ids_below(&shared, FEW_PAGES), Vec::new()).await?;
            let ids = rows.iter().map(|row| Ok(row.try_get_by_index(0)?)).collect::<Result<Vec<Uuid>>>()?;
            index.few = Some(ids).filter(|ids| ids.len() < FEW_PAGES);
        }
        Ok(index)
    }

    /// The highest that the caller may read.
    pub fn rank(&self) -> u8 {
        rank(self.scope.role())
    }

    pub async fn pages(&self, wanted: Wanted<'_>) -> Result<Vec<Age>> {
        let is_postgres = matches!(self.scope.dialect(), Dialect::Postgres);
        // Few pages have any one title.
        let is_rare = is_postgres && matches!(wanted.head, [Head::TitleIs(_, true)]);
        if let Some(few) = self.few.as_ref().filter(|_| !is_rare) {
            return self.scan(wanted, Candidates::Listed(few)).await;
        }
        for tries in TRIES_FOR_A_MATCH.into_iter().filter(|_| is_postgres && !is_rare && wanted.limit <= 101) {
            let found = self.scan(wanted, Candidates::Nearest(tries * wanted.limit.max(20))).await?;
            if found.len() == wanted.limit {
                return Ok(found);
            }
            if found.len() * 4 < wanted.limit {
                break;
            }
        }
        self.scan(wanted, Candidates::Indexed).await
    }

    async fn scan(&self, wanted: Wanted<'_>, candidates: Candidates<'_>) -> Result<Vec<Age>> {
        let Wanted { terms, head, older_than, newer_than, is_oldest_first, limit } = wanted;
        let (dialect, mut is_wanted, mut is_enough, mut title) = (self.scope.dialect(), "TRUE".to_owned(), false, "");
        for test in head {
            let (sql, holds) = match *test {
                Head::TitleIs(words, holds) => {
                    title = words;
                    ("head.title = @title".to_owned(), holds)
                }
                Head::TitleHas(terms, holds) => (dialect.has_terms("head.title", terms), holds),
                Head::LeadHas(terms, holds) => (dialect.has_terms("head.lead", terms), holds),
            };
            is_wanted += &format!(" AND {}({sql})", if holds { "" } else { "NOT " });
            is_enough |= holds;
        }
        let is_visible = &visible::pages_sql(self.scope);
        let scan = Scan {
            terms,
            candidates,
            is_visible,
            is_wanted: &is_wanted,
            is_enough,
            older_than,
            newer_than,
            is_oldest_first,
            limit,
        };
        let (sql, mut values) = dialect.scan(&scan, self.scope.workspace().id);
        values.push(("title", title.into()));
        let age = |row: &QueryResult| Ok(Age { page: row.try_get("", "page")?, number: row.try_get("", "number")? });
        self.fetch(&sql, values).await?.iter().map(age).collect()
    }

    /// For each of these pages, up to `count` of its entries that match.
    pub async fn entries(&self, pages: &[Uuid], terms: &Terms, count: usize) -> Result<HashMap<Uuid, Vec<Uuid>>> {
        let (dialect, mut found) = (self.scope.dialect(), HashMap::<Uuid, Vec<Uuid>>::new());
        if pages.is_empty() {
            return Ok(found);
        }
        let rows = self
            .scope
            .find::<search_entry::Entity>()
            .filter(dialect.sql(&dialect.has_terms("search_entries.terms", terms), &[]));
        let rows = rows.filter(search_entry::Column::PageId.into_expr().eq(dialect.batch_id())).limit(count as u64);
        let rows = rows.only::<()>([search_entry::Column::PageId, search_entry::Column::Id]);
        let select = dialect.for_each(pages, "search_entries", rows.select);
        for row in
            self.scope.context().connection.fetch(self.scope.reach(), DbBackend::from(dialect).build(&select)).await?
        {
            found.entry(row.try_get("", "page_id")?).or_default().push(row.try_get("", "id")?);
        }
        Ok(found)
    }

    /// Those that the caller may read.
    pub fn passages(&self) -> Query<passage::Entity> {
        let sql =
            format!("EXISTS (SELECT 1 FROM pages WHERE {} {})", self.on_a_visible_page(), self.scope.dialect().fence());
        let rows = self.scope.find::<passage::Entity>().filter(passage::Column::ReadRank.lte(i32::from(self.rank())));
        rows.filter(self.scope.sql(self.scope.user(), &sql))
    }

    /// The passages whose vectors are nearest, of all that the caller may read. No index is used: an approximate one
    /// would pick before the filter.
    pub async fn nearest(&self, provider: &str, model: &str, vector: &[f32], count: usize) -> Result<Vec<Uuid>> {
        let dialect = self.scope.dialect();
        let rows = format!(
            "FROM passages CROSS JOIN pages CROSS JOIN embeddings e WHERE passages.workspace_id = @workspace AND {} \
             AND passages.read_rank <= {} AND e.id = passages.embedding_id AND e.provider = @provider AND e.model = @model",
            self.on_a_visible_page(),
            self.rank()
        );
        let named = |more: (&'static str, Value)| vec![("provider", provider.into()), ("model", model.into()), more];
        if let Some(schema) = self.scope.services().database.pgvector_schema() {
            let distance = format!("e.vector::{schema}.vector OPERATOR({schema}.<#>) @vector::{schema}.vector");
            let sql = format!(
                "passages.id {rows} AND cardinality(e.vector) = {} ORDER BY {distance}, 1 LIMIT {count}",
                vector.len()
            );
            return self
                .fetch(&sql, named(("vector", dialect.vector(vector))))
                .await?
                .iter()
                .map(|row| Ok(row.try_get("", "id")?))
                .collect();
        }
        let sql = format!(
            "passages.id, e.vector {rows} AND passages.id > @after ORDER BY passages.id LIMIT {VECTORS_AT_ONCE}"
        );
        let (mut best, mut after): (Vec<(f32, Uuid)>, _) = (Vec::new(), Uuid::nil());
        loop {
            let rows = self.fetch(&sql, named(("after", after.into()))).await?;
            for row in &rows {
                after = row.try_get("", "id")?;
                let other = Some(dialect.read_vector(row, "vector")?).filter(|other| other.len() == vector.len());
                best.extend(other.map(|other| (other.iter().zip(vector).map(|(a, b)| a * b).sum(), after)));
            }
            best.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            best.truncate(count);
            if rows.len() < VECTORS_AT_ONCE {
                return Ok(best.into_iter().map(|(_, id)| id).collect());
            }
        }
    }

    fn on_a_visible_page(&self) -> String {
        format!(
            "pages.workspace_id = @workspace AND pages.id = passages.page_id AND {}",
            visible::pages_sql(self.scope)
        )
    }

    async fn fetch(&self, sql: &str, values: Vec<(&'static str, Value)>) -> Result<Vec<QueryResult>> {
        let scope = self.scope;
        let statement = DbBackend::from(scope.dialect()).build(sea_query::Query::select().expr(scope.sql_with(
            scope.user(),
            sql,
            values,
        )));
        scope.context().connection.fetch(scope.reach(), statement).await
    }
}
