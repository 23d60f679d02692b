//! What can be exported. Exporting counts as reading, but a link gives nothing to keep.

use pageward_entity::operation::Under;
use uuid::Uuid;

use super::workspace::named;
use super::{Ability, Area, Has, Page, PageContextPolicy, PagePolicy, Policy, Space, SpacePolicy, WorkspacePolicy};
use crate::access::{Id, Kind, Scope, Seat, Target};
use crate::error::Result;

pub enum ExportSource {
    Page(Page),
    Space(Space),
    Workspace(Seat),
}

impl ExportSource {
    /// As a task remembers it.
    pub fn under(&self) -> Option<Under> {
        match self {
            Self::Page(page) => Some(Under::Page(page.id)),
            Self::Space(space) => Some(Under::Space(space.id)),
            Self::Workspace(_) => None,
        }
    }

    pub fn space_id(&self) -> Option<Uuid> {
        match self {
            Self::Page(page) => Some(page.space_id),
            Self::Space(space) => Some(space.id),
            Self::Workspace(_) => None,
        }
    }
}

impl Has<Seat> for ExportSource {
    fn get(&self) -> &Seat {
        match self {
            Self::Page(page) => page.get(),
            Self::Space(space) => space.get(),
            Self::Workspace(seat) => seat,
        }
    }
}

pub struct ExportPolicy;

impl Policy for ExportPolicy {
    const NAME: &str = "export";
    const AREA: Area = Area::Content;
    type Subject = ExportSource;

    fn allows(source: &ExportSource, ability: Ability) -> bool {
        match (ability, source) {
            (Ability::View, ExportSource::Page(page)) => PageContextPolicy::allows(page, ability),
            (Ability::View, ExportSource::Space(space)) => SpacePolicy::allows(space, ability),
            (Ability::View, ExportSource::Workspace(me)) => WorkspacePolicy::allows(me, ability),
            (
                Ability::Comment
                | Ability::Create
                | Ability::Update
                | Ability::Delete
                | Ability::Share
                | Ability::Admin,
                _,
            ) => false,
        }
    }
}

impl Target for ExportPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<ExportSource> {
        match id.kind {
            Kind::Page => PagePolicy::find(scope, id).await.map(ExportSource::Page),
            Kind::Space => SpacePolicy::find(scope, id).await.map(ExportSource::Space),
            _ => named(scope, id).map(ExportSource::Workspace),
        }
    }
}
