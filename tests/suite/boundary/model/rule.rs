//! The access rule, read naively: it walks the tree for every question, and shares nothing with the product.

use std::collections::{BTreeMap, BTreeSet};

pub const LEVELS: [&str; 4] = ["none", "VIEW", "COMMENT", "EDIT"];
const EDIT: usize = 3;

#[derive(Clone, Debug)]
pub struct Page {
    pub parent: Option<usize>,
    pub space: usize,
    pub author: usize,
    pub visibility: &'static str,
    /// The step at which it was trashed.
    pub trashed: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub page: usize,
    pub level: usize,
    pub is_brief: bool,
    pub is_expired: bool,
    pub is_revoked: bool,
}

/// A subject is a user, or from `FIRST_GROUP` on a group.
pub const FIRST_GROUP: usize = 10;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub roles: BTreeMap<usize, &'static str>,
    pub suspended: BTreeSet<usize>,
    pub restricted: BTreeSet<usize>,
    pub management: &'static str,
    /// Group, and user.
    pub grouped: BTreeSet<(usize, usize)>,
    /// Space, and subject.
    pub admitted: BTreeSet<(usize, usize)>,
    pub pages: Vec<Page>,
    /// Page and subject, to level.
    pub shares: BTreeMap<(usize, usize), usize>,
    /// The shares that end when time next passes.
    pub brief: BTreeSet<(usize, usize)>,
    /// Every link there ever was.
    pub links: Vec<Link>,
    pub are_links_off: bool,
}

impl Model {
    pub fn is_admin(&self, user: usize) -> bool {
        matches!(self.roles.get(&user), Some(&"OWNER" | &"ADMIN"))
    }

    pub fn base_level(&self, user: usize) -> usize {
        match self.roles.get(&user) {
            Some(&"OWNER" | &"ADMIN" | &"EDITOR") => EDIT,
            Some(&"COMMENTER") => 2,
            Some(&"VIEWER") => 1,
            _ => 0,
        }
    }

    pub fn names(&self, subject: usize, user: usize) -> bool {
        subject == user || self.grouped.contains(&(subject, user))
    }

    /// The levels that shares on this very page give them.
    pub fn shared(&self, user: usize, page: usize) -> impl Iterator<Item = usize> {
        self.shares
            .iter()
            .filter(move |((on, subject), _)| *on == page && self.names(*subject, user))
            .map(|(_, level)| *level)
    }

    pub fn works(&self, link: &Link) -> bool {
        !link.is_revoked && !link.is_expired && !self.are_links_off && self.pages[link.page].trashed.is_none()
    }

    pub fn may_enter(&self, user: usize, space: usize) -> bool {
        self.is_admin(user)
            || !self.restricted.contains(&space)
            || self.admitted.iter().any(|(to, subject)| *to == space && self.names(*subject, user))
    }

    pub fn is_wall(&self, page: usize) -> bool {
        matches!(self.pages[page].visibility, "PRIVATE" | "SHARED")
    }

    /// The page, then its ancestors.
    pub fn upwards(&self, page: usize) -> Vec<usize> {
        std::iter::successors(Some(page), |page| self.pages[*page].parent).collect()
    }

    fn chain(&self, page: usize) -> Vec<usize> {
        let upwards = self.upwards(page);
        upwards.split_inclusive(|page| self.is_wall(*page)).next().unwrap().to_vec()
    }

    fn wall(&self, page: usize) -> Option<&Page> {
        self.chain(page).into_iter().find(|page| self.is_wall(*page)).map(|wall| &self.pages[wall])
    }

    fn is_open(&self, page: usize) -> bool {
        self.chain(page)
            .into_iter()
            .find(|page| self.pages[*page].visibility != "INHERIT")
            .is_none_or(|first| !self.is_wall(first))
    }

    /// As if the page were not in the trash.
    pub fn level(&self, user: usize, page: usize) -> usize {
        if !self.roles.contains_key(&user)
            || self.suspended.contains(&user)
            || !self.may_enter(user, self.pages[page].space)
        {
            return 0;
        }
        let by_role =
            self.is_admin(user) || self.is_open(page) || self.wall(page).is_some_and(|wall| wall.author == user);
        let by_share = self.chain(page).into_iter().flat_map(|on| self.shared(user, on));
        by_share.chain(by_role.then(|| self.base_level(user))).max().unwrap_or(0)
    }

    pub fn sees(&self, user: usize, page: usize) -> bool {
        self.pages[page].trashed.is_none() && self.level(user, page) > 0
    }

    pub fn can(&self, user: usize, ability: &str, page: usize) -> bool {
        let (level, author) = (self.level(user, page), self.pages[page].author);
        let keeper = if self.is_open(page) { author } else { self.wall(page).unwrap().author };
        let needs_no_admin = match ability {
            "view" => true,
            "comment" => level >= 2,
            "create" | "update" => level == EDIT,
            "delete" => level == EDIT && [author, keeper].contains(&user),
            "share" => level == EDIT && self.roles[&user] == "EDITOR" && keeper == user,
            _ => false,
        };
        level > 0 && (self.is_admin(user) || needs_no_admin)
    }

    pub fn effective_visibility(&self, page: usize) -> &'static str {
        let has_share = self.shares.keys().any(|(on, _)| self.chain(page).contains(on));
        match self.pages[page].visibility {
            "PUBLIC" => "PUBLIC",
            _ if self.is_open(page) => "WORKSPACE",
            _ if has_share || self.wall(page).unwrap().visibility == "SHARED" => "SHARED",
            _ => "PRIVATE",
        }
    }
}
