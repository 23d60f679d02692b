//! What the rule says that each change does to the model, or why it is refused.

use super::changes::{Change, Parent};
use super::rule::{FIRST_GROUP, Link, Model, Page};

type Outcome = Result<(), &'static str>;

fn unless(is_fine: bool, code: &'static str) -> Outcome {
    is_fine.then_some(()).ok_or(code)
}

impl Model {
    pub fn all(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.pages.len()).filter(|page| is_wanted(*page)).collect()
    }

    /// What the caller is told before anything is looked at.
    pub fn standing(&self, user: usize) -> Outcome {
        unless(self.roles.contains_key(&user), "NOT_FOUND")?;
        unless(!self.suspended.contains(&user), "WORKSPACE_ACCESS_DENIED")
    }

    /// Makes the change, or gives the code that refuses it and may leave the model half changed.
    pub fn apply(&mut self, me: usize, change: Change, step: usize) -> Outcome {
        if !matches!(change, Change::Leave(_)) {
            self.standing(me)?;
        }
        match change {
            Change::Create(under, visibility) => self.create(me, under, visibility)?,
            Change::Rename(page) => self.require(me, "update", page)?,
            Change::Move(page, under) => self.move_page(me, page, under)?,
            Change::SetVisibility(page, visibility) => {
                self.require(me, "share", page)?;
                self.set_visibility(page, visibility)?;
            }
            Change::Share(page, user, level, is_brief) => {
                self.require(me, "share", page)?;
                self.member(user)?;
                unless(
                    user >= FIRST_GROUP || (user != me && self.may_enter(user, self.pages[page].space)),
                    "BAD_USER_INPUT",
                )?;
                if self.pages[page].visibility == "PRIVATE" {
                    self.pages[page].visibility = "SHARED";
                }
                self.shares.insert((page, user), level);
                switch(&mut self.brief, (page, user), is_brief);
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
            Change::Link(page, level, is_brief) => {
                self.require(me, "share", page)?;
                unless(self.pages[page].visibility == "PUBLIC" && !self.are_links_off, "CONFLICT")?;
                self.links.push(Link { page, level, is_brief, is_expired: false, is_revoked: false });
            }
            Change::Unlink(link) => {
                let Link { page, is_revoked, .. } = self.links[link];
                unless(!is_revoked && self.require(me, "share", page).is_ok(), "NOT_FOUND")?;
                self.links[link].is_revoked = true;
            }
            Change::SetRole(user, role) => {
                let is_member = self.roles.contains_key(&user);
                if is_member {
                    self.manage(me, user, true)?;
                }
                unless(self.may_manage(me, role, is_member), "FORBIDDEN")?;
                self.roles.insert(user, role);
            }
            Change::Suspend(user, is_on) => {
                self.manage(me, user, true)?;
                unless(user != me || !is_on, "BAD_USER_INPUT")?;
                switch(&mut self.suspended, user, is_on);
            }
            Change::Remove(user) => self.manage(me, user, false).map(|()| self.remove(user))?,
            Change::Leave(user) => self.member(user).map(|()| self.remove(user))?,
            Change::SetManagement(setting) => self.management = setting,
            Change::AllowLinks(is_on) => self.are_links_off = !is_on,
            Change::Join(group, user, is_on) => {
                self.member(user).map(|()| switch(&mut self.grouped, (group, user), is_on))?
            }
            Change::Wait => {
                self.shares.retain(|share, _| !self.brief.contains(share));
                self.links.iter_mut().for_each(|link| link.is_expired |= link.is_brief);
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
        self.links.iter_mut().for_each(|link| link.is_revoked |= self.pages[link.page].visibility != "PUBLIC");
        Ok(())
    }

    fn member(&self, subject: usize) -> Outcome {
        unless(subject >= FIRST_GROUP || self.roles.contains_key(&subject), "NOT_FOUND")
    }

    /// `is_change` is for roles and suspensions, as against inviting and removing.
    fn may_manage(&self, me: usize, role: &str, is_change: bool) -> bool {
        let admins_may = self.management == "ADMINS" || (self.management == "OWNERS_CHANGE_ROLES" && !is_change);
        self.roles[&me] == "OWNER" || (self.roles[&me] == "ADMIN" && admins_may && !["OWNER", "ADMIN"].contains(&role))
    }

    fn manage(&self, me: usize, user: usize, is_change: bool) -> Outcome {
        unless(self.roles.contains_key(&user) && (self.roles[&me] != "GUEST" || user == me), "NOT_FOUND")?;
        unless(self.may_manage(me, self.roles[&user], is_change), "FORBIDDEN")
    }

    fn remove(&mut self, user: usize) {
        self.roles.remove(&user);
        self.suspended.remove(&user);
        self.shares.retain(|(_, holder), _| *holder != user);
        self.admitted.retain(|(_, member)| *member != user);
        self.grouped.retain(|(_, member)| *member != user);
    }

    fn require(&self, me: usize, ability: &str, page: usize) -> Outcome {
        unless(self.sees(me, page), "NOT_FOUND")?;
        unless(self.can(me, ability, page), "FORBIDDEN")
    }

    /// The page and space that a parent stands for, and whether the caller may create there.
    fn find(&self, me: usize, under: Parent) -> Result<(Option<usize>, usize, bool), &'static str> {
        match under {
            Parent::Page(page) => self
                .require(me, "view", page)
                .map(|()| (Some(page), self.pages[page].space, self.can(me, "create", page))),
            Parent::Top(space) => {
                let has_share = |(page, holder): &(usize, usize)| {
                    self.names(*holder, me) && self.pages[*page].space == space && self.sees(me, *page)
                };
                unless(
                    self.may_enter(me, space) && (self.roles[&me] != "GUEST" || self.shares.keys().any(has_share)),
                    "NOT_FOUND",
                )?;
                Ok((None, space, self.base_level(me) == 3))
            }
        }
    }

    fn create(&mut self, me: usize, under: Parent, visibility: &'static str) -> Outcome {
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

    fn move_page(&mut self, me: usize, page: usize, under: Parent) -> Outcome {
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
