//! Ordered lists, read a window at a time by keyset, for many owners in one statement.

mod order;

use futures_util::{FutureExt, future::BoxFuture};
use std::collections::HashMap;
use std::sync::Arc;

pub use order::{Order, Place, SortKey, Window};
use sea_orm::sea_query::{Asterisk, Expr, ExprTrait, ValueType};
use sea_orm::{ColumnTrait, EntityTrait, FromQueryResult, IdenStatic, ModelTrait, QueryResult};
use uuid::Uuid;

use super::kept::{Bytes, Part};
use super::{Account, Query, Scope};
use crate::error::{Error, Result};
use crate::infra::server_key::ServerKey;

/// Which list it is. A cursor is good for one `ListId` only.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ListId {
    pub name: &'static str,
    /// Its workspace or account.
    pub holder: Uuid,
    /// What it is the list of, such as the parent of a list of children.
    pub owner: Uuid,
}

/// Cursors are sealed: a position would tell of hidden neighbours, and a sealed one opens for its own list only.
impl ListId {
    pub fn cursor(&self, key: &ServerKey, place: &Place) -> Result<String> {
        key.seal_value(&self.context(), place)
    }

    /// A cursor that is not of this list gets the answer that a missing object does.
    pub fn place(&self, key: &ServerKey, cursor: &str) -> Result<Place> {
        key.open_value(&self.context(), cursor).ok_or_else(Error::not_found)
    }

    fn context(&self) -> [&[u8]; 4] {
        [b"cursor", self.name.as_bytes(), self.holder.as_bytes(), self.owner.as_bytes()]
    }
}

#[derive(Clone)]
pub struct Entry<Row> {
    pub place: Place,
    pub row: Row,
}

pub type Rows<Row> = Arc<Vec<Entry<Row>>>;
type Shortcut<Row> = Box<dyn Fn(Window) -> BoxFuture<'static, Result<Option<Rows<Row>>>> + Send + Sync>;

pub struct List<E: EntityTrait, Row = <E as EntityTrait>::Model> {
    pub id: ListId,
    /// Tells apart lists of one name that are filtered differently.
    pub variant: String,
    owner_column: Option<E::Column>,
    order: Order<E::Column>,
    /// Not built until it is needed, since one query serves a whole batch of lists.
    query: Arc<dyn Fn() -> Query<E, Row> + Send + Sync>,
    /// It may give a window from the content cache.
    pub shortcut: Option<Shortcut<Row>>,
}

impl<E: EntityTrait, Row: FromQueryResult> List<E, Row> {
    pub fn in_workspace(
        name: &'static str,
        scope: &Scope,
        query: impl Fn(&Scope) -> Query<E, Row> + Send + Sync + 'static,
    ) -> Self {
        let scope = scope.clone();
        Self::new(name, scope.workspace().id, Arc::new(move || query(&scope)))
    }

    pub fn in_account(name: &'static str, account: &Account, query: fn(&Account) -> Query<E, Row>) -> Self
    where
        Row: 'static,
    {
        let account = account.clone();
        Self::new(name, account.id, Arc::new(move || query(&account)))
    }

    pub(super) fn new(name: &'static str, holder: Uuid, query: Arc<dyn Fn() -> Query<E, Row> + Send + Sync>) -> Self {
        let id = ListId { name, holder, owner: holder };
        Self { id, variant: String::new(), owner_column: None, order: Order::Oldest, query, shortcut: None }
    }

    /// Only the rows whose `column` is `owner`. Lists that differ in nothing else are loaded together.
    pub fn of(self, column: E::Column, owner: Uuid) -> Self {
        Self { id: ListId { owner, ..self.id }, owner_column: Some(column), ..self }
    }

    /// For a list whose query is made for one `subject`, and so is loaded by itself.
    pub fn about(self, subject: Uuid) -> Self {
        Self { id: ListId { owner: subject, ..self.id }, variant: subject.to_string(), ..self }
    }

    pub fn ordered(self, order: Order<E::Column>) -> Self {
        Self { order, ..self }
    }

    pub fn variant(self, variant: String) -> Self {
        Self { variant, ..self }
    }

    pub fn with_shortcut<Fut>(
        self,
        scope: &Scope,
        read: impl Fn(Scope, Uuid, Window) -> Fut + Send + Sync + 'static,
    ) -> Self
    where
        Fut: Future<Output = Result<Option<Rows<Row>>>> + Send + 'static,
    {
        let (page, scope) = (self.id.owner, scope.keeps(self.id.owner).then(|| scope.clone()));
        Self {
            shortcut: scope.map(|scope| Box::new(move |window| read(scope.clone(), page, window).boxed()) as _),
            ..self
        }
    }

    /// A window through the content cache, for a page's list that is the same for all and that its version covers.
    pub async fn kept(self, scope: Scope, window: Window) -> Result<Option<Rows<Row>>>
    where
        Row: Bytes + Send + Sync + 'static,
    {
        let ListId { name, holder, owner } = self.id;
        let load = async { Ok(self.windows(&[owner], &window).await?.remove(&owner).unwrap_or_default()) };
        scope.context().kept(holder, owner, Part::List(name, window.clone()), load).await.map(Some)
    }

    /// The window of each owner, starting at the end that it is counted from, and one row more if there is one.
    pub async fn windows(&self, owners: &[Uuid], window: &Window) -> Result<HashMap<Uuid, Vec<Entry<Row>>>> {
        let query = (self.query)();
        let dialect = query.connection.dialect();
        let mut select = query.select.clone();
        self.order.limit(&mut select, Expr::col((E::default(), "id")), window);
        if let Some(column) = self.owner_column {
            if let [owner] = owners {
                select.and_where(column.eq(*owner));
            } else {
                select.and_where(column.into_expr().eq(dialect.batch_id()));
                select = dialect.for_each(owners, E::default().table_name(), select);
            }
        }
        let mut windows: HashMap<Uuid, Vec<Entry<Row>>> = HashMap::new();
        for row in query.fetch(&select).await? {
            let entry = Entry { place: self.order.place_of(&row)?, row: Row::from_query_result(&row, "")? };
            windows.entry(self.owner_of(&row)?).or_default().push(entry);
        }
        // The rows of a batch come in no order.
        for entries in windows.values_mut().filter(|_| self.owner_column.is_some()) {
            entries.sort_by(|a, b| a.place.cmp(&b.place));
            if self.order.is_descending() != window.from_end {
                entries.reverse();
            }
        }
        Ok(windows)
    }

    /// How many rows each owner has. Those with none are left out.
    pub async fn counts(&self, owners: &[Uuid]) -> Result<HashMap<Uuid, i64>> {
        let mut query = (self.query)();
        query.select.clear_selects().expr_as(Expr::col(Asterisk).count(), "count");
        if let Some(column) = self.owner_column {
            query = query.filter_any(column, owners);
            query.select.column(column.as_column_ref()).group_by_col(column.as_column_ref());
        }
        let rows = query.fetch(&query.select).await?;
        rows.iter().map(|row| Ok((self.owner_of(row)?, row.try_get("", "count")?))).collect()
    }

    /// The owners that have any row.
    pub async fn occupied(&self, owners: &[Uuid]) -> Result<Vec<Uuid>> {
        let query = (self.query)();
        let dialect = query.connection.dialect();
        let mut any_row = query.select.clone();
        any_row.clear_selects().expr(Expr::cust("1"));
        any_row.and_where_option(self.owner_column.map(|column| column.into_expr().eq(dialect.batch_id())));
        let select = dialect.batch(owners).expr(dialect.batch_id()).and_where(Expr::exists(any_row)).take();
        query.fetch(&select).await?.iter().map(|row| Ok(row.try_get_by_index(0)?)).collect()
    }

    /// Where a row that was just written stands in this list.
    pub fn place(&self, row: &E::Model, id: Uuid) -> Result<Place> {
        Ok(match self.order {
            Order::Keys(_) => return Err(Error::internal("a sorted list makes no edges for payloads")),
            Order::Oldest | Order::Newest => Place::Id(id),
            Order::Position(column) => {
                Place::Position(ValueType::try_from(row.get(column)).map_err(Error::internal)?, id)
            }
            Order::Latest(column) => Place::Time(ValueType::try_from(row.get(column)).map_err(Error::internal)?, id),
        })
    }

    fn owner_of(&self, row: &QueryResult) -> Result<Uuid> {
        self.owner_column.map_or(Ok(self.id.owner), |column| Ok(row.try_get("", column.as_str())?))
    }
}
