//! Random changes.

use proptest::prelude::*;
use proptest::sample::select;

use super::rule::{FIRST_GROUP, Model};

/// User 0 is an owner throughout, and the last user is never a member.
pub const USERS: usize = 6;
pub const SPACES: usize = 2;
pub const GROUPS: usize = 2;

#[derive(Clone, Copy, Debug)]
pub enum Parent {
    Page(usize),
    Top(usize),
}

/// As drawn, a page, share or link is any number. `Model::resolve` picks among those that there are by then.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    Create(Parent, &'static str),
    Rename(usize),
    Move(usize, Parent),
    SetVisibility(usize, &'static str),
    /// Page, subject, level, and whether it is brief.
    Share(usize, usize, usize, bool),
    Revoke(usize, usize),
    Trash(usize),
    Restore(usize),
    SetAuthor(usize, usize),
    /// Page, level, and whether it is brief.
    Link(usize, usize, bool),
    Unlink(usize),
    /// Invites the user if they are no member.
    SetRole(usize, &'static str),
    Suspend(usize, bool),
    Remove(usize),
    Leave(usize),
    SetManagement(&'static str),
    AllowLinks(bool),
    Restrict(usize, bool),
    /// Space, and subject.
    Admit(usize, usize, bool),
    /// Group, and user.
    Join(usize, usize, bool),
    /// Time passes, and all that is brief expires.
    Wait,
}

/// Who tries it. Mostly someone who may well succeed, or little would ever change.
#[derive(Clone, Copy, Debug)]
pub enum Who {
    User(usize),
    Likeliest,
}

pub fn steps() -> impl Strategy<Value = Vec<(Who, Change)>> {
    let (page, user, space, group) =
        (|| 0..1000_usize, || 1..USERS - 1, || 0..SPACES, || FIRST_GROUP..FIRST_GROUP + GROUPS);
    let subject = move || prop_oneof![2 => user(), 1 => group()];
    let parent = move || prop_oneof![3 => page().prop_map(Parent::Page), 1 => space().prop_map(Parent::Top)];
    let visibility = || select(&["INHERIT", "INHERIT", "PRIVATE", "SHARED", "WORKSPACE", "PUBLIC"][..]);
    let role = select(&["OWNER", "ADMIN", "ADMIN", "EDITOR", "EDITOR", "EDITOR", "COMMENTER", "VIEWER", "GUEST"][..]);
    let (seldom, mostly) = (|| prop::bool::weighted(0.3), || prop::bool::weighted(0.7));
    let change = prop_oneof![
        12 => (parent(), visibility()).prop_map(|(parent, visibility)| Change::Create(parent, visibility)),
        1 => page().prop_map(Change::Rename),
        7 => (page(), parent()).prop_map(|(page, parent)| Change::Move(page, parent)),
        6 => (page(), visibility()).prop_map(|(page, visibility)| Change::SetVisibility(page, visibility)),
        9 => (page(), subject(), 1..4_usize, seldom()).prop_map(|(page, to, level, is_brief)| Change::Share(page, to, level, is_brief)),
        3 => (page(), subject()).prop_map(|(page, subject)| Change::Revoke(page, subject)),
        3 => page().prop_map(Change::Trash),
        3 => page().prop_map(Change::Restore),
        2 => (page(), user()).prop_map(|(page, user)| Change::SetAuthor(page, user)),
        3 => (page(), 1..3_usize, seldom()).prop_map(|(page, level, is_brief)| Change::Link(page, level, is_brief)),
        1 => page().prop_map(Change::Unlink),
        5 => (user(), role).prop_map(|(user, role)| Change::SetRole(user, role)),
        2 => (user(), seldom()).prop_map(|(user, is_on)| Change::Suspend(user, is_on)),
        1 => prop_oneof![user().prop_map(Change::Remove), user().prop_map(Change::Leave)],
        1 => select(&["ADMINS", "OWNERS_CHANGE_ROLES", "OWNERS_ONLY"][..]).prop_map(Change::SetManagement),
        1 => mostly().prop_map(Change::AllowLinks),
        2 => (space(), any::<bool>()).prop_map(|(space, is_on)| Change::Restrict(space, is_on)),
        3 => (space(), subject(), mostly()).prop_map(|(space, subject, is_on)| Change::Admit(space, subject, is_on)),
        4 => (group(), user(), mostly()).prop_map(|(group, user, is_on)| Change::Join(group, user, is_on)),
        2 => Just(Change::Wait),
    ];
    let who = prop_oneof![4 => Just(Who::Likeliest), 1 => (0..3_usize).prop_map(Who::User), 1 => (0..USERS).prop_map(Who::User)];
    prop::collection::vec((who, change), 1..=100)
}

impl Model {
    /// Settles what a change is about, and who makes it.
    pub fn resolve(&self, who: Who, mut change: Change) -> (usize, Change) {
        use Change::*;
        let pick = |drawn: usize, among: Vec<usize>| {
            among.get(drawn % among.len().max(1)).copied().unwrap_or(drawn % self.pages.len())
        };
        if let Create(Parent::Page(page), _) | Move(_, Parent::Page(page)) = &mut change {
            *page %= self.pages.len();
        }
        match &mut change {
            Revoke(page, subject) if !self.shares.is_empty() => {
                (*page, *subject) = *self.shares.keys().nth(*page % self.shares.len()).unwrap()
            }
            Restore(page) => *page = pick(*page, self.all(|page| self.pages[page].trashed.is_some())),
            Link(page, ..) => *page = pick(*page, self.all(|page| self.pages[page].visibility == "PUBLIC")),
            Unlink(_) if self.links.is_empty() => change = Wait,
            Unlink(link) => *link %= self.links.len(),
            Rename(page)
            | Move(page, _)
            | SetVisibility(page, _)
            | Share(page, ..)
            | Revoke(page, _)
            | Trash(page)
            | SetAuthor(page, _) => {
                *page %= self.pages.len();
            }
            _ => {}
        }
        let actor = match (who, change) {
            (_, Leave(user)) => user,
            (_, SetManagement(_) | AllowLinks(_) | Restrict(..) | Admit(..) | Join(..) | Wait) => 0,
            (Who::User(user), _) => user,
            (_, Create(Parent::Top(_), _)) => 1,
            (
                _,
                Create(Parent::Page(page), _) | Rename(page) | Move(page, _) | SetVisibility(page, _) | Link(page, ..),
            )
            | (_, Share(page, ..) | Revoke(page, _) | Trash(page) | Restore(page)) => self.pages[page].author,
            (_, SetAuthor(..) | Unlink(_) | SetRole(..) | Suspend(..) | Remove(_)) => 0,
        };
        (actor, change)
    }
}
