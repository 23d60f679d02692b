//! What a change would do to everyone's access. It makes the change in memory, by the code that would make it for real.

use pageward_entity::{Level, Visibility, page, share_link};
use uuid::Uuid;

use crate::access::{Ability, Census, Id, Page, PagePolicy, ParentPolicy, Policy, Records, SharePolicy, Target};
use crate::domain::pages::{self, Subtree};
use crate::domain::shares::{Subject, Terms};
use crate::error::{Error, Result};

pub enum AccessChange {
    Move(Id),
    Visibility(Visibility),
    Share(Id, Level),
    Revoke(Id),
}

/// How one member's access would change.
#[derive(Clone)]
pub struct Shift {
    pub member: Uuid,
    pub user: Uuid,
    /// Their level on the page itself.
    pub before: Option<Level>,
    pub after: Option<Level>,
    /// On how many pages their level would rise, and fall.
    pub gained: usize,
    pub lost: usize,
}

pub struct Preview {
    pub shifts: Vec<Shift>,
    pub links_revoked: usize,
}

/// Refuses what the change itself would refuse. `reserve` is told how many judgements it is about to make.
pub async fn preview(page: &Page, change: AccessChange, reserve: impl FnOnce(usize) -> Result<()>) -> Result<Preview> {
    PagePolicy::require(page, Ability::Share)?;
    let scope = page.scope();
    let subtree = match &change {
        AccessChange::Move(parent) => pages::moved(page, &ParentPolicy::find(scope, *parent).await?).await?,
        AccessChange::Visibility(visibility) => pages::with_visibility(page, *visibility).await?,
        AccessChange::Share(..) | AccessChange::Revoke(_) => Subtree::load(page).await?,
    };
    let mut pages = subtree.before_and_after().await?;
    // Pages that the caller cannot see leave no trace in the counts.
    pages.retain(|(before, _)| before.trashed_at.is_none() && scope.actor().may(Ability::View, before));

    let mut records =
        Records::load(scope, &super::chains(pages.iter().flat_map(|(before, after)| [before, after]))).await?;
    let before = records.census();
    change_shares(&mut records, page, &change).await?;
    reserve(pages.len() * before.actors().len())?;
    let shifts = shifts(&pages, &before, &records.census());
    Ok(Preview { shifts, links_revoked: links_revoked(page, &change, &pages).await? })
}

async fn change_shares(records: &mut Records, page: &Page, change: &AccessChange) -> Result<()> {
    match *change {
        AccessChange::Visibility(Visibility::Private) => records.shares.retain(|share| share.page_id != page.id),
        AccessChange::Move(_) | AccessChange::Visibility(_) => {}
        AccessChange::Share(subject, mode) => {
            let new = Subject::named(page, subject).await?.share(page, Terms { mode, expires_at: None })?;
            records
                .shares
                .retain(|old| (old.page_id, old.user_id, old.group_id) != (new.page_id, new.user_id, new.group_id));
            records.shares.push(new);
        }
        AccessChange::Revoke(share) => {
            let share = Some(SharePolicy::find(page.scope(), share).await?).filter(|share| share.page_id == page.id);
            let share = share.ok_or_else(Error::not_found)?;
            records.shares.retain(|old| old.id != share.id);
        }
    }
    Ok(())
}

/// `pages` begins with the one that the change is about.
fn shifts(pages: &[(page::Model, page::Model)], before: &Census, after: &Census) -> Vec<Shift> {
    let mut shifts = Vec::new();
    for ((member, was), (_, would_be)) in before.actors().zip(after.actors()) {
        let levels = Vec::from_iter(pages.iter().map(|(old, new)| (was.level(old), would_be.level(new))));
        let (before, after) = levels.first().copied().unwrap_or_default();
        let gained = levels.iter().filter(|(old, new)| new > old).count();
        let lost = levels.iter().filter(|(old, new)| new < old).count();
        shifts.push(Shift { member: member.id, user: member.user_id, before, after, gained, lost });
    }
    shifts
}

async fn links_revoked(page: &Page, change: &AccessChange, pages: &[(page::Model, page::Model)]) -> Result<usize> {
    let scope = page.scope();
    let is_restricted = match (change, pages.first()) {
        (AccessChange::Move(_), Some((_, moved))) => !pages::is_open_space(scope, moved.space_id).await?,
        _ => false,
    };
    let is_unpublished = |(before, after): &&(page::Model, page::Model)| {
        before.visibility == Visibility::Public
            && (after.visibility != Visibility::Public || (is_restricted && before.space_id != after.space_id))
    };
    let unpublished = Vec::from_iter(pages.iter().filter(is_unpublished).map(|(page, _)| page.id));
    Ok(scope
        .find::<share_link::Entity>()
        .filter_any(share_link::Column::PageId, &unpublished)
        .ids(share_link::Column::Id)
        .await?
        .len())
}
