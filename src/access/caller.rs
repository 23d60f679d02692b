//! Who is asking, and their way into a workspace.

use futures_util::future::BoxFuture;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pageward_entity::workspace;
use sea_orm::ColumnTrait;
use tokio::sync::Mutex;
use uuid::Uuid;

use super::kept::{Glance, Part};
use super::unscoped::{self, Link};
use super::{Account, Id, Scope, Seat, seat};
use super::{Client, Gate};
use crate::error::{Code, Error, Result};
use crate::infra::database::{Connection, Path};
use crate::infra::services::Services;

/// What everything made for one request shares.
pub(super) struct Context {
    pub gate: Arc<Gate>,
    pub connection: Connection,
    pub client: Client,
    /// From then on, what the request reads may be uncommitted, and must stay out of the cache.
    pub has_changed_access: AtomicBool,
    pub glance: std::sync::Mutex<Option<Glance>>,
}

/// One request: signed in or not, with a link's pass or without.
pub struct Caller {
    pub(super) context: Arc<Context>,
    pub(super) account: Option<Account>,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    pass: Option<String>,
    /// By workspace and generation, so that none is used again after a write.
    seats: HashMap<(Uuid, u64), Result<Seat>>,
}

impl Caller {
    pub(super) fn new(context: Arc<Context>, account: Option<Account>) -> Self {
        Self { context, account, known: Mutex::default() }
    }

    pub fn services(&self) -> &Services {
        &self.context.gate.services
    }

    pub fn gate(&self) -> &Arc<Gate> {
        &self.context.gate
    }

    pub fn client(&self) -> &Client {
        &self.context.client
    }

    /// The account, to read and manage. A credential for one workspace does not give it.
    pub fn account(&self) -> Result<&Account> {
        let message = "This credential is good for one workspace only. Sign in with your password to do this.";
        let refusal = || Error::new(Code::Forbidden, message).with("ability", "admin").with("resource", "account");
        Some(self.identity()?).filter(|account| account.confined_to().is_none()).ok_or_else(refusal)
    }

    /// Who the caller is, by any credential.
    pub fn identity(&self) -> Result<&Account> {
        self.account.as_ref().ok_or_else(Error::unauthenticated)
    }

    pub(super) fn user(&self) -> Option<Uuid> {
        self.account.as_ref().map(|account| account.id)
    }

    /// Uses this pass from now on. It is checked against its link each time that a workspace is entered.
    pub async fn present(&self, pass: String) {
        *self.known.lock().await = Known { pass: Some(pass), seats: HashMap::new() };
    }

    /// Changes with every write of this request. What was read under another number may be out of date.
    pub fn generation(&self) -> u64 {
        self.context.connection.generation()
    }

    /// The caller for a second run, if what this one has read is not of one snapshot, or its replica failed.
    pub async fn again(&self) -> Option<Self> {
        self.context.connection.must_repeat().then_some(())?;
        self.release_connection().await;
        let known = Known { pass: self.known.lock().await.pass.clone(), seats: HashMap::new() };
        Some(Self { known: known.into(), ..Self::new(self.context.clone(), self.account.clone()) })
    }

    pub fn is_reading(&self) -> bool {
        self.context.connection.is_busy()
    }

    /// Gives the database connection back, before slow work such as hashing a password.
    pub async fn release_connection(&self) {
        self.context.connection.release().await;
    }

    /// The caller's seat in the workspace that `id` is in, active or not: checks 1 and 2.
    pub async fn seat(&self, id: Id) -> Result<Seat> {
        self.seat_even_if_deleted(id).await?.unless_deleted()
    }

    /// The way into the workspace that `id` is in: checks 1 to 3.
    pub async fn scope(&self, id: Id) -> Result<Scope> {
        self.seat(id).await?.scope().await
    }

    pub(super) async fn seat_even_if_deleted(&self, id: Id) -> Result<Seat> {
        let key = (id.workspace, self.generation());
        let mut known = self.known.lock().await;
        if let Some(seat) = known.seats.get(&key) {
            return seat.clone();
        }
        let seat = self.find_seat(id.workspace, known.pass.as_deref()).await;
        known.seats.insert(key, seat.clone());
        seat
    }

    fn find_seat<'a>(&'a self, workspace: Uuid, pass: Option<&'a str>) -> BoxFuture<'a, Result<Seat>> {
        Box::pin(async move {
            let link = self.link(pass).await?.filter(|link| link.workspace_id == workspace);
            let mut as_member = None;
            if let Some(account) = self.account.as_ref().filter(|_| !workspace.is_nil()) {
                let rows = || Seat::memberships(account, account.reach(Path::Member, workspace));
                let row = async { rows().filter(workspace::Column::Id.eq(workspace)).one().await };
                // What is kept must not depend on the credential.
                if account.confined_to().is_none_or(|only| only == workspace) {
                    let row = self.context.kept(workspace, account.id, Part::Membership, row).await?;
                    as_member = Arc::unwrap_or_clone(row).map(|row| Seat::of_member(account, row, link.clone()));
                }
            }
            match (as_member, link) {
                (Some(seat), None) => {
                    self.context.gate.notices.visited(&seat);
                    Ok(seat)
                }
                (Some(seat), Some(_)) if seat.standing().is_ok() => Ok(seat),
                // A pass stands in for checks 1 to 4.
                (_, Some(link)) => Ok(Seat::of_visitor(&self.context, self.account().ok(), link)),
                (None, None) => Err(seat::foreign(self.user(), workspace)),
            }
        })
    }

    /// The link that the pass is for. Someone who is signed in can do without one.
    async fn link(&self, pass: Option<&str>) -> Result<Option<Link>> {
        let Some(pass) = pass else { return self.identity().map(|_| None) };
        match unscoped::link_with_pass(self, pass).await {
            Err(error) if error.code == Code::InvalidShareToken && self.account.is_some() => Ok(None),
            found => found.map(Some),
        }
    }
}
