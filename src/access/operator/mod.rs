//! Operators, who run the installation and can read none of its content.
//!
//! What each role may do is in `capability`, and all that an operator is shown of a workspace is in `listings` and
//! `figures`. Every change is a [`Deed`], which ends in the audit trail.

mod capability;
mod deed;
mod figures;
pub mod listings;
mod lists;
mod owners;
mod records;

use std::ops::Deref;
use std::sync::Arc;

use pageward_entity::operator::{self, OperatorRole};
use pageward_entity::{operator_credential, setting};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait};
use uuid::Uuid;

pub use self::capability::Capability;
pub use self::deed::{About, Act, Deed, Installations};
pub use self::figures::{DAYS, Figure, QueueHealth};
pub use self::lists::UserRow;
pub use self::records::{Cell, Record, Search};
use super::account::wrong_credentials;
use super::caller::Context;
use super::query::Joined;
use super::unscoped::{self, Tunables};
use super::{Caller, Client, Gate, Id, Kind, Query, Scope, Table};
use crate::error::{Code, Error, Result};
use crate::infra::database::{Path, Reach};
use crate::infra::services::Services;
use crate::infra::tokens::Token;

/// Someone who has proved to be an operator, or who has the database and the key at the command line.
#[derive(Clone)]
pub struct Operator {
    context: Arc<Context>,
    row: Arc<operator::Model>,
    proof: Proof,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Proof {
    /// A session or a token.
    Credential(Uuid),
    Password,
    CommandLine,
}

impl Operator {
    /// `name` stands in the audit trail.
    pub fn at_command_line(gate: &Arc<Gate>, name: &str) -> Self {
        let row = operator::Model {
            id: Uuid::max(),
            email: name.to_owned(),
            role: OperatorRole::SuperAdmin,
            workspaces: None,
            password_hash: String::new(),
            sealed_totp_secret: None,
            totp_confirmed_at: None,
            totp_step: 0,
            created_at: gate.services.clock.now(),
        };
        Self { context: unscoped::upkeep(gate).context, row: Arc::new(row), proof: Proof::CommandLine }
    }

    pub async fn with_token(gate: &Arc<Gate>, token: &Token, client: Client) -> Result<Option<Self>> {
        let context = gate.context(client);
        let found = credentials(&context).filter(operator_credential::Column::TokenHash.eq(token.hash().to_vec()));
        let found = found.one().await;
        context.connection.release().await;
        Ok(found?.map(|Joined(credential, row)| Self {
            context,
            row: Arc::new(row),
            proof: Proof::Credential(credential.id),
        }))
    }

    /// An unknown address and a wrong password get the same answer for the same work.
    pub async fn with_password(gate: &Arc<Gate>, client: Client, email: &str, password: &str) -> Result<Self> {
        let context = gate.context(client);
        let found = Query::<operator::Entity>::new(&context, Reach::GLOBAL).filter(operator::Column::Email.eq(email));
        let found = found.one().await?;
        context.connection.release().await;
        let is_right =
            gate.services.passwords.verify(password, found.as_ref().map(|row| row.password_hash.clone())).await?;
        let row = found.filter(|_| is_right).ok_or_else(wrong_credentials)?;
        Ok(Self { context, row: Arc::new(row), proof: Proof::Password })
    }

    /// The same operator as they are now, if their proof still holds.
    async fn confirmed(&self) -> Result<Self> {
        let now = match self.proof {
            Proof::CommandLine => return Ok(self.clone()),
            Proof::Credential(id) => {
                credentials(&self.context).filter(operator_credential::Column::Id.eq(id)).one().await?.map(|it| it.1)
            }
            Proof::Password => {
                let rows = Query::<operator::Entity>::new(&self.context, Reach::GLOBAL)
                    .filter(operator::Column::Id.eq(self.id));
                rows.filter(operator::Column::PasswordHash.eq(&self.password_hash)).one().await?
            }
        };
        Ok(Self { row: Arc::new(now.ok_or_else(Self::unauthenticated)?), ..self.clone() })
    }

    pub fn unauthenticated() -> Error {
        Error::new(
            Code::Unauthenticated,
            "Sign in at /admin/sign-in, or send an operator's token as `Authorization: Bearer <token>`.",
        )
    }

    pub fn gate(&self) -> &Arc<Gate> {
        &self.context.gate
    }

    pub fn services(&self) -> &Services {
        &self.context.gate.services
    }

    pub fn client(&self) -> &Client {
        &self.context.client
    }

    /// The ID of their session or token.
    pub fn credential(&self) -> Option<Uuid> {
        if let Proof::Credential(id) = self.proof { Some(id) } else { None }
    }

    /// The same operator with a connection of their own, for work that may outlive the request.
    pub fn apart(&self) -> Self {
        Self { context: self.gate().context(self.client().clone()), ..self.clone() }
    }

    /// As what they count everywhere else: nobody.
    pub fn as_caller(&self) -> Caller {
        Caller::new(self.context.clone(), None)
    }

    pub async fn release_connection(&self) {
        self.context.connection.release().await;
    }

    pub async fn tunables(&self) -> Result<Tunables> {
        self.context.tunables().await
    }

    pub async fn overrides(&self) -> Result<setting::Overrides> {
        self.require(Capability::Settings)?;
        self.context.overrides().await
    }

    /// The workspace that `id` is or lies in. One that is not on their list does not exist.
    pub fn workspace_of(&self, kind: Kind, id: Id) -> Result<Uuid> {
        let is_allowed = self.workspaces.as_ref().is_none_or(|list| list.0.contains(&id.workspace));
        (id.kind == kind && is_allowed).then_some(id.workspace).ok_or_else(Error::not_found)
    }

    pub fn row_of(&self, kind: Kind, id: Id) -> Result<Uuid> {
        self.workspace_of(kind, id).map(|_| id.row)
    }

    pub fn id_of(kind: Kind, workspace: Uuid, row: Uuid) -> Id {
        Id { kind, workspace, row }
    }

    pub fn workspace_id(workspace: Uuid) -> Id {
        Self::id_of(Kind::Workspace, workspace, workspace)
    }

    /// A table's rows in the workspace that was `chosen`, or else in all of theirs. It is for use cases, which show none.
    pub fn find<E: Table<Scope>>(&self, needs: Capability, chosen: Option<Id>) -> Result<Query<E>> {
        self.require(needs)?;
        let column = format!("{}.{}", E::default().table_name(), sea_orm::IdenStatic::as_str(&E::HOLDER));
        Ok(Query::new(&self.context, self.reach(Uuid::nil())).filter(Expr::cust(self.within(&column, chosen)?)))
    }

    pub fn find_global<E: Installations + EntityTrait>(&self, needs: Capability) -> Result<Query<E>> {
        self.require(needs).map(|()| Query::new(&self.context, Reach::GLOBAL))
    }

    /// SQL for whether `column` names the workspace that was `chosen`, or else one of theirs.
    fn within(&self, column: &str, chosen: Option<Id>) -> Result<String> {
        let chosen = chosen.map(|id| self.workspace_of(Kind::Workspace, id)).transpose()?.map(|id| vec![id]);
        let literal = |id: &Uuid| self.context.connection.dialect().literal(*id);
        Ok(match chosen.as_ref().or(self.workspaces.as_ref().map(|list| &list.0)).map(Vec::as_slice) {
            None => "TRUE".to_owned(),
            Some([]) => "FALSE".to_owned(),
            Some(ids) => format!("{column} IN ({})", Vec::from_iter(ids.iter().map(literal)).join(", ")),
        })
    }

    /// The same for a column that names a user, who must then be a member of one.
    fn among_members(&self, column: &str, chosen: Option<Id>) -> Result<String> {
        let within = self.within("m.workspace_id", chosen)?;
        Ok(if within == "TRUE" {
            within
        } else {
            format!("{column} IN (SELECT m.user_id FROM members m WHERE {within})")
        })
    }

    fn reach(&self, workspace: Uuid) -> Reach {
        Reach { path: Path::Operator, user: self.id, workspace }
    }
}

impl Deref for Operator {
    type Target = operator::Model;

    fn deref(&self) -> &operator::Model {
        &self.row
    }
}

fn credentials(
    context: &Context,
) -> Query<operator_credential::Entity, Joined<operator_credential::Model, operator::Model>> {
    Query::<operator_credential::Entity>::new(context, Reach::GLOBAL)
        .join(operator_credential::Column::OperatorId, operator::Column::Id, operator::Entity)
        .filter(operator_credential::Column::ExpiresAt.gt(context.gate.services.clock.now()))
}
