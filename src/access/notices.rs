//! Log entries about the plan, and visits of members. They are written after their request, which may have rolled back, and not each time.

use std::sync::{Arc, Mutex, PoisonError};

use chrono::TimeDelta;
use moka::sync::Cache;
use pageward_entity::plan::{Feature, Quota};
use pageward_entity::{activity, visit};
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Gate, Seat, unscoped};
use crate::error::Error;
use crate::infra::clock::Time;

const REMEMBERED: u64 = 50_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Topic {
    Quota(Quota),
    Feature(Feature),
    Visit(Uuid),
}

pub(super) struct Notices {
    quiet_until: Cache<(Uuid, Topic), Time>,
    waiting: Mutex<Vec<activity::Model>>,
    visits: Mutex<Vec<visit::Model>>,
}

impl Notices {
    pub fn new() -> Self {
        Self { quiet_until: Cache::new(REMEMBERED), waiting: Mutex::default(), visits: Mutex::default() }
    }

    pub fn quota_exceeded(&self, seat: &Seat, quota: Quota, error: &Error) {
        let details = || json!({ "quota": quota, "current": error.detail("current"), "limit": error.detail("limit") });
        self.add(seat, Topic::Quota(quota), TimeDelta::hours(1), "workspace.quota_exceeded", details);
    }

    pub fn feature_accessed(&self, seat: &Seat, feature: Feature) {
        let details = || json!({ "feature": feature });
        self.add(seat, Topic::Feature(feature), TimeDelta::days(1), "workspace.feature_accessed", details);
    }

    /// Their first day needs no note: they joined on it.
    pub fn visited(&self, seat: &Seat) {
        let Some(member) = seat.member().ok().filter(|member| member.created_at + TimeDelta::days(1) < seat.now())
        else {
            return;
        };
        if self.is_due(seat, Topic::Visit(member.id), TimeDelta::days(1)) {
            let visit = visit::Model { workspace_id: member.workspace_id, id: member.id, seen_at: seat.now() };
            self.visits.lock().unwrap_or_else(PoisonError::into_inner).push(visit);
        }
    }

    fn is_due(&self, seat: &Seat, topic: Topic, quiet: TimeDelta) -> bool {
        let entry = self.quiet_until.entry((seat.workspace().id, topic));
        entry.or_insert_with_if(|| seat.now() + quiet, |until| *until <= seat.now()).is_fresh()
    }

    fn add(&self, seat: &Seat, topic: Topic, quiet: TimeDelta, action: &str, details: impl FnOnce() -> Value) {
        let (workspace_id, now) = (seat.workspace().id, seat.now());
        if self.is_due(seat, topic, quiet) {
            self.waiting.lock().unwrap_or_else(PoisonError::into_inner).push(activity::Model {
                workspace_id,
                id: seat.services().new_id(),
                action: action.to_owned(),
                actor_id: None,
                page_id: None,
                user_id: seat.user(),
                invitation_id: None,
                details: details(),
                was: None,
                created_at: now,
            });
        }
    }
}

impl Gate {
    /// Call it when a request or a job has ended. A failure is logged, and loses only the entry.
    pub async fn write_notices(self: &Arc<Self>) {
        let waiting = std::mem::take(&mut *self.notices.waiting.lock().unwrap_or_else(PoisonError::into_inner));
        for entry in waiting {
            let _ = unscoped::upkeep(self).note(entry.workspace_id, entry).await;
        }
        let visits = std::mem::take(&mut *self.notices.visits.lock().unwrap_or_else(PoisonError::into_inner));
        for visit in visits {
            let _ = unscoped::upkeep(self).note_visit(visit).await;
        }
    }
}
