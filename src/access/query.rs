//! A `SELECT` that is already confined to one workspace or account. It can be narrowed, and never widened.

use std::marker::PhantomData;

use sea_orm::sea_query::{self, Asterisk, Expr, ExprTrait, Func, IntoCondition, SelectStatement};
use sea_orm::{
    ColumnTrait, DbBackend, DbErr, EntityTrait, FromQueryResult, IdenStatic, Iterable, Order, QueryResult, QueryTrait,
};
use uuid::Uuid;

use super::caller::Context;
use crate::error::{Error, Result};
use crate::infra::database::{Connection, Reach};

#[must_use]
pub struct Query<E: EntityTrait, Row = <E as EntityTrait>::Model> {
    pub(super) connection: Connection,
    reach: Reach,
    pub(super) select: SelectStatement,
    types: PhantomData<fn() -> (E, Row)>,
}

impl<E: EntityTrait> Query<E> {
    pub(super) fn new(context: &Context, reach: Reach) -> Self {
        Self { connection: context.connection.clone(), reach, select: E::find().into_query(), types: PhantomData }
    }
}

impl<E: EntityTrait, Row: FromQueryResult> Query<E, Row> {
    pub fn filter(mut self, condition: impl IntoCondition) -> Self {
        self.select.cond_where(condition);
        self
    }

    pub fn filter_any(self, column: E::Column, ids: &[Uuid]) -> Self {
        let condition = self.connection.dialect().is_one_of(column.into_expr(), ids);
        self.filter(condition)
    }

    pub fn order_by(mut self, column: E::Column, order: Order) -> Self {
        self.select.order_by(column.as_column_ref(), order);
        self
    }

    /// Reads only these columns, as another type of row.
    pub fn only<Other>(mut self, columns: impl IntoIterator<Item = E::Column>) -> Query<E, Other> {
        self.select.clear_selects().columns(columns.into_iter().map(|column| column.as_column_ref()));
        self.cast()
    }

    /// For use inside another query.
    pub fn subquery(self, column: E::Column) -> SelectStatement {
        self.only::<Row>([column]).select
    }

    pub async fn all(self) -> Result<Vec<Row>> {
        self.fetch(&self.select).await?.iter().map(|row| Ok(Row::from_query_result(row, "")?)).collect()
    }

    /// For use after `filter_any`: asked to order by ID, SQLite would walk all of the workspace's rows in that order.
    pub async fn all_sorted_by<Key: Ord>(self, key: impl FnMut(&Row) -> Key) -> Result<Vec<Row>> {
        let mut rows = self.all().await?;
        rows.sort_by_key(key);
        Ok(rows)
    }

    pub fn limit(mut self, count: u64) -> Self {
        self.select.limit(count);
        self
    }

    pub async fn first(self, count: u64) -> Result<Vec<Row>> {
        self.limit(count).all().await
    }

    pub async fn one(self) -> Result<Option<Row>> {
        Ok(self.first(1).await?.pop())
    }

    /// The one row, or `NOT_FOUND`.
    pub async fn required(self) -> Result<Row> {
        self.one().await?.ok_or_else(Error::not_found)
    }

    pub async fn ids(self, column: E::Column) -> Result<Vec<Uuid>> {
        let query = self.only::<Row>([column]);
        query.fetch(&query.select).await?.iter().map(|row| Ok(row.try_get_by_index(0)?)).collect()
    }

    pub async fn exists(mut self) -> Result<bool> {
        self.select.clear_selects().expr(Expr::cust("1")).limit(1);
        Ok(!self.fetch(&self.select).await?.is_empty())
    }

    pub async fn count(mut self) -> Result<u64> {
        self.select.clear_selects().expr(Expr::col(Asterisk).count());
        self.number(&self.select).await
    }

    /// Rows that agree in `once_for` count once.
    pub async fn sum(self, column: E::Column, once_for: E::Column) -> Result<u64> {
        let mut query = self.only::<Row>([column, once_for]);
        let total = Func::coalesce([Expr::col(column).sum(), Expr::cust("0")]).cast_as("bigint");
        let select =
            sea_query::Query::select().expr(total).from_subquery(query.select.distinct().take(), "counted").take();
        query.number(&select).await
    }

    /// The most rows that have one value in `column`.
    pub async fn largest_group(mut self, column: E::Column) -> Result<u64> {
        let count = Expr::col(Asterisk).count();
        self.select.clear_selects().expr(count.clone()).group_by_col(column.as_column_ref());
        self.select.order_by_expr(count, Order::Desc).limit(1);
        self.number(&self.select).await
    }

    async fn number(&self, select: &SelectStatement) -> Result<u64> {
        self.fetch(select).await?.pop().map_or(Ok(0), |row| Ok(row.try_get_by_index::<i64>(0)?.unsigned_abs()))
    }

    pub(super) fn with<Other>(mut self, value: Expr, name: &'static str) -> Query<E, Other> {
        self.select.expr_as(value, name);
        self.cast()
    }

    pub(super) fn join<J: EntityTrait>(
        mut self,
        ours: E::Column,
        theirs: J::Column,
        table: J,
    ) -> Query<E, Joined<Row, J::Model>> {
        self.select.inner_join(table, ours.into_expr().equals(theirs.as_column_ref()));
        for column in J::Column::iter() {
            self.select.expr_as(column.into_expr(), format!("{JOINED}{}", column.as_str()));
        }
        self.cast()
    }

    /// Runs a statement that was derived from this query's own.
    pub(super) async fn fetch(&self, select: &SelectStatement) -> Result<Vec<QueryResult>> {
        self.connection.fetch(self.reach, DbBackend::from(self.connection.dialect()).build(select)).await
    }

    pub(super) fn cast<Other>(self) -> Query<E, Other> {
        Query { connection: self.connection, reach: self.reach, select: self.select, types: PhantomData }
    }
}

const JOINED: &str = "joined_";

#[derive(Clone)]
pub struct Joined<A, B>(pub(super) A, pub(super) B);

impl<A: FromQueryResult, B: FromQueryResult> FromQueryResult for Joined<A, B> {
    fn from_query_result(row: &QueryResult, prefix: &str) -> Result<Self, DbErr> {
        Ok(Self(A::from_query_result(row, prefix)?, B::from_query_result(row, JOINED)?))
    }
}
