//! Invitations, which only those who may invite can see.

use pageward_entity::{Role, invitation};
use sea_orm::ColumnTrait;

use super::{Ability, MemberPolicy, Policy, Seen, forbidden};
use crate::access::roles::Management;
use crate::access::{Id, Kind, Query, Scope, Target};
use crate::error::Result;

pub type Invitation = Seen<Scope, invitation::Model>;

impl Invitation {
    /// Those that were neither accepted nor revoked.
    pub fn rows(scope: &Scope) -> Query<invitation::Entity> {
        scope.find::<invitation::Entity>().filter(invitation::Column::ClosedAt.is_null())
    }

    pub fn admit(scope: &Scope, row: invitation::Model) -> Result<Self> {
        Self::checked::<InvitationPolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::Invitation, self.id)
    }

    /// Only an owner makes admins and owners, by invitation too.
    pub fn require_may_offer(scope: &Scope, role: Role) -> Result<()> {
        let is_allowed = scope.may_manage(Management::InviteOrRemove, role);
        is_allowed.then_some(()).ok_or_else(|| forbidden(MemberPolicy::NAME, Ability::Admin))
    }
}

pub struct InvitationPolicy;

impl Policy for InvitationPolicy {
    const NAME: &str = "invitation";
    type Subject = Invitation;

    fn allows(invitation: &Invitation, ability: Ability) -> bool {
        let me = invitation.scope();
        match ability {
            Ability::View => me.may_invite() && invitation.closed_at.is_none(),
            Ability::Delete => me.may_manage(Management::InviteOrRemove, invitation.role),
            Ability::Comment | Ability::Create | Ability::Update | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for InvitationPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Invitation> {
        let rows = Invitation::rows(scope).filter(invitation::Column::Id.eq(scope.row_of(Kind::Invitation, id)?));
        Invitation::admit(scope, rows.required().await?)
    }
}
