//! The rule for pages, as pure functions. [`super::visible`] says the same in SQL, and the model test holds both to it.

use pageward_entity::{Level, Role, page};
use uuid::Uuid;

use super::grants::Grants;
use super::{Ability, inherit, roles};

/// An active member, and what they have been given.
#[derive(Clone, Copy)]
pub struct Actor<'a> {
    pub(super) user: Uuid,
    pub(super) role: Role,
    pub(super) grants: &'a Grants,
}

#[derive(Clone, Copy)]
pub enum Reason {
    Admin,
    /// The page is open, so their role counts.
    OpenPage,
    /// They wrote the wall that the page is behind, so their role counts.
    OwnWall,
    Share,
}

impl Actor<'_> {
    pub fn may_enter(self, space: Uuid) -> bool {
        roles::is_admin(self.role) || self.grants.spaces.contains(&space)
    }

    /// Everything that gives them a level on the page.
    pub fn reasons(self, page: &page::Model) -> impl Iterator<Item = (Reason, Level)> {
        let base = roles::base_level(self.role);
        let by_role = [
            (Reason::Admin, base.filter(|_| roles::is_admin(self.role))),
            (Reason::OpenPage, base.filter(|_| page.is_open)),
            (Reason::OwnWall, base.filter(|_| page.wall_author_id == Some(self.user))),
        ];
        let by_share = inherit::chain(page).iter().map(move |id| (Reason::Share, self.grants.shares.get(id).copied()));
        let may_enter = self.may_enter(page.space_id);
        by_role
            .into_iter()
            .chain(by_share)
            .filter_map(move |(reason, level)| Some((reason, level.filter(|_| may_enter)?)))
    }

    /// With none, the page does not exist for them.
    pub fn level(self, page: &page::Model) -> Option<Level> {
        self.reasons(page).map(|(_, level)| level).max()
    }

    /// Judges the page as if it were not in the trash.
    pub fn may(self, ability: Ability, page: &page::Model) -> bool {
        let level = self.level(page);
        let can_edit = level == Some(Level::Edit);
        let is_admin = roles::is_admin(self.role);
        let is_keeper = keeper(page) == Some(self.user);
        match ability {
            Ability::View => level.is_some(),
            Ability::Comment => level >= Some(Level::Comment),
            Ability::Create | Ability::Update => can_edit,
            Ability::Delete => is_admin || (can_edit && (page.author_id == self.user || is_keeper)),
            Ability::Share => is_admin || (can_edit && roles::is_editor(self.role) && is_keeper),
            Ability::Admin => is_admin,
        }
    }
}

fn keeper(page: &page::Model) -> Option<Uuid> {
    if page.is_open { Some(page.author_id) } else { page.wall_author_id }
}
