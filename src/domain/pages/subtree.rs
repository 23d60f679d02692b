//! A page and all below it, changed together, so that what each inherits is never out of step.

use std::collections::{HashMap, HashSet};

use pageward_entity::page::{self, Column};
use uuid::Uuid;

use super::place;
use crate::access::{Ability, Page, Write, inherit, visible};
use crate::domain::order::Spot;
use crate::error::{Error, Result};

pub const MAX_DEPTH: usize = 128;

pub fn check_depth(page: &page::Model) -> Result<()> {
    match page.path.0.len() > MAX_DEPTH {
        true => Err(Error::bad_input("parentId", format!("would nest pages more than {MAX_DEPTH} deep"))
            .with("limit", MAX_DEPTH)),
        false => Ok(()),
    }
}

#[must_use]
pub struct Subtree<'a> {
    write: &'a Write,
    /// The root as it was when the write began.
    root: &'a Page,
    stored: HashMap<Uuid, page::Model>,
    /// Those that the change applies to. Here and below, each page comes after its parent.
    taken: Vec<page::Model>,
    left: Vec<page::Model>,
}

impl<'a> Subtree<'a> {
    pub async fn load(write: &'a Write, root: &'a Page) -> Result<Self> {
        let mut taken = write.find::<page::Entity>().filter(visible::subtree(write, root.id)).all().await?;
        taken.sort_by(|a, b| (a.path.0.len(), &a.position).cmp(&(b.path.0.len(), &b.position)));
        let stored = taken.iter().map(|page| (page.id, page.clone())).collect();
        Ok(Self { write, root, stored, taken, left: Vec::new() })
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
    pub async fn leave_walls_behind(self) -> Result<Self> {
        let (write, old_parent) = (self.write, self.root.parent_id);
        let mut subtree =
            self.except(|page| inherit::is_wall(page.visibility) && !write.actor().may(Ability::Delete, page));
        let taken: HashSet<Uuid> = subtree.taken.iter().map(|page| page.id).collect();
        let is_topmost = |page: &&mut page::Model| page.parent_id.is_some_and(|parent| taken.contains(&parent));
        let walls: Vec<&mut page::Model> = subtree.left.iter_mut().filter(is_topmost).collect();
        if walls.is_empty() {
            return Ok(subtree);
        }
        let positions = place::siblings(write, old_parent).positions(Spot::Last, walls.len()).await?;
        for (wall, position) in walls.into_iter().zip(positions) {
            (wall.parent_id, wall.position) = (old_parent, position);
            // Parted from what it was trashed with, it must be restorable by itself.
            wall.is_trash_root = wall.trashed_at.is_some();
        }
        // Making room may have given the root's siblings, and so the root, new keys.
        let root = write.find::<page::Entity>().filter_any(Column::Id, &[subtree.root.id]).required().await?;
        Ok(subtree.change_root(|changed| changed.position = root.position))
    }

    /// Works out again what every page inherits, and stores those that differ.
    pub async fn save(self) -> Result<()> {
        let mut pages: Vec<page::Model> = self.taken.into_iter().chain(self.left).collect();
        let outside: HashSet<Uuid> =
            pages.iter().filter_map(|page| page.parent_id).filter(|id| !self.stored.contains_key(id)).collect();
        let outside = self.write.find::<page::Entity>().filter_any(Column::Id, &Vec::from_iter(outside)).all().await?;
        let mut done: HashMap<Uuid, &page::Model> = outside.iter().map(|page| (page.id, page)).collect();
        for page in &mut pages {
            let parent =
                page.parent_id.map(|id| done.get(&id).copied().ok_or_else(|| Error::internal("a parent is missing")));
            inherit::derive(page, parent.transpose()?);
            check_depth(page)?;
            done.insert(page.id, page);
        }
        pages.retain(|page| self.stored.get(&page.id) != Some(page));
        self.write.replace(&pages).await
    }
}
