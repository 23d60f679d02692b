//! Where a page can be put: under a page, or at the top of a space.

use pageward_entity::operation::Under;
use pageward_entity::space;
use sea_orm::Order;
use uuid::Uuid;

use super::{Ability, Area, Has, Page, PagePolicy, Policy, SpacePolicy, forbidden};
use crate::access::{Id, Kind, Scope, Seat, Target};
use crate::error::{Error, Result};

pub enum Parent {
    Page(Page),
    /// The top of a space that the caller may enter.
    Top(Scope, Uuid),
}

impl Parent {
    pub fn page(&self) -> Option<&Page> {
        match self {
            Self::Page(page) => Some(page),
            Self::Top(..) => None,
        }
    }

    pub fn page_id(&self) -> Option<Uuid> {
        self.page().map(|page| page.id)
    }

    /// As a task remembers it.
    pub fn under(&self) -> Under {
        self.page_id().map_or(Under::Space(self.space_id()), Under::Page)
    }

    /// What a task remembered, if the caller may create a page there now.
    pub async fn for_creating(scope: &Scope, under: Under) -> Result<Self> {
        let parent = ParentPolicy::find(scope, scope.id_under(under)).await?;
        ParentPolicy::require(&parent, Ability::Create).map(|()| parent)
    }

    /// Whether the page is directly under it.
    pub fn holds(&self, page: &Page) -> bool {
        (self.page_id(), self.space_id()) == (page.parent_id, page.space_id)
    }

    pub fn space_id(&self) -> Uuid {
        match self {
            Self::Page(page) => page.space_id,
            Self::Top(_, space) => *space,
        }
    }
}

impl Has<Seat> for Parent {
    fn get(&self) -> &Seat {
        match self {
            Self::Page(page) => page.get(),
            Self::Top(scope, _) => scope.get(),
        }
    }
}

pub struct ParentPolicy;

impl Policy for ParentPolicy {
    const NAME: &str = "parent";
    const AREA: Area = Area::Content;
    type Subject = Parent;

    fn allows(parent: &Parent, ability: Ability) -> bool {
        match (ability, parent) {
            (Ability::Create, Parent::Page(page)) => PagePolicy::allows(page, ability),
            (Ability::Create, Parent::Top(me, _)) => me.is_editor(),
            (Ability::View, _) => true,
            (Ability::Comment | Ability::Update | Ability::Delete | Ability::Share | Ability::Admin, _) => false,
        }
    }

    fn denial(parent: &Parent, ability: Ability) -> Error {
        forbidden(if parent.page().is_some() { PagePolicy::NAME } else { SpacePolicy::NAME }, ability)
    }
}

impl Target for ParentPolicy {
    type Key = Id;

    fn page(parent: &Parent) -> Option<&Page> {
        parent.page()
    }

    /// A workspace stands for its first space.
    async fn find(scope: &Scope, id: Id) -> Result<Parent> {
        let space = match id.kind {
            Kind::Page => return PagePolicy::find(scope, id).await.map(Parent::Page),
            Kind::Space => SpacePolicy::find(scope, id).await?.id,
            _ => {
                scope.row_of(Kind::Workspace, id)?;
                scope.find::<space::Entity>().order_by(space::Column::Id, Order::Asc).required().await?.id
            }
        };
        scope.actor().may_enter(space).then(|| Parent::Top(scope.clone(), space)).ok_or_else(Error::not_found)
    }
}
