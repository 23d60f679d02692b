//! The rule for pages, as pure functions. [`super::visible`] says the same in SQL, and the model test holds both to it.

use std::collections::BTreeSet;

use pageward_entity::{Level, Role, page};
use uuid::Uuid;

use super::grants::{Grants, Held};
use super::{Ability, inherit, roles};
use crate::infra::clock::Time;

/// Someone, and all that they have been given.
#[derive(Clone, Copy)]
pub struct Actor<'a> {
    pub(super) user: Option<Uuid>,
    /// `None` for a visitor and for a suspended member.
    pub(super) role: Option<Role>,
    /// The role that would count if they were not suspended. It only explains, and gives nothing.
    pub(super) stored_role: Option<Role>,
    pub(super) grants: &'a Grants,
    /// The page that they hold a pass to, and its mode.
    pub(super) link: Option<(Uuid, Level)>,
    /// The only spaces that their API token may enter.
    pub(super) token_spaces: Option<&'a BTreeSet<Uuid>>,
    pub(super) now: Time,
}

/// What gives someone a level.
#[derive(Clone, Copy)]
pub enum Reason {
    Admin(Role),
    /// The page is open, so their role counts.
    OpenPage(Role),
    /// They wrote the wall that the page is behind, so their role counts.
    OwnWall {
        role: Role,
        wall: Uuid,
    },
    Share {
        page: Uuid,
        held: Held,
    },
    Link,
}

/// What stands between someone and an ability.
#[derive(Clone, Copy)]
pub enum Need {
    ActiveMembership,
    SpaceMembership,
    Level(Level),
    AuthorOrKeeper,
    Keeper,
    EditorRole,
    AdminRole,
}

impl Actor<'_> {
    pub fn may_enter(self, space: Uuid) -> bool {
        self.role.is_some_and(|role| roles::is_admin(role) || self.grants.spaces.contains(&space))
            && self.token_spaces.is_none_or(|spaces| spaces.contains(&space))
    }

    pub fn is_admin(self) -> bool {
        self.stored_role.is_some_and(roles::is_admin)
    }

    pub fn is_guest(self) -> bool {
        self.stored_role.is_some_and(roles::is_guest)
    }

    /// Everything that gives them a level on the page.
    pub fn reasons(self, page: &page::Model) -> impl Iterator<Item = (Reason, Level)> {
        let by_link = self.link.filter(|(linked, _)| *linked == page.id).map(|(_, mode)| (Reason::Link, mode));
        self.reasons_as_member(page).chain(by_link)
    }

    /// With none, the page does not exist for them.
    pub fn level(self, page: &page::Model) -> Option<Level> {
        self.reasons(page).map(|(_, level)| level).max()
    }

    /// Leaves out any link.
    pub fn level_as_member(self, page: &page::Model) -> Option<Level> {
        self.reasons_as_member(page).map(|(_, level)| level).max()
    }

    /// Judges the page as if it were not in the trash.
    pub fn may(self, ability: Ability, page: &page::Model) -> bool {
        self.needs(ability, page).next().is_none()
    }

    /// All that they lack for the ability.
    pub fn needs(self, ability: Ability, page: &page::Model) -> impl Iterator<Item = Need> {
        let wanted = match ability {
            Ability::View => Some(Level::View),
            Ability::Comment => Some(Level::Comment),
            Ability::Create | Ability::Update | Ability::Delete | Ability::Share => Some(Level::Edit),
            Ability::Admin => None,
        };
        let too_low = wanted.filter(|_| self.level(page) < wanted);
        let level_once_inside = || self.given(self.stored_role, page).map(|(_, level)| level).max();
        let keeper = if page.is_open { Some(page.author_id) } else { page.wall_author_id };
        let is = |user: Option<Uuid>| user.is_some() && user == self.user;
        let lacking = [
            (self.role.is_none() && (too_low.is_some() || wanted.is_none())).then_some(Need::ActiveMembership),
            (too_low.is_some() && !Self { role: self.stored_role, ..self }.may_enter(page.space_id))
                .then_some(Need::SpaceMembership),
            wanted.filter(|_| too_low.is_some() && level_once_inside() < wanted).map(Need::Level),
            (ability == Ability::Delete && !is(Some(page.author_id)) && !is(keeper)).then_some(Need::AuthorOrKeeper),
            (ability == Ability::Share && !self.stored_role.is_some_and(roles::is_editor)).then_some(Need::EditorRole),
            (ability == Ability::Share && !is(keeper)).then_some(Need::Keeper),
            (ability == Ability::Admin).then_some(Need::AdminRole),
        ];
        let is_admin = self.role.is_some_and(roles::is_admin);
        lacking.into_iter().flatten().filter(move |_| !is_admin)
    }

    fn reasons_as_member(self, page: &page::Model) -> impl Iterator<Item = (Reason, Level)> {
        self.given(self.role.filter(|_| self.may_enter(page.space_id)), page)
    }

    /// What they have as someone of this role who is inside the page's space.
    fn given(self, role: Option<Role>, page: &page::Model) -> impl Iterator<Item = (Reason, Level)> {
        let chain = if role.is_some() { inherit::chain(page) } else { &[] };
        let by_role = role.and_then(|role| {
            let own_wall = chain.first().filter(|_| page.wall_author_id.is_some() && page.wall_author_id == self.user);
            let reasons = [
                roles::is_admin(role).then_some(Reason::Admin(role)),
                page.is_open.then_some(Reason::OpenPage(role)),
                own_wall.map(|wall| Reason::OwnWall { role, wall: *wall }),
            ];
            roles::base_level(role).map(|base| reasons.into_iter().flatten().map(move |reason| (reason, base)))
        });
        let by_share = chain.iter().flat_map(move |page| {
            self.grants.shares_on(*page, self.now).map(|held| (Reason::Share { page: *page, held }, held.mode))
        });
        by_role.into_iter().flatten().chain(by_share)
    }
}
