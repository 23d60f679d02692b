//! The proof that a caller is an active member of a workspace, and the only way to read its rows.

use std::ops::Deref;
use std::sync::Arc;

use sea_orm::ColumnTrait;
use sea_orm::sea_query::Expr;
use uuid::Uuid;

use super::grants::Grants;
use super::rule::Actor;
use super::{Membership, Query, Table};
use crate::infra::database::{Dialect, Path, Reach};

#[derive(Clone)]
pub struct Scope {
    membership: Membership,
    path: Path,
    pub(super) grants: Arc<Grants>,
}

impl Scope {
    pub(super) fn new(membership: Membership, path: Path, grants: Arc<Grants>) -> Self {
        Self { membership, path, grants }
    }

    /// The workspace's rows of a table, hidden ones too. Lists filter them by [`super::visible`].
    pub fn find<E: Table<Self>>(&self) -> Query<E> {
        Query::new(&self.account().context, self.reach()).filter(E::HOLDER.eq(self.workspace().id))
    }

    pub fn is_any(&self, column: impl ColumnTrait, ids: &[Uuid]) -> Expr {
        self.dialect().is_one_of(column.into_expr(), ids)
    }

    pub fn membership(&self) -> &Membership {
        &self.membership
    }

    pub fn actor(&self) -> Actor<'_> {
        Actor { user: self.user_id(), role: self.member().role, grants: &self.grants }
    }

    pub(super) fn reach(&self) -> Reach {
        self.account().reach(self.path, self.workspace().id)
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.account().context.connection.dialect()
    }

    /// A condition in SQL, in which `@workspace` and `@user` are bound. Each subquery must name the workspace.
    pub(super) fn sql(&self, template: &str) -> Expr {
        self.dialect().sql(template, &[("workspace", self.workspace().id.into()), ("user", self.user_id().into())])
    }
}

impl Deref for Scope {
    type Target = Membership;

    fn deref(&self) -> &Membership {
        &self.membership
    }
}
