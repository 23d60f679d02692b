//! The lists of the operators' API.

use std::sync::Arc;

use pageward_entity::{audit_entry, page, user, workspace};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, FromQueryResult};
use uuid::Uuid;

use super::{Capability, Operator};
use crate::access::{Id, Kind, List, Order, Query};
use crate::error::Result;
use crate::infra::clock::Time;

#[derive(Clone, FromQueryResult)]
pub struct UserRow {
    pub id: Uuid,
    pub email: String,
    pub name: String,
    pub created_at: Time,
    pub suspended_at: Option<Time>,
}

impl Operator {
    pub async fn workspace(&self, id: Id) -> Result<workspace::Model> {
        self.find::<workspace::Entity>(Capability::Workspaces, Some(id))?.required().await
    }

    pub async fn page_count(&self, workspace: Id) -> Result<u64> {
        let pages = self.find::<page::Entity>(Capability::Workspaces, Some(workspace))?;
        pages.filter(page::Column::TrashedAt.is_null()).count().await
    }

    /// The user whose ID or address `text` is, if the operator may find them.
    pub async fn user_named(&self, text: &str) -> Result<Option<UserRow>> {
        let id = Id::parse(text).global_row(Kind::User).unwrap_or_default();
        let is_it = user::Column::Id.eq(id).or(user::Column::Email.eq(text.to_lowercase()));
        Ok(living(self.rows(&self.among_members("users.id", None)?))
            .filter(is_it)
            .one()
            .await?
            .filter(|_| self.may(Capability::Users)))
    }

    /// The names of up to `count` of theirs, to choose from.
    pub async fn workspace_names(&self, count: u64) -> Result<Vec<(Id, String)>> {
        let rows = self.find::<workspace::Entity>(Capability::OwnAccount, None)?;
        let rows = rows.order_by(workspace::Column::Name, sea_orm::Order::Asc).first(count).await?;
        Ok(rows.into_iter().map(|row| (Self::workspace_id(row.id), row.name)).collect())
    }

    pub fn list_workspaces(&self) -> Result<List<workspace::Entity>> {
        self.require(Capability::Workspaces)?;
        Ok(self.list("workspaces", self.within("workspaces.id", None)?, |rows| rows))
    }

    pub async fn user(&self, id: Id) -> Result<UserRow> {
        self.require(Capability::Users)?;
        let rows = self.rows(&self.among_members("users.id", None)?);
        living(rows).filter(user::Column::Id.eq(id.global_row(Kind::User)?)).required().await
    }

    /// Only the members of a workspace if one is `chosen`, and only the user with `email` if that is given.
    pub fn list_users(&self, chosen: Option<Id>, email: Option<String>) -> Result<List<user::Entity, UserRow>> {
        self.require(Capability::Users)?;
        let variant = format!("{chosen:?} {email:?}");
        let is_it = sea_orm::Condition::all().add_option(email.map(|email| user::Column::Email.eq(email)));
        Ok(self
            .list("users", self.among_members("users.id", chosen)?, move |rows| living(rows).filter(is_it.clone()))
            .variant(variant))
    }

    pub fn list_audit(&self, chosen: Option<Id>) -> Result<List<audit_entry::Entity>> {
        self.require(Capability::Audit)?;
        Ok(self
            .list("audit trail", self.within("audit_entries.workspace_id", chosen)?, |rows| rows)
            .variant(format!("{chosen:?}")))
    }

    fn list<E: EntityTrait, Row: FromQueryResult>(
        &self,
        name: &'static str,
        condition: String,
        narrow: impl Fn(Query<E>) -> Query<E, Row> + Send + Sync + 'static,
    ) -> List<E, Row> {
        let operator = self.clone();
        List::new(name, self.id, Arc::new(move || narrow(operator.rows(&condition)))).ordered(Order::Newest)
    }

    fn rows<E: EntityTrait>(&self, condition: &str) -> Query<E> {
        Query::new(&self.context, self.reach(Uuid::nil())).filter(Expr::cust(condition.to_owned()))
    }
}

fn living(users: Query<user::Entity>) -> Query<user::Entity, UserRow> {
    use user::Column::{CreatedAt, DeletedAt, Email, Id, Name, SuspendedAt};
    users.filter(DeletedAt.is_null()).only([Id, Email, Name, CreatedAt, SuspendedAt])
}
