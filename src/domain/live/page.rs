//! What someone who watches a page is told.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use pageward_entity::page::{self, Column};
use pageward_entity::{Visibility, activity};
use sea_orm::ColumnTrait;

use super::{Effect, Notice, tree};
use crate::access::{Ability, Caller, DiscussionPolicy, Page, PagePolicy, Policy, Target, visible};
use crate::error::Result;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum PageChange {
    Updated,
    BlocksChanged,
    ChildrenChanged,
    CommentsChanged,
    AccessChanged,
    Gone,
}

/// Each kind of change is told once, however many entries it has.
pub async fn advance(
    last: &mut Page,
    last_walls: &mut u64,
    caller: &Caller,
    entries: &[&activity::Model],
) -> Result<Vec<Notice>> {
    let page = PagePolicy::find(&caller.scope(last.public_id()).await?, last.public_id()).await?;
    let (is_member, mut changes) = (page.level_as_member().is_some(), BTreeSet::new());
    for entry in entries.iter().filter(|entry| entry.page_id == Some(page.id)) {
        changes.extend(match (Effect::of(entry), &*entry.action) {
            (Effect::Blocks, _) => &[PageChange::BlocksChanged][..],
            (Effect::Comments, _) if DiscussionPolicy::permits(&page, Ability::View) => &[PageChange::CommentsChanged],
            (_, "page.snapshot_restored") => &[PageChange::Updated, PageChange::BlocksChanged],
            (_, "page.updated") => &[PageChange::Updated],
            (_, "page.moved" | "page.moved_up" | "page.author_changed") if is_member => &[PageChange::Updated],
            (_, "page.visibility_changed") if is_member => &[PageChange::AccessChanged],
            (Effect::Access, action)
                if action.starts_with("page.share") && PagePolicy::permits(&page, Ability::Share) =>
            {
                &[PageChange::AccessChanged]
            }
            _ => &[],
        });
    }
    let rights = |page: &Page| {
        (
            page.level(),
            is_member && page.is_open,
            [Ability::Delete, Ability::Share, Ability::Admin].map(|ability| PagePolicy::permits(page, ability)),
        )
    };
    changes.extend((rights(last) != rights(&page)).then_some(PageChange::AccessChanged));
    if is_member {
        let shifts = tree::shifts(last.scope(), page.scope(), entries).await?;
        let is_child = shifts
            .iter()
            .flat_map(|shift| [shift.before, shift.after])
            .flatten()
            .any(|sight| sight.parent == Some(page.id));
        changes.extend(is_child.then_some(PageChange::ChildrenChanged));
    }
    if entries.is_empty() || entries.iter().any(|entry| matches!(Effect::of(entry), Effect::Access | Effect::Listing)) {
        let walls = walls_below(&page).await?;
        changes.extend((std::mem::replace(last_walls, walls) != walls).then_some(PageChange::ChildrenChanged));
    }
    *last = page;
    Ok(changes.into_iter().map(|change| Notice::Page(last.clone(), change)).collect())
}

/// A hash of the children that may come and go with no entry about them, as when a group changes or a share ends.
pub async fn walls_below(page: &Page) -> Result<u64> {
    let mut hasher = DefaultHasher::new();
    if page.level_as_member().is_some() {
        let children = page
            .scope()
            .find::<page::Entity>()
            .filter(Column::ParentId.eq(page.id))
            .filter(visible::pages(page.scope()));
        BTreeSet::from_iter(
            children
                .filter(Column::Visibility.is_in([Visibility::Private, Visibility::Shared]))
                .ids(Column::Id)
                .await?,
        )
        .hash(&mut hasher);
    }
    Ok(hasher.finish())
}
