//! A page and all below it, changed together in memory, so that what each inherits is never out of step.

use std::collections::{HashMap, HashSet};

use pageward_entity::page::{self, Column};
use sea_orm::Set;
use uuid::Uuid;

use super::place;
use crate::access::{Ability, Page, Write, inherit, visible};
use crate::domain::activity::Event;
use crate::domain::order::Spot;
use crate::error::{Error, Result};

pub const MAX_DEPTH: usize = 128;

pub fn check_depth(page: &page::Model) -> Result<()> {
    let too_deep = || {
        Error::bad_input("parentId", format!("would nest pages more than {MAX_DEPTH} deep")).with("limit", MAX_DEPTH)
    };
    (page.path.0.len() <= MAX_DEPTH).then_some(()).ok_or_else(too_deep)
}

#[must_use]
pub struct Subtree<'a> {
    /// As it was before any change.
    root: &'a Page,
    stored: HashMap<Uuid, page::Model>,
    /// Those that the change applies to. Here and below, each page comes after its parent.
    taken: Vec<page::Model>,
    left: Vec<page::Model>,
    /// The walls that now stand under the root's old parent.
    moved_up: Vec<Uuid>,
}

impl<'a> Subtree<'a> {
    pub async fn load(root: &'a Page) -> Result<Self> {
        let scope = root.scope();
        let mut taken = visible::subtree(scope, root.id).all().await?;
        taken.sort_by(|a, b| (a.path.0.len(), &a.position).cmp(&(b.path.0.len(), &b.position)));
        let stored = taken.iter().map(|page| (page.id, page.clone())).collect();
        Ok(Self { root, stored, taken, left: Vec::new(), moved_up: Vec::new() })
    }

    /// How many pages the change applies to.
    pub fn size(&self) -> u64 {
        self.taken.len() as u64
    }

    pub fn change_root(mut self, change: impl FnOnce(&mut page::Model)) -> Self {
        self.taken.first_mut().map(change);
        self
    }

    pub fn change_all(mut self, change: impl FnMut(&mut page::Model)) -> Self {
        self.taken.iter_mut().for_each(change);
        self
    }

    /// Keeps the change from each topmost page below the root that `is_apart`, and from all below that.
    pub fn except(mut self, is_apart: impl Fn(&page::Model) -> bool) -> Self {
        let mut apart = HashSet::new();
        self.left.extend(self.taken.extract_if(1.., |page| {
            let goes = page.parent_id.is_some_and(|parent| apart.contains(&parent)) || is_apart(page);
            goes && apart.insert(page.id)
        }));
        self
    }

    /// Moves each topmost wall on which the caller lacks `delete` up to the root's old parent.
    pub fn leave_walls_behind(self) -> Self {
        let root = self.root;
        let mut subtree =
            self.except(|page| inherit::is_wall(page.visibility) && !root.scope().actor().may(Ability::Delete, page));
        let taken: HashSet<Uuid> = subtree.taken.iter().map(|page| page.id).collect();
        for wall in subtree.left.iter_mut().filter(|page| page.parent_id.is_some_and(|parent| taken.contains(&parent)))
        {
            wall.parent_id = root.parent_id;
            // Parted from what it was trashed with, it must be restorable by itself.
            wall.is_trash_root = wall.trashed_at.is_some();
            subtree.moved_up.push(wall.id);
        }
        subtree
    }

    /// Each page as it is stored and as it would be, with what it inherits worked out again. The root is first.
    pub async fn before_and_after(mut self) -> Result<Vec<(page::Model, page::Model)>> {
        let mut pages: Vec<page::Model> = self.taken.into_iter().chain(self.left).collect();
        let outside: HashSet<Uuid> =
            pages.iter().filter_map(|page| page.parent_id).filter(|id| !self.stored.contains_key(id)).collect();
        let outside =
            self.root.scope().find::<page::Entity>().filter_any(Column::Id, &Vec::from_iter(outside)).all().await?;
        let mut done: HashMap<Uuid, &page::Model> = outside.iter().map(|page| (page.id, page)).collect();
        for page in &mut pages {
            let parent =
                page.parent_id.map(|id| done.get(&id).copied().ok_or_else(|| Error::internal("a parent is missing")));
            inherit::derive(page, parent.transpose()?);
            check_depth(page)?;
            done.insert(page.id, page);
        }
        Ok(pages.into_iter().filter_map(|after| Some((self.stored.remove(&after.id)?, after))).collect())
    }

    pub async fn save(mut self, write: &Write) -> Result<()> {
        let (old_parent, moved_up) = (self.root.parent_id, std::mem::take(&mut self.moved_up));
        for wall in moved_up.iter().filter_map(|wall| self.stored.get(wall)) {
            Event::new("page.moved_up").in_tree(wall).record(write).await?;
        }
        let changed = self.before_and_after().await?.into_iter().filter(|(before, after)| before != after);
        write.replace(&Vec::from_iter(changed.map(|(_, after)| after))).await?;
        if moved_up.is_empty() {
            return Ok(());
        }
        let positions = place::siblings(write, old_parent).positions(Spot::Last, moved_up.len()).await?;
        for (wall, position) in moved_up.into_iter().zip(positions) {
            write.update(wall, page::ActiveModel { position: Set(position), ..Default::default() }).await?;
        }
        Ok(())
    }
}
