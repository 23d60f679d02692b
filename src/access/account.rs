//! A person's own rows: the way to them, as `Scope` is to a workspace's.

use futures_util::future::BoxFuture;
use std::ops::Deref;
use std::sync::Arc;

use pageward_entity::{api_token, session, user};
use sea_orm::ColumnTrait;
use uuid::Uuid;

use super::Id;
use super::caller::Context;
use super::{Client, Query, Table, Write, unscoped};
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

#[derive(Clone)]
pub(super) enum Proof {
    Session(Uuid),
    /// From one workspace's provider, which vouches for nothing outside it.
    SsoSession {
        id: Uuid,
        workspace: Uuid,
        identity: Uuid,
    },
    ApiToken(Arc<api_token::Model>),
    /// For one request or errand: their password, a link sent to their address, or a provider as they sign in.
    Passing,
    /// They started the operation that is being run. It outlives the session that they did it in.
    Operation,
}

impl Account {
    pub(super) fn new(context: &Arc<Context>, user: user::Model, proof: Proof) -> Self {
        Self { context: context.clone(), user: Arc::new(user), proof }
    }

    pub fn services(&self) -> &Services {
        &self.context.gate.services
    }

    pub fn client(&self) -> &Client {
        &self.context.client
    }

    pub fn session_id(&self) -> Option<Uuid> {
        if let Proof::Session(id) | Proof::SsoSession { id, .. } = self.proof { Some(id) } else { None }
    }

    /// The ID of the session or the API token, with a token's workspace.
    pub fn credential(&self) -> Option<(Uuid, Option<Uuid>)> {
        self.api_token().map(|token| (token.id, Some(token.workspace_id))).or(self.session_id().map(|id| (id, None)))
    }

    pub(super) fn api_token(&self) -> Option<&api_token::Model> {
        if let Proof::ApiToken(token) = &self.proof { Some(token) } else { None }
    }

    /// The one workspace that the credential is good for, if it is not good for the whole account.
    pub(super) fn confined_to(&self) -> Option<Uuid> {
        match &self.proof {
            Proof::SsoSession { workspace, .. } => Some(*workspace),
            Proof::ApiToken(token) => Some(token.workspace_id),
            Proof::Session(_) | Proof::Passing | Proof::Operation => None,
        }
    }

    /// Whether it does for a workspace that requires single sign-on. An operation's starter was asked as they started it.
    pub(super) fn is_from_sso(&self) -> bool {
        matches!(self.proof, Proof::Operation) || self.sso_identity().is_some()
    }

    /// The link to a provider that the credential came from.
    pub(super) fn sso_identity(&self) -> Option<Uuid> {
        match &self.proof {
            Proof::SsoSession { identity, .. } => Some(*identity),
            Proof::ApiToken(token) => token.identity_id,
            Proof::Session(_) | Proof::Passing | Proof::Operation => None,
        }
    }

    pub fn has_two_factor(&self) -> bool {
        self.totp_confirmed_at.is_some()
    }

    pub fn find<E: Table<Self>>(&self) -> Query<E> {
        Query::new(&self.context, Reach::GLOBAL).filter(E::HOLDER.eq(self.id))
    }

    /// Begins a change to the account. It waits for the person's writes in workspaces, and they for it. The write has the
    /// person's row as it is under that lock.
    pub async fn write(&self) -> Result<Write<Self>> {
        let lock = Lock::User { id: self.id, is_exclusive: true };
        let transaction = self.context.connection.begin(Reach::GLOBAL, &[lock]).await?;
        self.confirm().await?;
        Ok(Write::on_account(self.reread().await?, transaction))
    }

    /// The same account, as it is after a change.
    pub async fn reread(&self) -> Result<Self> {
        Ok(Self::new(&self.context, self.find::<user::Entity>().required().await?, self.proof.clone()))
    }

    /// Checks, under a write's locks, that the credential has not ended or grown weaker since the request began.
    pub(super) async fn confirm(&self) -> Result<()> {
        self.confirm_for(None).await
    }

    /// With the version of a `workspace` whose lock the write holds.
    pub(super) fn confirm_for(&self, workspace: Option<Id>) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let has_ended = match &self.proof {
                Proof::Operation => return unsuspended(&self.reread().await?.user),
                Proof::Session(id) | Proof::SsoSession { id, .. } => {
                    let own = self.find::<session::Entity>().filter(session::Column::Id.eq(*id));
                    own.only::<Found>([session::Column::Id]).glancing(&self.context, workspace).await?.is_none()
                }
                Proof::ApiToken(token) => !unscoped::is_unrevoked(self, token).await?,
                Proof::Passing => {
                    let now = self.reread().await?;
                    let is_same = now.deleted_at.is_none() && now.password_hash == self.password_hash;
                    return is_same.then_some(()).ok_or_else(wrong_credentials).and_then(|()| unsuspended(&now));
                }
            };
            match has_ended || (self.has_two_factor() && !self.reread().await?.has_two_factor()) {
                true => Err(Error::unauthenticated()),
                false => Ok(()),
            }
        })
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

fn unsuspended(user: &user::Model) -> Result<()> {
    let refusal = || {
        Error::new(Code::Forbidden, "This account is suspended. Ask whoever runs the server.")
            .with("ability", "view")
            .with("resource", "account")
    };
    user.suspended_at.is_none().then_some(()).ok_or_else(refusal)
}

/// A row of which only its being there matters.
struct Found;

impl sea_orm::FromQueryResult for Found {
    fn from_query_result(_: &sea_orm::QueryResult, _: &str) -> Result<Self, sea_orm::DbErr> {
        Ok(Self)
    }
}
