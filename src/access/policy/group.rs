//! Groups, which members but guests see, and those who may invite change.

use pageward_entity::group;

use super::{Ability, Area, Policy, Seen};
use crate::access::{Id, Kind, Scope, Target};
use crate::error::Result;

pub type Group = Seen<Scope, group::Model>;

impl Group {
    pub fn admit(scope: &Scope, row: group::Model) -> Result<Self> {
        Self::checked::<GroupPolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::Group, self.id)
    }
}

pub struct GroupPolicy;

impl Policy for GroupPolicy {
    const NAME: &str = "group";
    const AREA: Area = Area::Directory;
    type Subject = Group;

    fn allows(group: &Group, ability: Ability) -> bool {
        match ability {
            Ability::View => group.scope().is_full_member(),
            Ability::Update | Ability::Delete => group.scope().may_invite(),
            Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for GroupPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Group> {
        Group::admit(scope, scope.row::<group::Entity>(Kind::Group, id).await?)
    }
}
