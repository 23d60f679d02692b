//! Invitations, which only those who may invite can see.

use pageward_entity::{Role, invitation, member};
use sea_orm::ColumnTrait;
use uuid::Uuid;

use super::{Ability, Area, MemberPolicy, Policy, Seen, forbidden};
use crate::access::roles::{self, Management};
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

    /// Whether its sender could still send it, and it has not expired.
    pub async fn is_acceptable(&self) -> Result<bool> {
        Ok(self.expires_at > self.scope().now() && could_invite(self.scope(), self.sender_id, self.role).await?)
    }

    /// Only an owner makes admins and owners, by invitation too.
    pub fn require_may_offer(scope: &Scope, role: Role) -> Result<()> {
        let is_allowed = scope.may_manage(Management::InviteOrRemove, role);
        is_allowed.then_some(()).ok_or_else(|| forbidden(MemberPolicy::NAME, Ability::Admin))
    }
}

/// Whether another user could offer `role` now.
pub async fn could_invite(scope: &Scope, user: Uuid, role: Role) -> Result<bool> {
    let sender = scope.find::<member::Entity>().filter(member::Column::UserId.eq(user)).one().await?;
    let setting = scope.workspace().member_management;
    let may = |sender: member::Model| roles::may_manage(sender.role, setting, Management::InviteOrRemove, role);
    Ok(sender.filter(|sender| sender.suspended_at.is_none()).is_some_and(may))
}

pub struct InvitationPolicy;

impl Policy for InvitationPolicy {
    const NAME: &str = "invitation";
    const AREA: Area = Area::Administration;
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
        Invitation::admit(scope, scope.row::<invitation::Entity>(Kind::Invitation, id).await?)
    }
}
