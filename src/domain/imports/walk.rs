//! The order in which the pages are made: each before those below it, and siblings as a reader would sort them.

use uuid::Uuid;

use super::paths;
use super::tree::{INDEX_NAMES, Node, Tree};
use crate::error::Result;
use crate::infra::scratch::Scratch;
use crate::infra::services::Services;

const TABLES: &str = "
    CREATE TABLE siblings (
        parent, given_order, is_no_index, name, node,
        PRIMARY KEY (parent, given_order, is_no_index, name, node)
    ) WITHOUT ROWID;
    CREATE TABLE stops (id INTEGER PRIMARY KEY, node, depth, rank);
    CREATE TABLE tops (id INTEGER PRIMARY KEY, page, size)";
const NEXT_SIBLING: &str = "
    SELECT given_order, is_no_index, name, node FROM siblings
    WHERE parent = ? AND (given_order, is_no_index, name, node) > (?, ?, ?, ?)
    ORDER BY given_order, is_no_index, name, node LIMIT 1";
/// As a parent. No node has this ID.
const TOP: usize = 0;

pub struct Walk {
    scratch: Scratch,
    /// The stops are numbered from 1 to this.
    pub length: usize,
}

pub struct Stop {
    pub node: usize,
    pub depth: usize,
    /// Among its siblings.
    pub rank: usize,
}

impl Walk {
    /// Gives each node the ID of its page, so that those ascend as the pages are stored.
    pub fn new(services: &Services, scratch: &Scratch, tree: &Tree) -> Result<Self> {
        scratch.create(TABLES)?;
        for node in tree.nodes()? {
            let Node { id, path, order, parent, .. } = node?;
            let name = paths::name(&path).to_lowercase();
            let (is_no_index, name) = (!INDEX_NAMES.contains(&&*name), paths::natural_order(paths::without_id(&name)));
            let row = (parent.unwrap_or(TOP), order.unwrap_or(i64::MAX), is_no_index, name, id);
            scratch.run("INSERT INTO siblings VALUES (?, ?, ?, ?, ?)", row)?;
        }
        let mut walk = Self { scratch: scratch.clone(), length: 0 };
        walk.visit_children(services, tree, TOP, 0).map(|()| walk)
    }

    pub fn stop(&self, number: usize) -> Result<Stop> {
        let (node, depth, rank) =
            self.scratch.required("SELECT node, depth, rank FROM stops WHERE id = ?", [number])?;
        Ok(Stop { node, depth, rank })
    }

    /// Top pages, each with the number of pages in its tree.
    pub fn tops(&self, skipped: usize, count: usize) -> Result<Vec<(Uuid, usize)>> {
        self.scratch.all("SELECT page, size FROM tops WHERE id > ? ORDER BY id LIMIT ?", [skipped, count])
    }

    fn visit_children(&mut self, services: &Services, tree: &Tree, parent: usize, depth: usize) -> Result<()> {
        let (mut last, mut rank) = ((i64::MIN, false, String::new(), TOP), 0_usize);
        while let Some(next) = self.scratch.first(NEXT_SIBLING, (parent, last.0, last.1, &last.2, last.3))? {
            last = next;
            let (node, page, before) = (last.3, services.new_id(), self.length);
            tree.set_page(node, page)?;
            self.length =
                self.scratch.add("INSERT INTO stops (node, depth, rank) VALUES (?, ?, ?)", [node, depth, rank])?;
            self.visit_children(services, tree, node, depth + 1)?;
            if parent == TOP {
                self.scratch.run("INSERT INTO tops (page, size) VALUES (?, ?)", (page, self.length - before))?;
            }
            rank += 1;
        }
        Ok(())
    }
}
