//! Custom domains, which are settings.

use pageward_entity::custom_domain;

use super::{Ability, Area, Policy, Seen, SettingsPolicy};
use crate::access::{Id, Kind, Scope, Target};
use crate::error::Result;

pub type CustomDomain = Seen<Scope, custom_domain::Model>;

impl CustomDomain {
    pub fn admit(scope: &Scope, row: custom_domain::Model) -> Result<Self> {
        Self::checked::<CustomDomainPolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::CustomDomain, self.id)
    }
}

pub struct CustomDomainPolicy;

impl Policy for CustomDomainPolicy {
    const NAME: &str = "customDomain";
    const AREA: Area = Area::Directory;
    type Subject = CustomDomain;

    fn allows(domain: &CustomDomain, ability: Ability) -> bool {
        match ability {
            Ability::View => SettingsPolicy::allows(domain.scope(), ability),
            Ability::Update | Ability::Delete => SettingsPolicy::allows(domain.scope(), Ability::Update),
            Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for CustomDomainPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<CustomDomain> {
        CustomDomain::admit(scope, scope.row::<custom_domain::Entity>(Kind::CustomDomain, id).await?)
    }
}
