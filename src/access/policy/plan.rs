//! The plan and its usage, which admins see and owners tighten.

use super::workspace::named;
use super::{Ability, Area, Policy};
use crate::access::{Id, Scope, Seat, Target};
use crate::error::Result;

pub struct PlanPolicy;

impl Policy for PlanPolicy {
    const NAME: &str = "plan";
    const AREA: Area = Area::Administration;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View => me.is_admin(),
            Ability::Update => me.is_owner(),
            Ability::Comment | Ability::Create | Ability::Delete | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for PlanPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        named(scope, id)
    }
}
