//! The content cache: memberships, and a page's row, blocks and children. It keeps rows, and the rule still judges each.
//!
//! A request reads, with its session, the versions of the workspace and the page that it names first. An entry is used
//! only at the versions that it was read at, so none is ever invalidated, and none can be stale, on any node. If the
//! request then needs the database, its snapshot must have those same versions, or it starts again. API tokens and
//! visitors read no versions, and so never use the cache.
//!
//! | Version of | Raised by |
//! |---|---|
//! | a workspace | a trigger, whenever its row changes; so by every write that may change access |
//! | a page | a `ContentOnly` write to its row, its blocks, or those of a child |
//! | names | a trigger, when any user is renamed or erased |
//!
//! The sweep raises none: it deletes only what is trashed or staged, which the rule refuses whether it is kept or not.

use std::any::Any;
use std::sync::{Arc, PoisonError};

use moka::sync::Cache;
use sea_orm::sea_query::{self, Expr, ExprTrait, OnConflict};
use sea_orm::{DbBackend, DbErr, FromQueryResult, QueryResult, Statement};
use uuid::Uuid;

use super::caller::Context;
use super::{Id, Kind, Query, Window};
use crate::error::Result;

/// What an entry costs besides its rows.
const ENTRY_BYTES: usize = 512;
const COLUMNS: [&str; 3] = ["workspace_version", "page_version", "names_version"];

pub(super) struct ContentCache(Option<Cache<(Uuid, Uuid, Part), Entry>>);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Membership,
    Row,
    List(&'static str, Window),
}

#[derive(Clone)]
struct Entry {
    versions: [i64; 3],
    bytes: u32,
    value: Arc<dyn Any + Send + Sync>,
}

/// About how much memory it takes.
pub trait Bytes {
    fn bytes(&self) -> usize;
}

/// The versions that a request has read.
#[derive(Clone, Copy)]
pub(super) struct Glance {
    about: Id,
    versions: [i64; 3],
    generation: u64,
}

/// A row, read together with the versions.
pub(super) struct Versioned<Row>(pub Row, pub [i64; 3]);

impl<Row: FromQueryResult> FromQueryResult for Versioned<Row> {
    fn from_query_result(row: &QueryResult, prefix: &str) -> Result<Self, DbErr> {
        let [workspace, page, names] = COLUMNS.map(|column| row.try_get(prefix, column));
        Ok(Self(Row::from_query_result(row, prefix)?, [workspace?, page?, names?]))
    }
}

impl ContentCache {
    pub fn new(mib: u32) -> Self {
        let cache = Cache::builder().max_capacity(u64::from(mib) << 20);
        Self((mib > 0).then(|| cache.weigher(|_, entry: &Entry| entry.bytes).build()))
    }
}

impl<E: sea_orm::EntityTrait, Row: FromQueryResult> Query<E, Row> {
    /// Its one row, if it has one, in a statement that also notes the versions of what the request is `about`.
    pub(super) async fn glancing(self, context: &Context, about: Option<Id>) -> Result<Option<Row>> {
        let about = about.filter(|id| !id.workspace.is_nil() && context.gate.contents.0.is_some());
        let query = versions(about).into_iter().zip(COLUMNS).fold(self, |query, (value, name)| query.with(value, name));
        let rows =
            context.connection.fetch_alone(DbBackend::from(context.connection.dialect()).build(&query.select)).await?;
        let Some(row) = rows.first() else { return Ok(None) };
        let (Versioned(row, versions), generation) =
            (Versioned::from_query_result(row, "")?, context.connection.generation());
        *context.glance.lock().unwrap_or_else(PoisonError::into_inner) =
            about.map(|about| Glance { about, versions, generation });
        Ok(Some(row))
    }
}

impl Context {
    /// For a request that only reads.
    pub(super) fn allow_repeat(&self) {
        let check = self.glance().map(|Glance { about, versions: seen, .. }| {
            let mut select = sea_query::Query::select().expr(Expr::cust("1")).take();
            versions(Some(about)).into_iter().zip(seen).for_each(|(now, seen)| _ = select.and_where(now.eq(seen)));
            DbBackend::from(self.connection.dialect()).build(&select)
        });
        self.connection.allow_repeat(check);
    }

    /// Whether `kept` can keep the parts of this page.
    pub(super) fn knows_page(&self, workspace: Uuid, page: Uuid) -> bool {
        self.glance().is_some_and(|glance| glance.about == Id { kind: Kind::Page, workspace, row: page })
    }

    /// What `load` gives, or gave at the same versions. `id` is a user's for a membership, and otherwise a page's.
    pub(super) async fn kept<V: Bytes + Send + Sync + 'static>(
        &self,
        workspace: Uuid,
        id: Uuid,
        part: Part,
        load: impl Future<Output = Result<V>>,
    ) -> Result<Arc<V>> {
        let versions = || match self.glance().filter(|glance| glance.about.workspace == workspace)?.versions {
            [own, ..] if part == Part::Membership => Some([own, 0, 0]),
            all => self.knows_page(workspace, id).then_some(all),
        };
        let (Some(cache), Some(now)) = (&self.gate.contents.0, versions()) else { return load.await.map(Arc::new) };
        let key = (workspace, id, part.clone());
        let found = cache.get(&key).filter(|entry| entry.versions == now).and_then(|entry| entry.value.downcast().ok());
        if let Some(found) = self.gate.services.metrics.lookup("content", found) {
            return Ok(found);
        }
        let value = Arc::new(load.await?);
        // The snapshot may have ended meanwhile.
        if versions().is_some() {
            let bytes = u32::try_from(ENTRY_BYTES + value.bytes()).unwrap_or(u32::MAX);
            cache.insert(key, Entry { versions: now, bytes, value: value.clone() });
        }
        Ok(value)
    }

    /// It counts only within the snapshot or the write that it is of, and not once that has changed access.
    fn glance(&self) -> Option<Glance> {
        let glance = *self.glance.lock().unwrap_or_else(PoisonError::into_inner);
        let is_unchanged = !self.has_changed_access.load(std::sync::atomic::Ordering::Relaxed);
        glance.filter(|glance| glance.generation == self.connection.generation() && is_unchanged)
    }
}

/// Raises the versions of `pages`. Every write names a page before its parent, so no two wait for each other.
pub(super) fn raise(backend: DbBackend, pages: impl Iterator<Item = Uuid>) -> Statement {
    let raised = OnConflict::column("id").value("version", Expr::cust("versions.version + 1")).to_owned();
    let mut insert =
        sea_query::Query::insert().into_table("versions").columns(["id", "version"]).on_conflict(raised).to_owned();
    backend.build(insert.values_from_panic(pages.map(|page| [page.into(), Expr::cust("1")])))
}

fn versions(about: Option<Id>) -> [Expr; 3] {
    let version = |id: Uuid| {
        let found = sea_query::Query::select()
            .column("version")
            .from("versions")
            .and_where(Expr::col(("versions", "id")).eq(id))
            .take();
        sea_query::Func::coalesce([Expr::from(found), Expr::cust("0")]).into()
    };
    about.map_or([(); 3].map(|()| Expr::cust("CAST(0 AS bigint)")), |id| {
        [id.workspace, id.row, Uuid::nil()].map(version)
    })
}

impl<T: Bytes> Bytes for Option<T> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, T::bytes)
    }
}

impl<T: Bytes> Bytes for Vec<T> {
    fn bytes(&self) -> usize {
        self.iter().map(T::bytes).sum()
    }
}

impl<Row: Bytes> Bytes for super::Entry<Row> {
    fn bytes(&self) -> usize {
        size_of::<Self>() + 16 + self.row.bytes()
    }
}

impl Bytes for pageward_entity::block::Model {
    fn bytes(&self) -> usize {
        32 + self.content.len() + self.preview.as_ref().map_or(0, String::len)
    }
}

impl Bytes for pageward_entity::page::Model {
    fn bytes(&self) -> usize {
        size_of::<Self>() + 64 + self.title.len() + size_of_val(&*self.path.0)
    }
}

impl Bytes for super::seat::MembershipRow {
    fn bytes(&self) -> usize {
        size_of::<Self>() + self.0.name.len()
    }
}
