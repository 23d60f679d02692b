//! Random changes, and what the rule says that each does to the model.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::rule::{Model, Page};

/// User 0 is the owner throughout, and the last user is never a member.
pub const USERS: usize = 6;
pub const SPACES: usize = 2;

#[derive(Clone, Copy, Debug)]
pub enum Parent<P> {
    Page(P),
    Top(usize),
}

/// `P` names a page: as it is drawn, an index into those that there are by then.
#[derive(Clone, Copy, Debug)]
pub enum Change<P = Index> {
    Create(Parent<P>, &'static str),
    Rename(P),
    Move(P, Parent<P>),
    SetVisibility(P, &'static str),
    Share(P, usize, usize),
    Revoke(P, usize),
    Trash(P),
    Restore(P),
    SetAuthor(P, usize),
    /// Invites the user if they are no member.
    SetRole(usize, &'static str),
    Suspend(usize, bool),
    Remove(usize),
    Restrict(usize, bool),
    Admit(usize, usize, bool),
}

/// Who tries it. Mostly someone who may well succeed, or the tree would hardly change.
#[derive(Clone, Copy, Debug)]
pub enum Who {
    User(usize),
    AuthorOfThePage,
}

pub fn steps() -> impl Strategy<Value = Vec<(Who, Change)>> {
    let (page, user, space) = (any::<Index>, || 1..USERS - 1, || 0..SPACES);
    let parent = move || prop_oneof![3 => page().prop_map(Parent::Page), 1 => space().prop_map(Parent::Top)];
    let visibility = || select(&["INHERIT", "INHERIT", "PRIVATE", "SHARED", "WORKSPACE", "PUBLIC"][..]);
    let role = select(&["ADMIN", "EDITOR", "EDITOR", "EDITOR", "COMMENTER", "VIEWER", "GUEST"][..]);
    let change = prop_oneof![
        12 => (parent(), visibility()).prop_map(|(parent, visibility)| Change::Create(parent, visibility)),
        1 => page().prop_map(Change::Rename),
        6 => (page(), parent()).prop_map(|(page, parent)| Change::Move(page, parent)),
        5 => (page(), visibility()).prop_map(|(page, visibility)| Change::SetVisibility(page, visibility)),
        7 => (page(), user(), 1..4_usize).prop_map(|(page, user, level)| Change::Share(page, user, level)),
        2 => (page(), user()).prop_map(|(page, user)| Change::Revoke(page, user)),
        3 => page().prop_map(Change::Trash),
        3 => page().prop_map(Change::Restore),
        2 => (page(), user()).prop_map(|(page, user)| Change::SetAuthor(page, user)),
        3 => (user(), role).prop_map(|(user, role)| Change::SetRole(user, role)),
        1 => (user(), prop::bool::weighted(0.4)).prop_map(|(user, is_on)| Change::Suspend(user, is_on)),
        1 => user().prop_map(Change::Remove),
        1 => (space(), any::<bool>()).prop_map(|(space, is_on)| Change::Restrict(space, is_on)),
        2 => (space(), user(), prop::bool::weighted(0.7)).prop_map(|(space, user, is_on)| Change::Admit(space, user, is_on)),
    ];
    let who = prop_oneof![2 => Just(Who::AuthorOfThePage), 1 => (0..3_usize).prop_map(Who::User), 1 => (0..USERS).prop_map(Who::User)];
    prop::collection::vec((who, change), 1..=80)
}

type Outcome = Result<(), &'static str>;

fn unless(is_fine: bool, code: &'static str) -> Outcome {
    is_fine.then_some(()).ok_or(code)
}

impl Model {
    /// Settles which pages a change is about, and who makes it. The owner makes those that are about no page.
    pub fn resolve(&self, who: Who, change: Change) -> (usize, Change<usize>) {
        let page = |index: Index| index.index(self.pages.len());
        let parent = |parent| match parent {
            Parent::Page(index) => Parent::Page(page(index)),
            Parent::Top(space) => Parent::Top(space),
        };
        let among = |index: Index, pages: Vec<usize>| if pages.is_empty() { page(index) } else { *index.get(&pages) };
        let change = match change {
            Change::Create(under, visibility) => Change::Create(parent(under), visibility),
            Change::Rename(index) => Change::Rename(page(index)),
            Change::Move(index, under) => Change::Move(page(index), parent(under)),
            Change::SetVisibility(index, visibility) => Change::SetVisibility(page(index), visibility),
            Change::Share(index, user, level) => Change::Share(page(index), user, level),
            Change::Revoke(index, user) => {
                let shares = Vec::from_iter(self.shares.keys().copied());
                let (page, user) = if shares.is_empty() { (page(index), user) } else { *index.get(&shares) };
                Change::Revoke(page, user)
            }
            Change::Trash(index) => Change::Trash(page(index)),
            Change::Restore(index) => {
                Change::Restore(among(index, self.all(|page| self.pages[page].trashed.is_some())))
            }
            Change::SetAuthor(index, user) => return (0, Change::SetAuthor(page(index), user)),
            Change::SetRole(user, role) => return (0, Change::SetRole(user, role)),
            Change::Suspend(user, is_on) => return (0, Change::Suspend(user, is_on)),
            Change::Remove(user) => return (0, Change::Remove(user)),
            Change::Restrict(space, is_on) => return (0, Change::Restrict(space, is_on)),
            Change::Admit(space, user, is_on) => return (0, Change::Admit(space, user, is_on)),
        };
        use Change::{Create, Move, Rename, Restore, Revoke, SetVisibility, Share, Trash};
        let actor = match (who, change) {
            (Who::User(user), _) => user,
            (_, Create(Parent::Page(page), _) | Rename(page) | Move(page, _) | SetVisibility(page, _))
            | (_, Share(page, ..) | Revoke(page, _) | Trash(page) | Restore(page)) => self.pages[page].author,
            _ => 1,
        };
        (actor, change)
    }

    pub fn all(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.pages.len()).filter(|page| is_wanted(*page)).collect()
    }

    /// What the caller is told before anything is looked at.
    pub fn standing(&self, user: usize) -> Outcome {
        unless(self.roles.contains_key(&user), "NOT_FOUND")?;
        unless(!self.suspended.contains(&user), "WORKSPACE_ACCESS_DENIED")
    }

    /// Makes the change, or gives the code that refuses it and may leave the model half changed.
    pub fn apply(&mut self, me: usize, change: Change<usize>, step: usize) -> Outcome {
        self.standing(me)?;
        match change {
            Change::Create(under, visibility) => self.create(me, under, visibility)?,
            Change::Rename(page) => self.require(me, "update", page)?,
            Change::Move(page, under) => self.move_page(me, page, under)?,
            Change::SetVisibility(page, visibility) => {
                self.require(me, "share", page)?;
                self.set_visibility(page, visibility)?;
            }
            Change::Share(page, user, level) => {
                self.require(me, "share", page)?;
                self.member(user)?;
                unless(user != me && self.may_enter(user, self.pages[page].space), "BAD_USER_INPUT")?;
                if self.pages[page].visibility == "PRIVATE" {
                    self.pages[page].visibility = "SHARED";
                }
                self.shares.insert((page, user), level);
            }
            Change::Revoke(page, user) => {
                let may_share = self.can(me, "share", page);
                unless(
                    self.shares.contains_key(&(page, user)) && self.sees(me, page) && (may_share || user == me),
                    "NOT_FOUND",
                )?;
                unless(may_share, "FORBIDDEN")?;
                self.shares.remove(&(page, user));
            }
            Change::Trash(page) => {
                self.require(me, "delete", page)?;
                for taken in self.take_along(me, page) {
                    self.pages[taken].trashed.get_or_insert(step);
                }
            }
            Change::Restore(page) => self.restore(me, page)?,
            Change::SetAuthor(page, user) => {
                self.require(me, "admin", page)?;
                self.member(user)?;
                self.pages[page].author = user;
            }
            Change::SetRole(user, role) => drop(self.roles.insert(user, role)),
            Change::Suspend(user, is_on) => self.member(user).map(|()| switch(&mut self.suspended, user, is_on))?,
            Change::Remove(user) => {
                self.roles.remove(&user).ok_or("NOT_FOUND")?;
                self.suspended.remove(&user);
                self.shares.retain(|(_, holder), _| *holder != user);
                self.admitted.retain(|(_, member)| *member != user);
            }
            Change::Restrict(space, is_on) => switch(&mut self.restricted, space, is_on),
            Change::Admit(space, user, is_on) => {
                self.member(user).map(|()| switch(&mut self.admitted, (space, user), is_on))?
            }
        }
        for page in
            self.pages.iter_mut().filter(|page| page.visibility == "PUBLIC" && self.restricted.contains(&page.space))
        {
            page.visibility = "WORKSPACE";
        }
        Ok(())
    }

    fn member(&self, user: usize) -> Outcome {
        unless(self.roles.contains_key(&user), "NOT_FOUND")
    }

    fn require(&self, me: usize, ability: &str, page: usize) -> Outcome {
        unless(self.sees(me, page), "NOT_FOUND")?;
        unless(self.can(me, ability, page), "FORBIDDEN")
    }

    /// The page and space that a parent stands for, and whether the caller may create there.
    fn find(&self, me: usize, under: Parent<usize>) -> Result<(Option<usize>, usize, bool), &'static str> {
        match under {
            Parent::Page(page) => self
                .require(me, "view", page)
                .map(|()| (Some(page), self.pages[page].space, self.can(me, "create", page))),
            Parent::Top(space) => {
                let has_share = |(page, holder): &(usize, usize)| {
                    *holder == me && self.pages[*page].space == space && self.sees(me, *page)
                };
                unless(
                    self.may_enter(me, space) && (self.roles[&me] != "GUEST" || self.shares.keys().any(has_share)),
                    "NOT_FOUND",
                )?;
                Ok((None, space, self.base_level(me) == 3))
            }
        }
    }

    fn create(&mut self, me: usize, under: Parent<usize>, visibility: &'static str) -> Outcome {
        let (parent, space, may_create) = self.find(me, under)?;
        unless(may_create, "FORBIDDEN")?;
        self.pages.push(Page { parent, space, author: me, visibility: "INHERIT", trashed: None });
        unless(visibility == "INHERIT" || self.can(me, "share", self.pages.len() - 1), "FORBIDDEN")?;
        self.set_visibility(self.pages.len() - 1, visibility)
    }

    fn set_visibility(&mut self, page: usize, visibility: &'static str) -> Outcome {
        unless(visibility != "PUBLIC" || !self.restricted.contains(&self.pages[page].space), "BAD_USER_INPUT")?;
        self.pages[page].visibility = visibility;
        self.shares.retain(|(on, _), _| *on != page || visibility != "PRIVATE");
        Ok(())
    }

    fn move_page(&mut self, me: usize, page: usize, under: Parent<usize>) -> Outcome {
        self.require(me, "update", page)?;
        let (parent, space, may_create) = self.find(me, under)?;
        if (parent, space) == (self.pages[page].parent, self.pages[page].space) {
            return Ok(());
        }
        unless(self.can(me, "share", page) && may_create, "FORBIDDEN")?;
        unless(parent.is_none_or(|parent| !self.upwards(parent).contains(&page)), "CONFLICT")?;
        if space != self.pages[page].space {
            self.take_along(me, page).into_iter().for_each(|taken| self.pages[taken].space = space);
        }
        self.pages[page].parent = parent;
        Ok(())
    }

    /// Moves out the walls that the caller may not delete, and returns what is left of the subtree.
    fn take_along(&mut self, me: usize, root: usize) -> Vec<usize> {
        let stays = |page: &usize| self.is_wall(*page) && !self.can(me, "delete", *page);
        let below = |page: usize| {
            self.upwards(page)
                .contains(&root)
                .then(|| Vec::from_iter(self.upwards(page).into_iter().take_while(|at| *at != root)))
        };
        for wall in self.all(|page| below(page).is_some_and(|path| path.into_iter().rfind(stays) == Some(page))) {
            self.pages[wall].parent = self.pages[root].parent;
        }
        self.all(|page| self.upwards(page).contains(&root))
    }

    fn restore(&mut self, me: usize, page: usize) -> Outcome {
        unless(self.sees(me, page) || self.can(me, "delete", page), "NOT_FOUND")?;
        unless(self.can(me, "delete", page), "FORBIDDEN")?;
        let step = self.pages[page].trashed.ok_or("CONFLICT")?;
        unless(self.pages[page].parent.is_none_or(|parent| self.pages[parent].trashed.is_none()), "CONFLICT")?;
        for together in self.all(|other| self.pages[other].trashed == Some(step) && self.upwards(other).contains(&page))
        {
            self.pages[together].trashed = None;
        }
        Ok(())
    }
}

fn switch<T: Ord>(set: &mut std::collections::BTreeSet<T>, item: T, is_on: bool) {
    _ = if is_on { set.insert(item) } else { set.remove(&item) };
}
