//! The way in: check 1 of the rule.

use super::Id;
use super::caller::{Caller, Context};
use super::grants::GrantsCache;
use super::kept::ContentCache;
use super::notices::Notices;
use super::unscoped::{self};
use crate::error::Result;
use crate::infra::database::Connection;
use crate::infra::rate_limits;
use crate::infra::services::Services;
use crate::infra::tokens::Token;
use std::net::IpAddr;
use std::sync::Arc;

/// Turns credentials into callers. There is one for each server.
pub struct Gate {
    pub services: Services,
    pub(super) grants: GrantsCache,
    pub(super) contents: ContentCache,
    pub(super) notices: Notices,
}

/// Where a request came from.
#[derive(Clone)]
pub struct Client {
    pub ip: IpAddr,
    pub user_agent: Option<String>,
    /// The host of the web page that it says it came from.
    pub site: Option<String>,
}

impl Client {
    /// A worker, or a command.
    pub const LOCAL: Self = Self { ip: IpAddr::V4(std::net::Ipv4Addr::UNSPECIFIED), user_agent: None, site: None };

    /// What rate limits count it as.
    pub fn network(&self) -> String {
        rate_limits::network(self.ip)
    }
}

impl Gate {
    pub fn new(services: Services) -> Arc<Self> {
        Arc::new(Self {
            grants: GrantsCache::new(services.settings.permission_cache_size),
            contents: ContentCache::new(services.settings.content_cache_mib),
            notices: Notices::new(),
            services,
        })
    }

    /// A token that is unknown, expired or revoked counts as none. An API token's request is counted here.
    pub async fn admit(self: &Arc<Self>, token: Option<&Token>, client: Client) -> Result<Caller> {
        let caller = self.identify(token, client).await?;
        caller.count_api_call().await.map(|()| caller)
    }

    /// The same for a query, which may then be answered from the content cache or a replica. `about` is the ID that it
    /// names first. Whoever runs it must ask [`Caller::again`] afterwards.
    pub async fn admit_reader(
        self: &Arc<Self>,
        token: Option<&Token>,
        client: Client,
        about: Option<Id>,
    ) -> Result<Caller> {
        let caller = self.identify_for(token, client, about).await?;
        caller.count_api_call().await?;
        caller.context.allow_repeat();
        Ok(caller)
    }

    /// For what the client did not ask for, such as an event, and is not counted for.
    pub async fn identify(self: &Arc<Self>, token: Option<&Token>, client: Client) -> Result<Caller> {
        self.identify_for(token, client, None).await
    }

    async fn identify_for(
        self: &Arc<Self>,
        token: Option<&Token>,
        client: Client,
        about: Option<Id>,
    ) -> Result<Caller> {
        let context = self.context(client);
        let account = match token {
            Some(token) if token.has_prefix(unscoped::API_TOKEN_PREFIX) => {
                unscoped::account_with_api_token(&context, token).await?
            }
            Some(token) => unscoped::account_with_token(&context, token, about).await?,
            None => None,
        };
        Ok(Caller::new(context, account))
    }

    pub(super) fn context(self: &Arc<Self>, client: Client) -> Arc<Context> {
        let connection = Connection::new(self.services.database.clone());
        Arc::new(Context {
            gate: self.clone(),
            connection,
            client,
            has_changed_access: false.into(),
            glance: Default::default(),
        })
    }
}
