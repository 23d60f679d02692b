//! Members: the list of them, each one, and their addresses.

use pageward_entity::{Role, group_member, member, space_member};
use sea_orm::ColumnTrait;
use sea_orm::sea_query::any;

use super::{Ability, Area, Policy, Seen, Space, forbidden};
use crate::access::roles::{self, Management};
use crate::access::{Id, Kind, Scope, Seat, Target};
use crate::error::Result;
use crate::infra::database::Path;

pub type Member = Seen<Scope, member::Model>;

impl Member {
    pub fn admit(scope: &Scope, row: member::Model) -> Result<Self> {
        Self::checked::<MemberPolicy>(scope.clone(), row)
    }

    /// The caller's own row, which they can read before they have signed in as the workspace requires.
    pub fn of_caller(seat: &Seat) -> Result<Self> {
        Self::admit(&seat.scope_without_grants(Path::Member), seat.member()?.clone())
    }

    /// The member that a client's user ID names.
    pub async fn of_user(scope: &Scope, user: Id) -> Result<Self> {
        let rows = scope.find::<member::Entity>().filter(member::Column::UserId.eq(user.global_row(Kind::User)?));
        Self::admit(scope, rows.required().await?)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::Member, self.id)
    }

    pub fn is_caller(&self) -> bool {
        Some(self.user_id) == self.scope().user()
    }

    pub fn has_role(&self, role: Role) -> bool {
        self.role == role
    }

    /// `update` is judged on the role they have; this is the same question for the role they would get.
    pub fn require_may_become(&self, role: Role) -> Result<()> {
        let is_allowed = self.scope().may_manage(Management::Change, role);
        is_allowed.then_some(()).ok_or_else(|| forbidden(MemberPolicy::NAME, Ability::Admin))
    }

    /// Whether the workspace would have no active owner if they had `role`, or with `None` no part in it.
    pub async fn would_leave_no_owner(&self, role: Option<Role>) -> Result<bool> {
        if !roles::is_owner(self.role) || self.suspended_at.is_some() || role.is_some_and(roles::is_owner) {
            return Ok(false);
        }
        let owners = self.scope().find::<member::Entity>().filter(member::Column::Role.eq(Role::Owner));
        let others = owners.filter(member::Column::SuspendedAt.is_null()).filter(member::Column::Id.ne(self.id));
        Ok(!others.exists().await?)
    }

    pub async fn may_enter(&self, space: &Space) -> Result<bool> {
        if space.is_open() || roles::is_admin(self.role) {
            return Ok(true);
        }
        let groups = self.scope().find::<group_member::Entity>().filter(group_member::Column::UserId.eq(self.user_id));
        let is_named = any![
            space_member::Column::UserId.eq(self.user_id),
            space_member::Column::GroupId.in_subquery(groups.subquery(group_member::Column::GroupId))
        ];
        self.scope()
            .find::<space_member::Entity>()
            .filter(space_member::Column::SpaceId.eq(space.id))
            .filter(is_named)
            .exists()
            .await
    }
}

pub struct MemberPolicy;

impl Policy for MemberPolicy {
    const NAME: &str = "member";
    const AREA: Area = Area::Directory;
    type Subject = Member;

    fn allows(member: &Member, ability: Ability) -> bool {
        let me = member.scope();
        match ability {
            Ability::View => me.is_full_member() || member.is_caller(),
            Ability::Update => me.may_manage(Management::Change, member.role),
            Ability::Delete => me.may_manage(Management::InviteOrRemove, member.role),
            // Making them an admin or an owner.
            Ability::Admin => me.is_owner(),
            Ability::Comment | Ability::Create | Ability::Share => false,
        }
    }
}

impl Target for MemberPolicy {
    type Key = (Id, Id);

    async fn find(scope: &Scope, (workspace, user): (Id, Id)) -> Result<Member> {
        scope.row_of(Kind::Workspace, workspace)?;
        Member::of_user(scope, user).await
    }
}

pub struct MemberListPolicy;

impl Policy for MemberListPolicy {
    const NAME: &str = "memberList";
    const AREA: Area = Area::Directory;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View => me.is_full_member(),
            Ability::Comment
            | Ability::Create
            | Ability::Update
            | Ability::Delete
            | Ability::Share
            | Ability::Admin => false,
        }
    }
}

pub struct MemberAddressPolicy;

impl Policy for MemberAddressPolicy {
    const NAME: &str = "memberAddress";
    const AREA: Area = Area::Administration;
    type Subject = Member;

    fn allows(member: &Member, ability: Ability) -> bool {
        match ability {
            Ability::View => member.scope().is_admin() || member.is_caller(),
            Ability::Comment
            | Ability::Create
            | Ability::Update
            | Ability::Delete
            | Ability::Share
            | Ability::Admin => false,
        }
    }
}
