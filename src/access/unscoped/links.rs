//! Links, as those who hold their token meet them.

use std::ops::Deref;
use std::sync::Arc;

use chrono::TimeDelta;
use pageward_entity::plan::Feature;
use pageward_entity::{share_link, user, workspace};
use sea_orm::sea_query::any;
use sea_orm::{ColumnTrait, DbBackend, EntityTrait, QueryFilter, QueryTrait};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::access::query::Joined;
use crate::access::{Account, Allowance, Caller, Id, Kind, Query, Seat, Write, hosts};
use crate::error::{Error, Result};
use crate::infra::clock::Time;
use crate::infra::database::{Lock, Path, Reach};
use crate::infra::services::Services;
use crate::infra::tokens::{Token, TokenHash};

pub const PASS_LIFETIME: TimeDelta = TimeDelta::hours(1);

const PASS_CONTEXT: &[&[u8]] = &[b"link pass"];

/// A link that works now. It may still need a password, or be used up.
#[derive(Clone)]
pub struct Link(Arc<(TokenHash, Joined<share_link::Model, workspace::Model>)>);

#[derive(Serialize, Deserialize)]
struct Pass {
    token: TokenHash,
    version: i32,
    expires_at: Time,
    visitor: Option<Visitor>,
}

/// Whose address let them into a link that asks for one.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Visitor {
    user: Uuid,
    /// The HTML page knows no sessions, so its pass must do alone.
    needs_session: bool,
}

impl Visitor {
    /// `None` unless the account has a verified address at one of the link's domains.
    pub fn admitted(account: &Account, link: &Link, needs_session: bool) -> Option<Self> {
        link.admits(account).then_some(Self { user: account.id, needs_session })
    }
}

impl Link {
    pub fn page(&self) -> Id {
        Id { kind: Kind::Page, workspace: self.workspace_id, row: self.page_id }
    }

    /// Rotating the link changes its token, and changing its password its version, so either ends the pass.
    pub fn new_pass(&self, services: &Services, visitor: Option<Visitor>) -> Result<String> {
        let pass = Pass {
            token: self.0.0,
            version: self.pass_version,
            expires_at: services.clock.now() + PASS_LIFETIME,
            visitor,
        };
        services.key.seal_value(PASS_CONTEXT, &pass)
    }

    /// Whether the pass was given for this link, and is still good.
    pub fn honours(&self, services: &Services, pass: &str) -> bool {
        unexpired(services, pass).is_some_and(|pass| (pass.token, pass.version) == (self.0.0, self.pass_version))
    }

    pub fn asks_for_address(&self) -> bool {
        !self.allowed_email_domains.0.is_empty()
    }

    fn admits(&self, user: &user::Model) -> bool {
        user.email_verified_at.is_some()
            && user.suspended_at.is_none()
            && hosts::allow_address(&self.allowed_email_domains.0, &user.email)
    }

    pub fn allowance<'a>(&'a self, services: &'a Services) -> Allowance<'a> {
        Allowance::of(services, self.workspace(), services.clock.now())
    }

    pub(in crate::access) fn workspace(&self) -> &workspace::Model {
        &self.0.1.1
    }

    pub(in crate::access) fn path(&self) -> Path {
        Path::Link(self.0.0)
    }
}

impl Deref for Link {
    type Target = share_link::Model;

    fn deref(&self) -> &share_link::Model {
        &self.0.1.0
    }
}

pub async fn link_with_token(caller: &Caller, token: &Token) -> Result<Link> {
    working(caller, token.hash()).await
}

pub(in crate::access) async fn link_with_pass(caller: &Caller, pass: &str) -> Result<Link> {
    let pass = unexpired(caller.services(), pass).ok_or_else(Error::invalid_link)?;
    let link = working(caller, pass.token).await?;
    let mut is_good = link.pass_version == pass.version;
    if link.asks_for_address() {
        let signed_in = caller.account().ok().map(|account| account.id);
        let visitor = pass
            .visitor
            .filter(|it| !it.needs_session || Some(it.user) == signed_in)
            .ok_or_else(Error::invalid_link)?;
        let user = super::people::living(&caller.context).filter(user::Column::Id.eq(visitor.user)).one().await?;
        is_good &= user.is_some_and(|user| link.admits(&user));
    }
    is_good.then_some(link).ok_or_else(Error::invalid_link)
}

/// Reads the link again under its lock, stores the counts that `count` works out, and goes on as a write by its visitor.
pub async fn count_use(
    caller: &Caller,
    link: &Link,
    count: impl FnOnce(&Link) -> Result<share_link::ActiveModel>,
) -> Result<Write> {
    let (context, reach) = (&caller.context, Reach { workspace: link.workspace_id, ..reach(caller, link.0.0) });
    let locks = [Lock::Workspace { id: link.workspace_id, is_exclusive: false }, Lock::Object(link.id)];
    let transaction = context.connection.begin(reach, &locks).await?;
    let link = working(caller, link.0.0).await?;
    let update = share_link::Entity::update_many()
        .set(count(&link)?)
        .filter(share_link::Column::TokenHash.eq(link.0.0.to_vec()));
    transaction.execute(reach, update.build(DbBackend::from(context.connection.dialect()))).await?;
    Write::on_workspace(Seat::of_visitor(context, caller.account().ok(), link).scope().await?, transaction, false).await
}

fn unexpired(services: &Services, pass: &str) -> Option<Pass> {
    services.key.open_value::<Pass>(PASS_CONTEXT, pass.trim()).filter(|pass| pass.expires_at > services.clock.now())
}

fn reach(caller: &Caller, token: TokenHash) -> Reach {
    Reach { path: Path::Link(token), user: caller.user().unwrap_or_default(), workspace: Uuid::nil() }
}

/// Every reason for which a link does not work looks the same.
async fn working(caller: &Caller, token: TokenHash) -> Result<Link> {
    use share_link::Column::{ExpiresAt, TokenHash, WorkspaceId};
    let is_on_a_public_page = "EXISTS (SELECT 1 FROM pages p WHERE p.workspace_id = share_links.workspace_id \
        AND p.id = share_links.page_id AND p.visibility = 'PUBLIC' AND p.trashed_at IS NULL)";
    let row = Query::<share_link::Entity>::new(&caller.context, reach(caller, token))
        .join(WorkspaceId, workspace::Column::Id, workspace::Entity)
        .filter(TokenHash.eq(token.to_vec()))
        .filter(any![ExpiresAt.is_null(), ExpiresAt.gt(caller.services().clock.now())])
        .filter(caller.context.connection.dialect().sql(is_on_a_public_page, &[]))
        .filter(workspace::Column::AllowsPublicLinks.eq(true))
        .filter(workspace::Column::SuspendedAt.is_null())
        .filter(workspace::Column::DeletedAt.is_null());
    let link = row.one().await?.map(|row| Link(Arc::new((token, row))));
    link.filter(|link| link.allowance(caller.services()).has(Feature::ApiAccess)).ok_or_else(Error::invalid_link)
}
