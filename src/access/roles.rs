//! The table of roles. No role is compared outside `access`.

use pageward_entity::{Level, MemberManagement, Role};

pub fn base_level(role: Role) -> Option<Level> {
    match role {
        Role::Owner | Role::Admin | Role::Editor => Some(Level::Edit),
        Role::Commenter => Some(Level::Comment),
        Role::Viewer => Some(Level::View),
        Role::Guest => None,
    }
}

pub fn is_owner(role: Role) -> bool {
    role == Role::Owner
}

/// Owners are admins too.
pub fn is_admin(role: Role) -> bool {
    matches!(role, Role::Owner | Role::Admin)
}

/// Editors and above.
pub fn is_editor(role: Role) -> bool {
    base_level(role) == Some(Level::Edit)
}

pub fn is_guest(role: Role) -> bool {
    role == Role::Guest
}

/// From 1, for guests.
pub fn rank(role: Role) -> u8 {
    match role {
        Role::Guest => 1,
        Role::Viewer => 2,
        Role::Commenter => 3,
        Role::Editor => 4,
        Role::Admin => 5,
        Role::Owner => 6,
    }
}

pub fn is_at_least(role: Role, needed: Role) -> bool {
    rank(role) >= rank(needed)
}

#[derive(Clone, Copy)]
pub enum Management {
    InviteOrRemove,
    /// Changing a role, or suspending.
    Change,
}

/// Whether `actor` may do this to someone who has, or would get, the role `subject`.
pub fn may_manage(actor: Role, setting: MemberManagement, action: Management, subject: Role) -> bool {
    let admins_may = match setting {
        MemberManagement::Admins => true,
        MemberManagement::OwnersChangeRoles => matches!(action, Management::InviteOrRemove),
        MemberManagement::OwnersOnly => false,
    };
    is_owner(actor) || (is_admin(actor) && admins_may && !is_admin(subject))
}
