//! A workspace's provider. Whoever sets it can sign in as those who link it, so only owners do.

use pageward_entity::Role;

use super::workspace::named;
use super::{Ability, Area, Member, MemberPolicy, Policy};
use crate::access::{Id, Scope, Seat, Target, roles};
use crate::error::{Error, Result};

pub struct SingleSignOnPolicy;

impl Policy for SingleSignOnPolicy {
    const NAME: &str = "singleSignOn";
    const AREA: Area = Area::Credentials;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View => me.is_admin(),
            Ability::Update | Ability::Delete => me.is_owner(),
            Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
        }
    }
}

impl SingleSignOnPolicy {
    pub fn check_join_role(role: Option<Role>) -> Result<()> {
        let problem = || Error::bad_input("joinRole", "cannot be OWNER or ADMIN. Promote people once they have joined");
        (!role.is_some_and(roles::is_admin)).then_some(()).ok_or_else(problem)
    }
}

impl Target for SingleSignOnPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        named(scope, id)
    }
}

/// A member's link to the provider, which they and the owners can end.
pub struct SsoLinkPolicy;

impl Policy for SsoLinkPolicy {
    const NAME: &str = "ssoLink";
    const AREA: Area = Area::Credentials;
    type Subject = Member;

    fn allows(member: &Member, ability: Ability) -> bool {
        match ability {
            Ability::Delete => member.is_caller() || member.scope().is_owner(),
            Ability::View | Ability::Comment | Ability::Create | Ability::Update | Ability::Share | Ability::Admin => {
                false
            }
        }
    }
}

impl Target for SsoLinkPolicy {
    type Key = (Id, Id);

    async fn find(scope: &Scope, key: (Id, Id)) -> Result<Member> {
        MemberPolicy::find(scope, key).await
    }
}
