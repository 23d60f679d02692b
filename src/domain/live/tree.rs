//! What entries in the log mean for one subscriber's view of the tree. Each is judged on the page that it is about.

use std::collections::BTreeMap;

use pageward_entity::{Level, activity, page};
use uuid::Uuid;

use super::Effect;
use crate::access::{Scope, inherit};
use crate::domain::by_id;
use crate::error::Result;

/// A page that the subscriber saw before, or sees now, and that looks different to them.
pub struct Shift {
    pub page: Uuid,
    pub before: Option<Sight>,
    pub after: Option<Sight>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Sight {
    pub parent: Option<Uuid>,
    level: Level,
}

/// `old` and `new` are the subscriber before and after the entries.
pub async fn shifts(old: &Scope, new: &Scope, entries: &[&activity::Model]) -> Result<Vec<Shift>> {
    let mut by_page = BTreeMap::<Uuid, Vec<&activity::Model>>::new();
    for entry in entries.iter().filter(|entry| matches!(Effect::of(entry), Effect::Listing | Effect::Access)) {
        entry.page_id.into_iter().for_each(|page| by_page.entry(page).or_default().push(entry));
    }
    if by_page.is_empty() {
        return Ok(Vec::new());
    }
    let rows = by_id::<page::Model>(new.clone(), by_page.keys().copied().collect()).await?;
    let shift = |(page, entries): (Uuid, Vec<&activity::Model>)| {
        let is_new = entries.first().is_some_and(|first| {
            ["page.created", "page.copied", "page.imported", "page.restored"].contains(&&*first.action)
        });
        let earlier = entries.iter().find_map(|entry| entry.was.as_ref()).map(|was| inherit::as_it_was(page, was));
        let before = earlier.as_ref().or(rows.get(&page)).filter(|_| !is_new).and_then(|row| sight(old, row));
        let after = rows.get(&page).and_then(|row| sight(new, row));
        // Whom else it is shared with is not theirs to know.
        let is_shown = after.is_some() && entries.iter().any(|entry| !entry.action.starts_with("page.share"));
        (is_shown || before != after).then_some(Shift { page, before, after })
    };
    // What has gone comes first, since a wall that it left behind must be put back after that.
    let mut shifts = Vec::from_iter(by_page.into_iter().filter_map(shift));
    shifts.sort_by_key(|shift| shift.after.is_some());
    Ok(shifts)
}

fn sight(scope: &Scope, page: &page::Model) -> Option<Sight> {
    scope
        .actor()
        .level_as_member(page)
        .filter(|_| page.trashed_at.is_none())
        .map(|level| Sight { parent: page.parent_id, level })
}
