//! The proof that a caller may enter a workspace, and the only way to read its rows.

use std::ops::Deref;
use std::sync::Arc;

use pageward_entity::{branding, member};
use sea_orm::ColumnTrait;
use sea_orm::sea_query::{Expr, Func};
use uuid::Uuid;

use super::grants::Grants;
use super::rule::Actor;
use super::{Id, Kind, Query, Seat, Table};
use crate::error::Result;
use crate::infra::clock::Time;
use crate::infra::database::{Dialect, Path, Reach};

#[derive(Clone)]
pub struct Scope {
    seat: Seat,
    path: Path,
    pub(super) grants: Arc<Grants>,
}

impl Scope {
    pub(super) fn new(seat: Seat, path: Path, grants: Arc<Grants>) -> Self {
        Self { seat, path, grants }
    }

    /// The workspace's rows of a table, hidden ones too: lists filter them by [`super::visible`]. For a visitor, only
    /// the rows of their one page.
    pub fn find<E: Table<Self>>(&self) -> Query<E> {
        let rows = Query::new(self.context(), self.reach()).filter(E::HOLDER.eq(self.workspace().id));
        match self.visited_page() {
            Some(page) => rows.filter(E::LINKED.map_or(Expr::cust("FALSE"), |column| column.eq(page))),
            None => rows,
        }
    }

    /// The row that a client's ID names, for its policy to admit or hide.
    pub async fn row<E: Table<Self>>(&self, kind: Kind, id: Id) -> Result<E::Model> {
        self.find::<E>().filter(E::ID.eq(self.row_of(kind, id)?)).required().await
    }

    pub fn is_any(&self, column: impl ColumnTrait, ids: &[Uuid]) -> Expr {
        self.dialect().is_one_of(column.into_expr(), ids)
    }

    /// The sort key of a row's cell, or `empty`.
    pub fn sort_key(&self, property: &str, empty: &str) -> Expr {
        Func::coalesce([self.dialect().text_in_json("database_rows.sort_keys", property), empty.into()]).into()
    }

    pub fn contains(&self, text: Expr, part: &str) -> Expr {
        self.dialect().contains(text, part)
    }

    /// How many members there are besides the caller.
    pub async fn other_members(&self) -> Result<u64> {
        self.find::<member::Entity>().filter(member::Column::UserId.ne(self.user_id()?)).count().await
    }

    /// A link gives it too.
    pub async fn branding(&self) -> Result<Option<branding::Model>> {
        Query::<branding::Entity>::new(self.context(), self.reach())
            .filter(branding::Column::WorkspaceId.eq(self.workspace().id))
            .one()
            .await
    }

    /// The next moment at which the caller may lose something by time alone. A pass is looked at each minute.
    pub fn next_expiry(&self) -> Option<Time> {
        let by_link = self
            .link()
            .into_iter()
            .flat_map(|link| [link.expires_at, Some(self.now() + chrono::TimeDelta::minutes(1))]);
        by_link.chain([self.grants.next_expiry(self.now())]).flatten().min()
    }

    pub fn seat(&self) -> &Seat {
        &self.seat
    }

    pub fn actor(&self) -> Actor<'_> {
        let link = self.link().map(|link| (link.page_id, link.mode));
        Actor {
            user: self.user(),
            role: self.role(),
            stored_role: self.role(),
            grants: &self.grants,
            link,
            token_spaces: self.token_spaces(),
            now: self.now(),
        }
    }

    /// The page that the caller is confined to, if they are no member.
    pub(super) fn visited_page(&self) -> Option<Uuid> {
        self.link().filter(|_| self.member().is_err()).map(|link| link.page_id)
    }

    pub(super) fn reach(&self) -> Reach {
        Reach { path: self.path, user: self.user().unwrap_or_default(), workspace: self.workspace().id }
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.context().connection.dialect()
    }

    /// SQL in which `@workspace`, `@user` and `@now` are bound. Each subquery must name the workspace.
    pub(super) fn sql(&self, user: Option<Uuid>, template: &str) -> Expr {
        self.sql_with(user, template, Vec::new())
    }

    pub(super) fn sql_with(&self, user: Option<Uuid>, template: &str, mut values: Vec<(&str, sea_orm::Value)>) -> Expr {
        values.extend([("workspace", self.workspace().id.into()), ("user", user.into()), ("now", self.now().into())]);
        self.dialect().sql(template, &values)
    }
}

impl Deref for Scope {
    type Target = Seat;

    fn deref(&self) -> &Seat {
        &self.seat
    }
}
