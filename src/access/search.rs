//! The search index, as a member reads it. Each statement that gives matches has the access filter, before its limit.

use std::collections::HashMap;

use pageward_entity::{Role, passage, search_entry};
use sea_orm::sea_query::{self, ExprTrait};
use sea_orm::{ColumnTrait, DbBackend, QueryResult, Value};
use uuid::Uuid;

use super::{Query, Scope, roles, visible};
use crate::error::Result;
use crate::infra::database::Dialect;
use crate::infra::database::fulltext::{Age, Scan, Stage, Terms, fts5, gin};

/// Up to this many pages, it is quicker to start from those that a guest can see.
const FEW_PAGES: usize = 4000;
const VECTORS_AT_ONCE: usize = 2000;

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

    /// Up to `limit` matches, one stage's after another's, each with the index of its stage.
    pub async fn pages(&self, stages: &[Stage<'_>], is_oldest_first: bool, limit: usize) -> Result<Vec<(usize, Age)>> {
        let (workspace, is_visible) = (self.scope.workspace().id, &visible::pages_sql(self.scope));
        let scan = Scan { workspace, is_visible, few: self.few.as_deref(), is_oldest_first, limit };
        let mut found = Vec::new();
        match self.scope.dialect() {
            _ if stages.is_empty() => {}
            Dialect::Sqlite => {
                for (index, stage) in stages.iter().enumerate() {
                    let limit @ 1.. = limit - found.len() else { break };
                    let (sql, values) = fts5::matches(&Scan { limit, ..scan }, stage);
                    for row in self.fetch(&sql, values).await? {
                        found.push((index, age(&row)?));
                    }
                }
            }
            Dialect::Postgres => {
                let sample = match gin::sample(&scan, stages) {
                    Some(sql) => self.fetch(&sql, Vec::new()).await?,
                    None => Vec::new(),
                };
                let shares: Option<Vec<f64>> = sample.first().map(|row| row.try_get_by_index(0)).transpose()?;
                let (sql, values) = gin::matches(&scan, stages, &shares.unwrap_or_default());
                for row in self.fetch(&sql, values).await? {
                    found.push((row.try_get::<i32>("", "stage")?.unsigned_abs() as usize, age(&row)?));
                }
            }
        }
        Ok(found)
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

fn age(row: &QueryResult) -> Result<Age> {
    Ok(Age { page: row.try_get("", "page")?, number: row.try_get("", "number")? })
}
