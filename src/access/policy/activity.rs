//! The activity log, which admins read and nobody changes.

use super::{Ability, Area, Policy};
use crate::access::Seat;

pub struct ActivityLogPolicy;

impl Policy for ActivityLogPolicy {
    const NAME: &str = "activityLog";
    const AREA: Area = Area::Administration;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View => me.is_admin(),
            Ability::Comment
            | Ability::Create
            | Ability::Update
            | Ability::Delete
            | Ability::Share
            | Ability::Admin => false,
        }
    }
}
