//! A person's own rows: the way to them, as `Scope` is to a workspace's.

use std::ops::Deref;
use std::sync::Arc;

use pageward_entity::{session, user};
use sea_orm::ColumnTrait;
use uuid::Uuid;

use super::caller::Context;
use super::{Client, Query, Table, Write};
use crate::error::{Code, Error, Result};
use crate::infra::database::{Lock, Path, Reach};
use crate::infra::services::Services;

/// Someone who has proved who they are.
#[derive(Clone)]
pub struct Account {
    pub(super) context: Arc<Context>,
    pub(super) user: Arc<user::Model>,
    pub(super) proof: Proof,
}

#[derive(Clone, Copy)]
pub(super) enum Proof {
    Session(Uuid),
    /// While they sign up or in.
    Password,
    /// They started the operation that is being run. It outlives the session that they did it in.
    Operation,
}

impl Account {
    pub fn services(&self) -> &Services {
        &self.context.gate.services
    }

    pub fn client(&self) -> &Client {
        &self.context.client
    }

    pub fn session_id(&self) -> Option<Uuid> {
        if let Proof::Session(id) = self.proof { Some(id) } else { None }
    }

    pub fn find<E: Table<Self>>(&self) -> Query<E> {
        Query::new(&self.context, Reach::GLOBAL).filter(E::HOLDER.eq(self.id))
    }

    /// Begins a change to the account. It waits for the person's writes in workspaces, and they for it.
    pub async fn write(&self) -> Result<Write<Self>> {
        let lock = Lock::User { id: self.id, is_exclusive: true };
        let transaction = self.context.connection.begin(Reach::GLOBAL, &[lock]).await?;
        self.confirm().await?;
        Ok(Write::on_account(self.clone(), transaction))
    }

    /// Checks, under a write's locks, that the credential has not ended since the request began.
    pub(super) async fn confirm(&self) -> Result<()> {
        match self.proof {
            Proof::Operation => Ok(()),
            Proof::Session(id) => {
                let session = self.find::<session::Entity>().filter(session::Column::Id.eq(id));
                session.exists().await?.then_some(()).ok_or_else(Error::unauthenticated)
            }
            Proof::Password => {
                let same = self.find::<user::Entity>().filter(user::Column::PasswordHash.eq(&self.password_hash));
                same.exists().await?.then_some(()).ok_or_else(wrong_credentials)
            }
        }
    }

    pub(super) fn reach(&self, path: Path, workspace: Uuid) -> Reach {
        Reach { path, user: self.id, workspace }
    }
}

impl Deref for Account {
    type Target = user::Model;

    fn deref(&self) -> &user::Model {
        &self.user
    }
}

pub(super) fn wrong_credentials() -> Error {
    Error::new(Code::InvalidCredentials, "The address or the password is wrong. Check both and try again.")
}
