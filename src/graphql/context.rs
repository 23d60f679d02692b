//! What the resolvers of one request share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use async_graphql::Context;
use futures_util::FutureExt;
use uuid::Uuid;

use super::budget::Budget;
use super::loaders::{Batch, Loaders};
use crate::access::{Account, Caller, Id, Kind, Scope};
use crate::domain;
use crate::error::{Error, Result};
use crate::infra::tokens::Token;

pub struct State {
    pub caller: Caller,
    pub loaders: Loaders,
    pub budget: Budget,
    cookie: Mutex<Option<CookieChange>>,
}

/// What the response should do with the session cookie.
pub enum CookieChange {
    Set(Token),
    Clear,
}

impl State {
    pub fn new(caller: Caller) -> Self {
        Self { caller, loaders: Loaders::default(), budget: Budget::default(), cookie: Mutex::default() }
    }

    /// Returns the change that it replaces.
    pub fn replace_cookie(&self, change: Option<CookieChange>) -> Option<CookieChange> {
        std::mem::replace(&mut self.cookie.lock().unwrap_or_else(PoisonError::into_inner), change)
    }

    pub async fn load<V, F, Fut>(&self, batch: Batch, key: Uuid, fetch: F) -> Result<Option<V>>
    where
        V: Clone + Send + Sync + 'static,
        F: Fn(Vec<Uuid>) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<HashMap<Uuid, V>>> + Send + 'static,
    {
        self.loaders.load(self.caller.generation(), batch, key, fetch).await
    }
}

pub trait Request: Sync {
    fn state(&self) -> &Arc<State>;

    fn caller(&self) -> &Caller {
        &self.state().caller
    }

    /// Looks up `key`, in one call of `fetch` with every other key that the query wants from it at this depth.
    fn load<V, F, Fut>(&self, scope: &Scope, fetch: F, key: Uuid) -> impl Future<Output = Result<Option<V>>> + Send
    where
        V: Clone + Send + Sync + 'static,
        F: Fn(Scope, Vec<Uuid>) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<HashMap<Uuid, V>>> + Send + 'static,
    {
        let (batch, scope) = (Batch::in_workspace(scope), scope.clone());
        self.state().load(batch, key, move |keys| fetch(scope.clone(), keys))
    }

    /// As `load`, with `NOT_FOUND` for a key that has no value.
    fn require<V, F, Fut>(&self, scope: &Scope, fetch: F, key: Uuid) -> impl Future<Output = Result<V>> + Send
    where
        V: Clone + Send + Sync + 'static,
        F: Fn(Scope, Vec<Uuid>) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<HashMap<Uuid, V>>> + Send + 'static,
    {
        self.load(scope, fetch, key).map(|found| found?.ok_or_else(Error::not_found))
    }

    /// As `require`, for what is the caller's own. To a credential for one workspace it does not exist.
    fn own<V, F, Fut>(&self, fetch: F, key: Uuid) -> impl Future<Output = Result<V>> + Send
    where
        V: Clone + Send + Sync + 'static,
        F: Fn(Account, Vec<Uuid>) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<HashMap<Uuid, V>>> + Send + 'static,
    {
        async move {
            let account = self.caller().account().map_err(|_| Error::not_found())?.clone();
            self.state()
                .load(Batch::default(), key, move |keys| fetch(account.clone(), keys))
                .await?
                .ok_or_else(Error::not_found)
        }
    }

    /// The row that a client's ID names, for its policy to admit or hide.
    fn row<M: domain::Row>(&self, kind: Kind, id: Id) -> impl Future<Output = Result<(Scope, M)>> + Send {
        async move {
            let scope = self.caller().scope(id).await?;
            let row = self.require(&scope, domain::by_id, scope.row_of(kind, id)?).await?;
            Ok((scope, row))
        }
    }
}

impl Request for Context<'_> {
    fn state(&self) -> &Arc<State> {
        self.data_unchecked()
    }
}
