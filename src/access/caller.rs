//! Who is asking: check 1 of the rule.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tokio::sync::Mutex;
use uuid::Uuid;

use super::grants::GrantsCache;
use super::{Account, Id, Membership, Scope, unscoped};
use crate::error::{Error, Result};
use crate::infra::database::Connection;
use crate::infra::services::Services;
use crate::infra::tokens::Token;

/// Turns credentials into callers. There is one for each server.
pub struct Gate {
    pub services: Services,
    pub(super) grants: GrantsCache,
}

/// Where a request came from.
#[derive(Clone)]
pub struct Client {
    pub ip: IpAddr,
    pub user_agent: Option<String>,
}

impl Gate {
    pub fn new(services: Services) -> Arc<Self> {
        Arc::new(Self { grants: GrantsCache::new(services.settings.permission_cache_size), services })
    }

    /// A token that is unknown, expired or revoked counts as none.
    pub async fn admit(self: &Arc<Self>, token: Option<&Token>, client: Client) -> Result<Caller> {
        let connection = Connection::new(self.services.database.clone());
        let context = Arc::new(Context { gate: self.clone(), connection, client, has_changed_access: false.into() });
        let account = match token {
            Some(token) => unscoped::account_with_token(&context, token).await?,
            None => None,
        };
        Ok(Caller { context, account, memberships: Mutex::default() })
    }
}

/// What everything made for one request shares.
pub(super) struct Context {
    pub gate: Arc<Gate>,
    pub connection: Connection,
    pub client: Client,
    /// From then on, what the request reads may be uncommitted, and must stay out of the cache.
    pub has_changed_access: AtomicBool,
}

/// One request, signed in or not.
pub struct Caller {
    pub(super) context: Arc<Context>,
    account: Option<Account>,
    /// By workspace and generation, so that none is used again after a write.
    memberships: Mutex<HashMap<(Uuid, u64), Result<Membership>>>,
}

impl Caller {
    pub fn services(&self) -> &Services {
        &self.context.gate.services
    }

    pub fn client(&self) -> &Client {
        &self.context.client
    }

    pub fn account(&self) -> Result<&Account> {
        self.account.as_ref().ok_or_else(Error::unauthenticated)
    }

    /// Changes with every write of this request. What was read under another number may be out of date.
    pub fn generation(&self) -> u64 {
        self.context.connection.generation()
    }

    /// Gives the database connection back, before slow work such as hashing a password.
    pub async fn release_connection(&self) {
        self.context.connection.release().await;
    }

    /// The caller's membership of the workspace that `id` is in, active or not: checks 1 and 2.
    pub async fn membership(&self, id: Id) -> Result<Membership> {
        let account = self.account()?;
        let key = (id.workspace, self.generation());
        let mut known = self.memberships.lock().await;
        if let Some(membership) = known.get(&key) {
            return membership.clone();
        }
        let membership = Membership::find(account, id.workspace).await.and_then(Membership::unless_deleted);
        known.insert(key, membership.clone());
        membership
    }

    /// The way into the workspace that `id` is in: checks 1 to 3.
    pub async fn scope(&self, id: Id) -> Result<Scope> {
        self.membership(id).await?.scope().await
    }
}
