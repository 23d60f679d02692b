//! Spaces: check 4 of the rule.

use pageward_entity::{SpaceAccess, space};

use super::{Ability, Area, Policy, Seen};
use crate::access::{Id, Kind, Scope, Target};
use crate::error::Result;

pub type Space = Seen<Scope, space::Model>;

impl Space {
    pub fn admit(scope: &Scope, row: space::Model) -> Result<Self> {
        Self::checked::<SpacePolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::Space, self.id)
    }

    pub fn is_open(&self) -> bool {
        self.access == SpaceAccess::Open
    }
}

pub struct SpacePolicy;

impl Policy for SpacePolicy {
    const NAME: &str = "space";
    const AREA: Area = Area::Spaces;
    type Subject = Space;

    fn allows(space: &Space, ability: Ability) -> bool {
        let me = space.scope();
        me.actor().may_enter(space.id)
            && match ability {
                Ability::View => me.is_full_member() || me.grants.has_share_in(space.id, me.now()),
                Ability::Comment => false,
                Ability::Create => me.is_editor(),
                Ability::Update | Ability::Delete | Ability::Admin => me.is_admin(),
                Ability::Share => me.may_invite(),
            }
    }
}

impl Target for SpacePolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Space> {
        Space::admit(scope, scope.row::<space::Entity>(Kind::Space, id).await?)
    }
}
