//! A workspace's settings.

use crate::graphql::ai::AiMode;
use crate::graphql::prelude::*;

pub struct Settings(pub access::Seat);

/// How a workspace is run.
#[guarded(name = "WorkspaceSettings")]
impl Settings {
    /// Who manages members below admin. Only an owner changes it.
    #[guard(Settings, View)]
    fn member_management(&self) -> MemberManagement {
        self.0.workspace().member_management.into()
    }

    /// How long a new invitation can be accepted.
    #[guard(Settings, View)]
    fn invitation_lifetime_days(&self) -> i32 {
        self.0.workspace().invitation_lifetime_days
    }

    /// Whether links work. While they are off, none can be made or opened; they work again once they are on.
    #[guard(Settings, View)]
    fn public_links(&self) -> bool {
        self.0.workspace().allows_public_links
    }

    /// Whether members need two-factor sign-in. Single sign-on counts as that.
    #[guard(Settings, View)]
    fn require_two_factor(&self) -> bool {
        self.0.workspace().requires_two_factor
    }

    /// Whether every member but the owners must come through single sign-on.
    #[guard(Settings, View)]
    fn require_single_sign_on(&self) -> bool {
        self.0.workspace().requires_sso
    }

    /// What a model may be given.
    #[guard(Settings, View)]
    fn ai(&self) -> AiMode {
        self.0.workspace().ai_mode.into()
    }

    /// `admin` is for changing `memberManagement`.
    #[guard(Settings, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<access::SettingsPolicy>(&self.0)
    }
}

/// Who manages members below admin. Admins and owners are always managed by owners alone.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::MemberManagement")]
pub enum MemberManagement {
    /// Admins and owners.
    Admins,
    /// Admins invite and remove; only owners change roles and suspend.
    OwnersChangeRoles,
    /// Owners alone.
    OwnersOnly,
}
