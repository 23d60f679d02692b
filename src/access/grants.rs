//! What one member has been given in a workspace, and the permission cache that keeps it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use moka::sync::Cache;
use pageward_entity::Level;
use sea_orm::{DbBackend, FromQueryResult, sea_query};
use uuid::Uuid;

use super::{Seat, roles, visible};
use crate::error::Result;
use crate::infra::clock::Time;
use crate::infra::database::Path;

/// What an entry costs before it holds anything, counted in spaces and shares.
const ENTRY_WEIGHT: usize = 12;

#[derive(Default)]
pub struct Grants {
    /// Those they may enter.
    pub spaces: HashSet<Uuid>,
    /// By page. Expired ones stay, and are judged at each use, so that nothing need happen when one expires.
    shares: HashMap<Uuid, Vec<Held>>,
    /// By space: the share on a live page in it that lasts longest.
    longest_shares: HashMap<Uuid, Held>,
}

/// A share, as its holder has it.
#[derive(Clone, Copy)]
pub struct Held {
    pub mode: Level,
    /// The group that they have it through.
    pub group: Option<Uuid>,
    pub expires_at: Option<Time>,
}

impl Held {
    fn end(&self) -> Time {
        self.expires_at.unwrap_or(Time::MAX_UTC)
    }
}

/// A share of theirs, or with no page a space that they may enter.
#[derive(FromQueryResult)]
struct Grant {
    space_id: Uuid,
    page_id: Option<Uuid>,
    mode: Option<Level>,
    group_id: Option<Uuid>,
    expires_at: Option<Time>,
    is_live: bool,
}

impl Grants {
    pub fn entering(spaces: impl Iterator<Item = Uuid>) -> Self {
        Self { spaces: spaces.collect(), ..Self::default() }
    }

    pub fn hold(&mut self, page: Uuid, held: Held) {
        self.shares.entry(page).or_insert_with(|| Vec::with_capacity(1)).push(held);
    }

    pub fn shares_on(&self, page: Uuid, now: Time) -> impl Iterator<Item = Held> {
        self.shares.get(&page).into_iter().flatten().filter(move |held| held.end() > now).copied()
    }

    pub fn next_expiry(&self, now: Time) -> Option<Time> {
        self.shares.values().flatten().filter_map(|held| held.expires_at).filter(|end| *end > now).min()
    }

    pub fn has_share_in(&self, space: Uuid, now: Time) -> bool {
        self.longest_shares.get(&space).is_some_and(|held| held.end() > now)
    }

    /// An admin needs none.
    async fn load(seat: &Seat) -> Result<Self> {
        let mut grants = Self::default();
        if seat.role().is_some_and(roles::is_admin) {
            return Ok(grants);
        }
        let scope = seat.scope_without_grants(Path::Member);
        let union = format!(
            "p.space_id, sh.page_id, sh.mode, sh.group_id, sh.expires_at, p.trashed_at IS NULL AS is_live \
             FROM {} \
             UNION ALL SELECT id, NULL, NULL, NULL, NULL, FALSE FROM ({}) enterable",
            visible::shared_pages(),
            visible::enterable()
        );
        let statement =
            DbBackend::from(scope.dialect()).build(sea_query::Query::select().expr(scope.sql(seat.user(), &union)));
        for row in scope.context().connection.fetch(scope.reach(), statement).await? {
            grants.add(Grant::from_query_result(&row, "")?);
        }
        Ok(grants)
    }

    fn add(&mut self, grant: Grant) {
        let Some((page, mode)) = grant.page_id.zip(grant.mode) else {
            self.spaces.insert(grant.space_id);
            return;
        };
        let held = Held { mode, group: grant.group_id, expires_at: grant.expires_at };
        self.hold(page, held);
        if grant.is_live && self.longest_shares.get(&grant.space_id).is_none_or(|longest| longest.end() < held.end()) {
            self.longest_shares.insert(grant.space_id, held);
        }
    }

    fn weight(&self) -> u32 {
        u32::try_from(ENTRY_WEIGHT + self.spaces.len() + self.shares.len()).unwrap_or(u32::MAX)
    }
}

/// An entry is used only at the access epoch it was read at. Every change to access raises the epoch, and every
/// request reads it, so nothing has to be invalidated, on this node or any other.
pub(super) struct GrantsCache(Option<Cache<(Uuid, Uuid), AtEpoch>>);

type AtEpoch = (i64, Arc<Grants>);

impl GrantsCache {
    pub fn new(capacity: u64) -> Self {
        let cache = Cache::builder().max_capacity(capacity);
        Self((capacity > 0).then(|| cache.weigher(|_, (_, grants): &AtEpoch| grants.weight()).build()))
    }

    pub async fn get(&self, seat: &Seat) -> Result<Arc<Grants>> {
        let key = (seat.workspace().id, seat.user_id()?);
        let epoch = seat.workspace().access_epoch;
        let found = self.0.as_ref().and_then(|cache| cache.get(&key)).filter(|entry| entry.0 == epoch);
        if let Some((_, grants)) = seat.services().metrics.lookup("permissions", found) {
            return Ok(grants);
        }
        let grants = Arc::new(Grants::load(seat).await?);
        if let Some(cache) = self.0.as_ref().filter(|_| seat.is_current()) {
            cache.insert(key, (epoch, grants.clone()));
        }
        Ok(grants)
    }
}
