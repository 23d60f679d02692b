//! The pages that are to be, and which of them each folder stands for.

use uuid::Uuid;

use super::limits::Limit;
use super::links::{Target, Targets};
use super::{paths, refusal};
use crate::domain::pages::{MAX_DEPTH, TITLE_LENGTH};
use crate::error::Result;
use crate::infra::scratch::Scratch;

/// The file that is a folder's own page, unless one beside the folder has its name. The first that is there counts.
pub const INDEX_NAMES: [&str; 3] = ["index", "_index", "readme"];

/// `stems` has the path of each node's file with no extension, in lower case; and also with no ID.
const TABLES: &str = "
    CREATE TABLE nodes (id INTEGER PRIMARY KEY, path, title, document, given_order, parent, page);
    CREATE TABLE stems (path PRIMARY KEY, node) WITHOUT ROWID;
    CREATE TABLE folders (path PRIMARY KEY, node) WITHOUT ROWID";

pub struct Tree(Scratch);

pub struct Node {
    pub id: usize,
    /// Its file or folder, with no extension.
    pub path: String,
    pub title: String,
    /// The entry of its Markdown.
    pub document: Option<usize>,
    pub order: Option<i64>,
    pub parent: Option<usize>,
    /// Nil until the tree has been walked.
    pub page: Uuid,
}

/// A path implies its folders, which an archive need not list.
struct FolderLimits {
    count: Limit,
    path_bytes: Limit,
}

impl Tree {
    pub fn new(scratch: &Scratch) -> Result<Self> {
        scratch.create(TABLES).map(|()| Self(scratch.clone()))
    }

    /// With no title, it has the name of its file; or of its folder, if it becomes that folder's page.
    pub fn add(&self, path: &str, title: Option<&str>, document: Option<usize>, order: Option<i64>) -> Result<usize> {
        let sql = "INSERT INTO nodes (path, title, document, given_order) VALUES (?, ?, ?, ?)";
        let node = self.0.add(sql, (path, title.map(as_title), document, order))?;
        self.add_stem(path, node).map(|()| node)
    }

    pub fn node(&self, id: usize) -> Result<Node> {
        let (path, title, document, order, parent, page): (String, Option<_>, _, _, _, Option<_>) =
            self.0.required("SELECT path, title, document, given_order, parent, page FROM nodes WHERE id = ?", [id])?;
        let title = title.unwrap_or_else(|| as_title(paths::without_id(paths::name(&path))));
        Ok(Node { id, path, title, document, order, parent, page: page.unwrap_or_default() })
    }

    /// Those there are now.
    pub fn nodes(&self) -> Result<impl Iterator<Item = Result<Node>>> {
        Ok(self.0.ids("nodes", "TRUE", 0)?.map(|id| self.node(id?)))
    }

    pub fn set_page(&self, node: usize, page: Uuid) -> Result<()> {
        self.0.run("UPDATE nodes SET page = ? WHERE id = ?", (page, node))
    }

    /// The node of the file that has the folder's name.
    pub fn beside(&self, folder: &str) -> Result<Option<usize>> {
        self.0.value("SELECT node FROM stems WHERE path = ?", [folder.to_lowercase()])
    }

    /// The node of the nearest folder above a file that has one.
    pub fn nearest(&self, path: &str) -> Result<Option<usize>> {
        for folder in paths::folders_above(path).filter(|folder| !folder.is_empty()) {
            if let Some(node) = self.known(folder)?.flatten().or(self.beside(folder)?) {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// Gives each node its parent, and each folder that needs one a node.
    pub fn connect(&self, targets: &Targets) -> Result<()> {
        // Newer exports of Notion's have the ID in a file's name, and not in its folder's.
        for node in self.nodes()? {
            let Node { id, path, .. } = node?;
            self.add_stem(paths::without_id(&path), id)?;
        }
        let mut limits = FolderLimits { count: Limit::ENTRIES, path_bytes: Limit::PATH_BYTES };
        for node in self.nodes()? {
            let Node { id, path, .. } = node?;
            if path.matches('/').count() > MAX_DEPTH {
                return Err(refusal(format!("`{path}` lies more than {MAX_DEPTH} folders deep. Move it up.")));
            }
            let parent = self.of_folder(paths::folder(&path), targets, &mut limits)?;
            self.0.run("UPDATE nodes SET parent = ?1 WHERE id = ?2 AND ?1 IS NOT id", (parent, id))?;
        }
        Ok(())
    }

    /// `None` for the top.
    fn of_folder(&self, folder: &str, targets: &Targets, limits: &mut FolderLimits) -> Result<Option<usize>> {
        if let Some(known) = self.known(folder)?.or(folder.is_empty().then_some(None)) {
            return Ok(known);
        }
        limits.count.spend(1)?;
        limits.path_bytes.spend(folder.len() as u64)?;
        let above = self.of_folder(paths::folder(folder), targets, limits)?;
        let node = match self.beside(folder)? {
            None if paths::is_wrapper(folder) => above,
            None => {
                let node = self.index(folder)?.map_or_else(|| self.add(folder, None, None, None), Ok)?;
                // It stays inside the folder, and is named and sorted by the folder's name.
                let path = format!("{folder}/{}", paths::name(folder));
                self.0.run("UPDATE nodes SET parent = ?, path = ? WHERE id = ?", (above, path, node))?;
                Some(node)
            }
            beside => beside,
        };
        node.map_or(Ok(()), |node| targets.add(folder, Target::Page(node)))?;
        self.0.run("INSERT INTO folders VALUES (?, ?)", (folder, node)).map(|()| node)
    }

    fn index(&self, folder: &str) -> Result<Option<usize>> {
        for name in INDEX_NAMES {
            if let Some(node) = self.beside(&format!("{folder}/{name}"))? {
                return Ok(self.node(node)?.document.map(|_| node));
            }
        }
        Ok(None)
    }

    fn known(&self, folder: &str) -> Result<Option<Option<usize>>> {
        self.0.value("SELECT node FROM folders WHERE path = ?", [folder])
    }

    fn add_stem(&self, path: &str, node: usize) -> Result<()> {
        self.0.run("INSERT OR IGNORE INTO stems VALUES (?, ?)", (path.to_lowercase(), node))
    }
}

fn as_title(text: &str) -> String {
    let line = text.trim().chars().map(|c| if c.is_control() && c != '\t' { ' ' } else { c });
    String::from_iter(line.take(TITLE_LENGTH)).trim().to_owned()
}
