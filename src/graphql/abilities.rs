//! What the caller may do, told by the policies that enforce it.

use pageward_macros::carrier;

use crate::access::{Ability, Policy};

/// What the caller may do with an object, from the rules that enforce it.
#[carrier]
pub struct Abilities {
    /// Read it.
    view: bool,
    /// Comment on it.
    comment: bool,
    /// Create something in it, such as a subpage.
    create: bool,
    /// Change it.
    update: bool,
    /// Delete it, or restore it.
    delete: bool,
    /// Let others in.
    share: bool,
    /// Do what is kept for admins or owners.
    admin: bool,
}

impl Abilities {
    pub fn of<P: Policy>(subject: &P::Subject) -> Self {
        Self::by(|ability| P::permits(subject, ability))
    }

    pub fn by(allows: impl Fn(Ability) -> bool) -> Self {
        Self {
            view: allows(Ability::View),
            comment: allows(Ability::Comment),
            create: allows(Ability::Create),
            update: allows(Ability::Update),
            delete: allows(Ability::Delete),
            share: allows(Ability::Share),
            admin: allows(Ability::Admin),
        }
    }
}
