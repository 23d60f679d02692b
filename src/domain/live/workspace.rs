//! What someone who keeps a sidebar is told.

use std::hash::{DefaultHasher, Hash, Hasher};

use pageward_entity::{activity, page, space};
use sea_orm::{FromQueryResult, Order};
use uuid::Uuid;

use super::{Effect, Notice, tree};
use crate::access::{Caller, Kind, Scope, visible};
use crate::error::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WorkspaceChange {
    PageChanged,
    PageRemoved,
    AccessChanged,
    Gone,
}

#[derive(FromQueryResult, Hash)]
struct Shared {
    id: Uuid,
    parent_id: Option<Uuid>,
}

pub async fn advance(
    last: &mut Scope,
    last_outline: &mut u64,
    caller: &Caller,
    entries: &[&activity::Model],
) -> Result<Vec<Notice>> {
    let scope = caller.scope(last.workspace_id()).await?;
    scope.member()?;
    let notice = |shift: tree::Shift| {
        let change = if shift.after.is_some() { WorkspaceChange::PageChanged } else { WorkspaceChange::PageRemoved };
        Notice::Workspace(scope.clone(), change, Some(scope.id_of(Kind::Page, shift.page)))
    };
    let mut notices = Vec::from_iter(tree::shifts(last, &scope, entries).await?.into_iter().map(notice));
    if entries.is_empty() || entries.iter().any(|entry| Effect::of(entry) == Effect::Access) {
        let now = outline(&scope).await?;
        notices.extend(
            (std::mem::replace(last_outline, now) != now)
                .then(|| Notice::Workspace(scope.clone(), WorkspaceChange::AccessChanged, None)),
        );
    }
    *last = scope;
    Ok(notices)
}

/// A hash of what changes when access does, with no entry about any page that the subscriber sees.
pub async fn outline(scope: &Scope) -> Result<u64> {
    let spaces = scope
        .find::<space::Entity>()
        .filter(visible::spaces(scope))
        .order_by(space::Column::Id, Order::Asc)
        .all()
        .await?;
    let shared = scope.find::<page::Entity>().filter(visible::pages(scope)).filter(visible::shared_with_me(scope));
    let shared: Vec<Shared> =
        shared.order_by(page::Column::Id, Order::Asc).only([page::Column::Id, page::Column::ParentId]).all().await?;
    let (spaces, mut hasher) =
        (Vec::from_iter(spaces.iter().map(|space| (space.id, &space.name, space.access))), DefaultHasher::new());
    (&scope.workspace().name, scope.member()?.role, spaces, shared).hash(&mut hasher);
    Ok(hasher.finish())
}
