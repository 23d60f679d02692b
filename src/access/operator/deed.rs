//! One change by an operator: authorized in its own transaction, and audited in it.

use std::ops::Deref;

use pageward_entity::{
    account_event, activity, audit_entry, confirmation, errand, onboarding_draft, operator, operator_credential,
    session, setting, starter_template, user, workspace,
};
use sea_orm::sea_query::{Expr, IntoCondition};
use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, Insert, IntoActiveModel, ModelTrait, QueryFilter, Set};
use serde_json::Value;
use uuid::Uuid;

use super::{Capability, Operator};
use crate::access::account::Proof;
use crate::access::unscoped::{self, Tidying};
use crate::access::write::overwrite;
use crate::access::{Account, Id, Kind, Query, Seat, Write};
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::database::{Lock, Path, Reach};

/// A table that belongs to no workspace, and that operators' use cases reach.
pub trait Installations: EntityTrait {}

macro_rules! installations {
    ($($table:ident)+) => {$(impl Installations for $table::Entity {})+};
}

installations!(account_event audit_entry confirmation errand onboarding_draft operator operator_credential session setting starter_template user);

/// What an operator is about to do.
pub struct Act {
    pub name: &'static str,
    pub needs: Capability,
    pub about: About,
    /// For the audit trail: IDs and choices, and never a secret or a user's address.
    pub arguments: Value,
}

#[derive(Clone, Copy)]
pub enum About {
    Installation,
    OwnAccount,
    Operators,
    /// Its start or its end, with what it is about.
    Runbook(Option<Id>),
    User(Id),
    /// A workspace or something in it, whose ID must be of this kind.
    Within(Kind, Id),
}

/// It reads and writes the rows of the workspace that it is about. Dropping it rolls back.
pub struct Deed {
    /// As they are under its locks.
    pub operator: Operator,
    act: Act,
    write: Tidying,
    trims_before: Option<Time>,
    /// Those of the user that it is about. It has an entry in the audit trail for each.
    workspaces: Vec<Uuid>,
}

impl Operator {
    pub async fn begin(&self, act: Act) -> Result<Deed> {
        self.require(act.needs)?;
        match self.authorize(&act).await {
            Ok((operator, write, workspaces)) => Ok(Deed { operator, act, write, trims_before: None, workspaces }),
            Err(error) => self.record(&act, error.code.wire().0).await.and(Err(error)),
        }
    }

    /// Adds to the audit trail in a transaction of its own.
    pub async fn record(&self, act: &Act, result: &str) -> Result<()> {
        let write = self.open(Uuid::nil(), &[]).await?;
        write.run(Insert::one(self.entry(act, result).into_active_model())).await?;
        write.commit().await
    }

    async fn authorize(&self, act: &Act) -> Result<(Self, Tidying, Vec<Uuid>)> {
        let exclusive = |id| Some(Lock::User { id, is_exclusive: true });
        let (workspace, lock) = match act.about {
            About::Installation | About::Operators => (Uuid::nil(), None),
            About::OwnAccount | About::Runbook(_) => (Uuid::nil(), exclusive(self.id)),
            About::User(id) => (Uuid::nil(), exclusive(id.global_row(Kind::User)?)),
            About::Within(kind, id) => {
                let id = self.workspace_of(kind, id)?;
                (id, Some(Lock::Workspace { id, is_exclusive: true }))
            }
        };
        let first = Lock::Operators { is_exclusive: matches!(act.about, About::Operators) };
        let write = self.open(workspace, &Vec::from_iter([first].into_iter().chain(lock))).await?;
        let now = self.confirmed().await?;
        now.require(act.needs)?;
        let mut workspaces = Vec::new();
        match act.about {
            About::User(id) => {
                workspaces.extend(now.user_to_change(id).await?.1.iter().map(|seat| seat.workspace().id))
            }
            About::Within(kind, id) => {
                now.workspace_of(kind, id)?;
                let epoch = write.find::<workspace::Entity>().required().await?.access_epoch;
                let raised = workspace::ActiveModel { access_epoch: Set(epoch + 1), ..Default::default() };
                write.update(workspace, sea_orm::Condition::all(), raised).await?;
            }
            About::Installation | About::OwnAccount | About::Operators | About::Runbook(_) => {}
        }
        Ok((now, write, workspaces))
    }

    /// A change to an account reaches all of its workspaces, so each of them must be the operator's.
    pub async fn user_to_change(&self, id: Id) -> Result<(user::Model, Vec<Seat>)> {
        let users = Query::<user::Entity>::new(&self.context, self.reach(Uuid::nil()));
        let users =
            users.filter(Expr::cust(self.among_members("users.id", None)?)).filter(user::Column::DeletedAt.is_null());
        let user = users.filter(user::Column::Id.eq(id.global_row(Kind::User)?)).required().await?;
        let account = Account::new(&self.context, user.clone(), Proof::Passing);
        let rows = Seat::memberships(&account, account.reach(Path::Memberships, Uuid::nil())).all().await?;
        let seats = Vec::from_iter(rows.into_iter().map(|row| unscoped::to_seat(&account, row)));
        if seats.iter().any(|seat| self.workspace_of(Kind::Workspace, seat.workspace_id()).is_err()) {
            let message =
                "This account reaches beyond the workspaces that you are allowed. Ask an operator who has them all.";
            return Err(Error::new(Code::Forbidden, message).with("ability", "update").with("resource", "account"));
        }
        Ok((user, seats))
    }

    async fn open(&self, workspace: Uuid, locks: &[Lock]) -> Result<Tidying> {
        let reach = self.reach(workspace);
        Ok(Tidying {
            context: self.context.clone(),
            reach,
            transaction: self.context.connection.begin(reach, locks).await?,
        })
    }

    fn entry(&self, act: &Act, result: &str) -> audit_entry::Model {
        audit_entry::Model {
            id: self.services().new_id(),
            operator_id: self.id,
            actor: self.email.clone(),
            action: act.name.to_owned(),
            workspace_id: match act.about {
                About::Within(_, id) | About::Runbook(Some(id)) => {
                    self.workspace_of(id.kind, id).ok().filter(|id| !id.is_nil())
                }
                _ => None,
            },
            arguments: act.arguments.clone(),
            result: result.to_owned(),
            trims_before: None,
            created_at: self.services().clock.now(),
        }
    }
}

impl Deed {
    pub fn now(&self) -> Time {
        self.operator.services().clock.now()
    }

    /// Nil unless it is about one.
    pub fn workspace(&self) -> Uuid {
        self.write.reach.workspace
    }

    pub fn find_global<E: Installations>(&self) -> Query<E> {
        Query::new(&self.operator.context, Reach::GLOBAL)
    }

    /// Inserts the row, or writes it over the stored one.
    pub async fn put<M>(&self, row: M) -> Result<()>
    where
        M: ModelTrait<Entity: Installations> + IntoActiveModel<<M::Entity as EntityTrait>::ActiveModel>,
    {
        self.write.run(Insert::one(row.into_active_model()).on_conflict(overwrite::<M::Entity>())).await.map(drop)
    }

    /// This and the next return how many rows they changed.
    pub async fn change<A: ActiveModelTrait<Entity: Installations>>(
        &self,
        condition: impl IntoCondition,
        change: A,
    ) -> Result<u64> {
        self.write.run(<A::Entity>::update_many().set(change).filter(condition)).await
    }

    pub async fn remove<E: Installations>(&self, condition: impl IntoCondition) -> Result<u64> {
        self.write.run(E::delete_many().filter(condition)).await
    }

    /// For a deed about a user, in the log of one of their workspaces.
    pub async fn log_in(&self, entry: activity::Model) -> Result<()> {
        let (reach, dialect) = (self.operator.reach(entry.workspace_id), self.operator.context.connection.dialect());
        let insert = sea_orm::QueryTrait::build(&Insert::one(entry.into_active_model()), dialect.into());
        self.write.transaction.execute(reach, insert).await.map(drop)
    }

    /// Commits with its entry in the audit trail; or rolls back, and notes the error there.
    pub async fn end<T>(self, outcome: Result<T>) -> Result<T> {
        match outcome {
            Ok(done) => {
                self.audit().await?;
                self.write.commit().await.map(|()| done)
            }
            Err(error) => {
                drop(self.write);
                self.operator.record(&self.act, error.code.wire().0).await.and(Err(error))
            }
        }
    }

    /// Ends it by deleting the entries of the audit trail from before a time.
    pub async fn trim_audit(mut self, before: Time) -> Result<()> {
        self.trims_before = Some(before);
        self.audit().await?;
        self.remove::<audit_entry::Entity>(audit_entry::Column::CreatedAt.lt(before)).await?;
        self.write.commit().await
    }

    /// Goes on as a write to the account that it is about.
    pub async fn into_account(self) -> Result<Write<Account>> {
        let About::User(id) = self.act.about else { return Err(Error::internal("a deed is about no user")) };
        let account = Account::new(&self.operator.context, self.operator.user_to_change(id).await?.0, Proof::Passing);
        self.audit().await?;
        Ok(Write::on_account(account, self.write.transaction))
    }

    async fn audit(&self) -> Result<()> {
        let entry = || audit_entry::Model { trims_before: self.trims_before, ..self.operator.entry(&self.act, "OK") };
        let each = self.workspaces.iter().map(|id| audit_entry::Model { workspace_id: Some(*id), ..entry() });
        for entry in Vec::from_iter(each.chain(self.workspaces.is_empty().then(entry))) {
            self.write.run(Insert::one(entry.into_active_model())).await?;
        }
        Ok(())
    }
}

impl Deref for Deed {
    type Target = Tidying;

    fn deref(&self) -> &Tidying {
        &self.write
    }
}
