//! "Who can see this, and why?" Every answer comes from putting the one rule to a census of the members.

mod preview;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use pageward_entity::{Level, page};
pub use preview::{AccessChange, Preview, Shift, preview};
use uuid::Uuid;

use super::pages::PageList;
use crate::access::rule::{Actor, Reason};
use crate::access::{Census, List, Member, Page, Records, Scope, inherit, visible};
use crate::error::Result;

pub const MAX_REASONS: usize = 20;

/// One census that covers the chains of all these pages.
pub async fn census(scope: Scope, ids: Vec<Uuid>) -> Result<HashMap<Uuid, Arc<Census>>> {
    let pages = scope.find::<page::Entity>().filter_any(page::Column::Id, &ids).all().await?;
    let census = Arc::new(Records::load(&scope, &chains(&pages)).await?.census());
    Ok(ids.into_iter().map(|id| (id, census.clone())).collect())
}

/// Oldest first. For admins, who can see them all.
pub fn pages_visible_to(member: &Member) -> PageList {
    let whose = member.clone();
    let list = List::in_workspace("pages of a member", member.scope(), move |scope| {
        Page::rows(scope).filter(visible::pages_of(&whose))
    });
    list.about(member.user_id)
}

/// The strongest first.
pub fn reasons(actor: Actor<'_>, page: &Page) -> Vec<(Reason, Level)> {
    let mut reasons = Vec::from_iter(actor.reasons(page));
    reasons.sort_by_key(|(_, level)| std::cmp::Reverse(*level));
    reasons.truncate(MAX_REASONS);
    reasons
}

fn chains<'a>(pages: impl IntoIterator<Item = &'a page::Model>) -> Vec<Uuid> {
    Vec::from_iter(pages.into_iter().flat_map(inherit::chain).copied().collect::<HashSet<Uuid>>())
}
