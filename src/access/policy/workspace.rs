//! The workspace, its settings, and one's own membership of it.

use pageward_entity::Role;

use super::{Ability, Area, Policy};
use crate::access::roles::{self, Management};
use crate::access::{Id, Kind, Scope, Seat, Target};
use crate::error::{Error, Result};
use crate::infra::database::Path;

/// What the policies ask of a seat. All is false but for a member in good standing.
impl Seat {
    /// No API token counts as one.
    pub(super) fn is_owner(&self) -> bool {
        self.role().is_some() && self.has_owners_row()
    }

    /// Also while suspended, and of a deleted workspace.
    fn has_owners_row(&self) -> bool {
        self.api_token().is_none() && self.member().is_ok_and(|member| roles::is_owner(member.role))
    }

    pub(super) fn is_admin(&self) -> bool {
        self.role().is_some_and(roles::is_admin)
    }

    /// Whether they are an admin whose credential reaches this space, or with `None` the whole workspace.
    pub(super) fn oversees(&self, space: Option<uuid::Uuid>) -> bool {
        self.is_admin() && self.token_spaces().is_none_or(|spaces| space.is_some_and(|space| spaces.contains(&space)))
    }

    /// Refuses an API token that is limited to some spaces.
    pub fn require_whole_workspace(&self) -> Result<()> {
        Area::Administration.require(self, WorkspacePolicy::NAME, Ability::Admin)
    }

    pub(super) fn is_editor(&self) -> bool {
        self.role().is_some_and(roles::is_editor)
    }

    /// Every member but guests.
    pub(in crate::access) fn is_full_member(&self) -> bool {
        self.role().is_some_and(|role| !roles::is_guest(role))
    }

    /// An API token makes no admin, who would outlive it and could issue more.
    pub(super) fn may_manage(&self, action: Management, subject: Role) -> bool {
        self.role().is_some_and(|role| roles::may_manage(role, self.workspace().member_management, action, subject))
            && (self.is_owner() || !roles::is_admin(subject))
    }

    pub(super) fn may_invite(&self) -> bool {
        self.may_manage(Management::InviteOrRemove, Role::Guest)
    }
}

pub struct WorkspacePolicy;

impl Policy for WorkspacePolicy {
    const NAME: &str = "workspace";
    const AREA: Area = Area::Directory;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View => me.role().is_some(),
            Ability::Comment => false,
            Ability::Create => me.is_editor(),
            Ability::Update | Ability::Admin => me.is_admin(),
            Ability::Delete => me.is_owner() || DeletedWorkspacePolicy::allows(me, ability),
            Ability::Share => me.may_invite(),
        }
    }
}

pub struct DeletedWorkspacePolicy;

impl Policy for DeletedWorkspacePolicy {
    const NAME: &str = "deletedWorkspace";
    const AREA: Area = Area::Membership;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View | Ability::Delete => me.active().is_ok() && me.has_owners_row(),
            Ability::Comment | Ability::Create | Ability::Update | Ability::Share | Ability::Admin => false,
        }
    }
}

pub struct SettingsPolicy;

impl Policy for SettingsPolicy {
    const NAME: &str = "settings";
    const AREA: Area = Area::Directory;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            Ability::View => me.is_full_member(),
            Ability::Update => me.is_admin(),
            // The settings that bind admins themselves.
            Ability::Admin => me.is_owner(),
            Ability::Comment | Ability::Create | Ability::Delete | Ability::Share => false,
        }
    }
}

/// What a member keeps while they or the workspace are suspended: its name, their role, and the way out.
pub struct MembershipPolicy;

impl Policy for MembershipPolicy {
    const NAME: &str = "membership";
    const AREA: Area = Area::Membership;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        let is_live = me.member().is_ok() && me.workspace().deleted_at.is_none();
        match ability {
            Ability::View => is_live || me.has_owners_row(),
            Ability::Delete => is_live,
            Ability::Comment | Ability::Create | Ability::Update | Ability::Share | Ability::Admin => false,
        }
    }
}

pub(super) fn named(scope: &Scope, id: Id) -> Result<Seat> {
    scope.member()?;
    scope.row_of(Kind::Workspace, id).map(|_| scope.seat().clone())
}

impl Target for WorkspacePolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        named(scope, id)
    }
}

impl Target for SettingsPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        named(scope, id)
    }
}

impl Target for DeletedWorkspacePolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        named(scope, id)
    }

    async fn enter(me: Seat) -> Result<Scope> {
        if !MembershipPolicy::allows(&me, Ability::View) {
            return Err(Error::not_found());
        }
        me.active()?;
        Ok(me.scope_without_grants(Path::Member))
    }
}

impl Target for MembershipPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        named(scope, id)
    }

    async fn enter(me: Seat) -> Result<Scope> {
        me.member()?;
        Ok(me.unless_deleted()?.scope_without_grants(Path::Leaving))
    }
}
