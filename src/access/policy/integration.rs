//! Connections to other systems. Admins look after them, and owners decide where they lead.

use pageward_entity::{delivery, integration};

use super::{Ability, Area, Policy, Seen};
use crate::access::{Id, Kind, Query, Scope, Seat, Target, visible};
use crate::error::Result;

pub type Integration = Seen<Scope, integration::Model>;
pub type Delivery = Seen<Integration, delivery::Model>;

impl Integration {
    /// Those that an admin can see.
    pub fn rows(scope: &Scope) -> Query<integration::Entity> {
        scope.find().filter(visible::overseen(scope, "integrations.space_id"))
    }

    pub fn admit(scope: &Scope, row: integration::Model) -> Result<Self> {
        Self::checked::<IntegrationPolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::Integration, self.id)
    }
}

pub struct IntegrationPolicy;

impl Policy for IntegrationPolicy {
    const NAME: &str = "integration";
    const AREA: Area = Area::Oversight;
    type Subject = Integration;

    fn allows(integration: &Integration, ability: Ability) -> bool {
        let me = integration.scope();
        me.oversees(integration.space_id)
            && match ability {
                Ability::View | Ability::Update => true,
                // Its URL and its secret.
                Ability::Admin | Ability::Delete => me.is_owner(),
                Ability::Comment | Ability::Create | Ability::Share => false,
            }
    }
}

impl Target for IntegrationPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Integration> {
        Integration::admit(scope, scope.row::<integration::Entity>(Kind::Integration, id).await?)
    }
}

pub struct IntegrationListPolicy;

impl Policy for IntegrationListPolicy {
    const NAME: &str = "integrationList";
    const AREA: Area = Area::Oversight;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View => me.is_admin(),
            Ability::Create => me.is_owner(),
            Ability::Comment | Ability::Update | Ability::Delete | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for IntegrationListPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        super::workspace::named(scope, id)
    }
}

impl Delivery {
    /// Until it has been tried, nobody has judged whether its page is in the integration's scope.
    pub fn admit(integration: &Integration, row: delivery::Model) -> Result<Self> {
        Self::checked::<DeliveryPolicy>(integration.clone(), row)
    }

    pub fn integration(&self) -> &Integration {
        &self.within
    }

    pub fn public_id(&self) -> Id {
        self.within.scope().id_of(Kind::Delivery, self.id)
    }
}

pub struct DeliveryPolicy;

impl Policy for DeliveryPolicy {
    const NAME: &str = "delivery";
    const AREA: Area = Area::Oversight;
    type Subject = Delivery;

    fn allows(delivery: &Delivery, ability: Ability) -> bool {
        match ability {
            Ability::View | Ability::Update => {
                delivery.tried_at.is_some()
                    && delivery.integration_id == delivery.within.id
                    && IntegrationPolicy::allows(&delivery.within, ability)
            }
            Ability::Comment | Ability::Create | Ability::Delete | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for DeliveryPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Delivery> {
        let row = scope.row::<delivery::Entity>(Kind::Delivery, id).await?;
        Delivery::admit(&IntegrationPolicy::find(scope, scope.id_of(Kind::Integration, row.integration_id)).await?, row)
    }
}
