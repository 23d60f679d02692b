//! What one member has been given in a workspace, and the permission cache that keeps it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use moka::sync::Cache;
use pageward_entity::Level;
use sea_orm::{DbBackend, FromQueryResult, sea_query};
use uuid::Uuid;

use super::visible::{ENTERABLE, SHARES};
use super::{Membership, roles};
use crate::error::Result;
use crate::infra::database::Path;

/// What an entry costs before it holds anything, counted in spaces and shares.
const ENTRY_WEIGHT: usize = 12;

#[derive(Default)]
pub struct Grants {
    /// Those they may enter.
    pub spaces: HashSet<Uuid>,
    /// By page.
    pub shares: HashMap<Uuid, Level>,
    /// Those in which a live page is shared with them.
    pub spaces_with_shares: HashSet<Uuid>,
}

#[derive(FromQueryResult)]
struct Grant {
    space_id: Uuid,
    page_id: Option<Uuid>,
    mode: Option<Level>,
    is_live: bool,
}

impl Grants {
    /// An admin needs none.
    async fn load(membership: &Membership) -> Result<Self> {
        let mut grants = Self::default();
        if roles::is_admin(membership.member().role) {
            return Ok(grants);
        }
        let scope = membership.scope_without_grants(Path::Member);
        let union = scope.sql(&format!(
            "p.space_id, sh.page_id, sh.mode, p.trashed_at IS NULL AS is_live FROM pages p, {SHARES} \
             AND p.workspace_id = @workspace AND p.id = sh.page_id \
             UNION ALL SELECT id, NULL, NULL, FALSE FROM ({ENTERABLE}) enterable"
        ));
        let statement = DbBackend::from(scope.dialect()).build(sea_query::Query::select().expr(union));
        for row in scope.account().context.connection.fetch(scope.reach(), statement).await? {
            grants.add(Grant::from_query_result(&row, "")?);
        }
        Ok(grants)
    }

    fn add(&mut self, grant: Grant) {
        match grant.page_id.zip(grant.mode) {
            Some((page, mode)) => {
                self.shares.insert(page, mode);
                self.spaces_with_shares.extend(grant.is_live.then_some(grant.space_id));
            }
            None => drop(self.spaces.insert(grant.space_id)),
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

    pub async fn get(&self, membership: &Membership) -> Result<Arc<Grants>> {
        let key = (membership.workspace().id, membership.user_id());
        let epoch = membership.workspace().access_epoch;
        if let Some((_, grants)) = self.0.as_ref().and_then(|cache| cache.get(&key)).filter(|entry| entry.0 == epoch) {
            return Ok(grants);
        }
        let grants = Arc::new(Grants::load(membership).await?);
        if let Some(cache) = self.0.as_ref().filter(|_| membership.is_current()) {
            cache.insert(key, (epoch, grants.clone()));
        }
        Ok(grants)
    }
}
