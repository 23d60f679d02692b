//! The tree of pages that the files will become.

use std::collections::HashMap;

use uuid::Uuid;

use super::links::{Target, Targets};
use super::source::Source;
use super::survey::Surveyed;
use super::{Note, paths, refusal};
use crate::domain::databases::MAX_ON_A_PAGE;
use crate::domain::exports::manifest::Described;
use crate::domain::pages::{MAX_DEPTH, TITLE_LENGTH};
use crate::error::Result;
use crate::infra::services::Services;

/// The file that is a folder's own page, unless one beside the folder has its name. The first that is there counts.
const INDEX_NAMES: [&str; 3] = ["index", "_index", "readme"];

#[derive(Default)]
pub struct Node {
    pub id: Uuid,
    pub title: String,
    /// The entry of its Markdown.
    pub document: Option<usize>,
    pub tables: Vec<usize>,
    /// The files that an export says are its own.
    pub files: Vec<usize>,
    parent: Option<usize>,
    order: Option<i64>,
    /// Its file or folder, with no extension.
    path: String,
}

pub struct Outline {
    pub nodes: Vec<Node>,
    /// Each node, before those below it, with its depth and its rank among its siblings.
    pub walk: Vec<(usize, usize, usize)>,
    pub targets: Targets,
    /// The node that holds each table.
    pub holders: HashMap<usize, usize>,
    pub described: HashMap<usize, Described>,
    /// The other files, each with the node of the nearest folder that has one.
    pub loose: Vec<(usize, Option<usize>)>,
}

impl Outline {
    pub fn new(services: &Services, source: &mut Source, surveyed: Surveyed) -> Result<Self> {
        let Surveyed { documents, table_links, tables, attachments, described } = surveyed;
        let (nodes, walk, targets, holders, loose) = Default::default();
        let mut outline = Self { nodes, walk, targets, holders, described, loose };
        let (mut folders, mut of_document) = (Folders::default(), HashMap::new());
        for (entry, document) in documents {
            let path = &source.entries[entry].path;
            let node = folders.add(&mut outline.nodes, paths::without_extension(path), document.title);
            (outline.nodes[node].document, outline.nodes[node].order) = (Some(entry), document.order);
            outline.targets.add(path, Target::Page(node));
            of_document.insert(entry, node);
        }
        let tables = outline.name_tables(source, tables);
        attachments.iter().for_each(|entry| outline.targets.add(&source.entries[*entry].path, Target::File(*entry)));
        let owner =
            |folders: &Folders, entry: usize| folders.beside(paths::folder(paths::folder(&source.entries[entry].path)));
        for (table, _) in tables.iter().filter(|(table, _)| outline.described.contains_key(table)).collect::<Vec<_>>() {
            owner(&folders, *table).into_iter().for_each(|node| outline.hold(node, *table));
        }
        for (document, link) in table_links {
            if let Some(Target::Table(table)) = outline.targets.find(&source.entries[document].path, &link) {
                outline.hold(of_document[&document], table);
            }
        }
        for (table, path) in
            tables.into_iter().filter(|(table, _)| !outline.holders.contains_key(table)).collect::<Vec<_>>()
        {
            let node = folders.add(&mut outline.nodes, paths::without_extension(&path), None);
            outline.hold(node, table);
        }
        folders.connect(&mut outline.nodes, &mut outline.targets)?;
        for entry in attachments {
            match owner(&folders, entry).filter(|_| outline.described.contains_key(&entry)) {
                Some(node) => outline.nodes[node].files.push(entry),
                None => outline.loose.push((entry, folders.nearest(&source.entries[entry].path))),
            }
        }
        outline.order(services);
        if outline.walk.is_empty() {
            let why = source.notes.first().map(|note| format!(" `{}`: {}", note.path, note.reason)).unwrap_or_default();
            return Err(refusal(format!(
                "There is no Markdown or CSV in it, so there is nothing to make a page of.{why}"
            )));
        }
        Ok(outline)
    }

    /// Beside a view's `X.csv`, Notion puts `X_all.csv` with every row and column, and links to the first.
    fn name_tables(&mut self, source: &mut Source, tables: Vec<usize>) -> Vec<(usize, String)> {
        let view_of = |table: &usize| {
            let view =
                source.entries[*table].path.strip_suffix("_all.csv").filter(|view| paths::without_id(view) != *view)?;
            (!self.described.contains_key(table)).then(|| (format!("{view}.csv"), *table))
        };
        let (whole, mut named) = (HashMap::<String, usize>::from_iter(tables.iter().filter_map(view_of)), Vec::new());
        for (table, view) in Vec::from_iter(tables.iter().map(|table| (*table, view_of(table)))) {
            let path = &source.entries[table].path;
            if whole.contains_key(path) {
                source.notes.push(Note::skipped(
                    path,
                    "The file beside it that ends in _all.csv has all of it, and was taken instead.",
                ));
                continue;
            }
            let name = view.map_or(path.clone(), |(view, _)| view);
            [path, &name].into_iter().for_each(|path| self.targets.add(path, Target::Table(table)));
            named.push((table, name));
        }
        named
    }

    fn hold(&mut self, node: usize, table: usize) {
        if self.nodes[node].tables.len() < MAX_ON_A_PAGE && !self.holders.contains_key(&table) {
            self.holders.insert(table, node);
            self.nodes[node].tables.push(table);
        }
    }

    fn order(&mut self, services: &Services) {
        let mut sorted = Vec::from_iter(0..self.nodes.len());
        sorted.sort_by_cached_key(|node| {
            let Node { order, path, .. } = &self.nodes[*node];
            let name = paths::name(path).to_lowercase();
            (order.unwrap_or(i64::MAX), !INDEX_NAMES.contains(&&*name), paths::natural_order(paths::without_id(&name)))
        });
        let mut children: HashMap<Option<usize>, Vec<usize>> = HashMap::new();
        sorted.into_iter().for_each(|node| children.entry(self.nodes[node].parent).or_default().push(node));
        let mut below = |parent, depth| {
            children
                .remove(&parent)
                .unwrap_or_default()
                .into_iter()
                .enumerate()
                .rev()
                .map(move |(rank, node)| (node, depth, rank))
        };
        let mut stack = Vec::from_iter(below(None, 0));
        while let Some((node, depth, rank)) = stack.pop() {
            self.nodes[node].id = services.new_id();
            self.walk.push((node, depth, rank));
            stack.extend(below(Some(node), depth + 1));
        }
    }
}

/// Finds each folder its page.
#[derive(Default)]
struct Folders {
    /// By the path of a page's file with no extension, in lower case; and also with no ID.
    files: HashMap<String, usize>,
    untitled: Vec<usize>,
    found: HashMap<String, Option<usize>>,
}

impl Folders {
    fn add(&mut self, nodes: &mut Vec<Node>, path: &str, title: Option<String>) -> usize {
        self.untitled.extend(title.is_none().then_some(nodes.len()));
        self.files.entry(path.to_lowercase()).or_insert(nodes.len());
        nodes.push(Node {
            title: title.map_or_else(|| title_of(path), |title| as_title(&title)),
            path: path.to_owned(),
            ..Node::default()
        });
        nodes.len() - 1
    }

    fn beside(&self, folder: &str) -> Option<usize> {
        self.files.get(&folder.to_lowercase()).copied()
    }

    fn nearest(&self, path: &str) -> Option<usize> {
        let mut above = std::iter::successors(Some(paths::folder(path)), |folder| Some(paths::folder(folder)))
            .take_while(|folder| !folder.is_empty());
        above.find_map(|folder| self.found.get(folder).copied().flatten().or(self.beside(folder)))
    }

    fn connect(&mut self, nodes: &mut Vec<Node>, targets: &mut Targets) -> Result<()> {
        // Newer exports of Notion's have the ID in a file's name, and not in its folder's.
        for (node, Node { path, .. }) in nodes.iter().enumerate() {
            self.files.entry(paths::without_id(path).to_lowercase()).or_insert(node);
        }
        for node in 0..nodes.len() {
            let path = nodes[node].path.clone();
            if path.matches('/').count() > MAX_DEPTH {
                return Err(refusal(format!("`{path}` lies more than {MAX_DEPTH} folders deep. Move it up.")));
            }
            let parent = self.page(nodes, targets, paths::folder(&path));
            if parent != Some(node) {
                nodes[node].parent = parent;
            }
        }
        Ok(())
    }

    /// `None` for the top.
    fn page(&mut self, nodes: &mut Vec<Node>, targets: &mut Targets, folder: &str) -> Option<usize> {
        if let Some(known) = self.found.get(folder).copied().or(folder.is_empty().then_some(None)) {
            return known;
        }
        let (above, index) = (
            self.page(nodes, targets, paths::folder(folder)),
            INDEX_NAMES.iter().find_map(|name| self.beside(&format!("{folder}/{name}"))),
        );
        let page = match self.beside(folder) {
            None if paths::is_wrapper(folder) => above,
            None => {
                let node = index
                    .filter(|node| nodes[*node].document.is_some())
                    .unwrap_or_else(|| self.add(nodes, folder, None));
                if self.untitled.binary_search(&node).is_ok() {
                    nodes[node].title = title_of(folder);
                }
                // It stays inside the folder, and is sorted by the folder's name.
                (nodes[node].parent, nodes[node].path) = (above, format!("{folder}/{}", paths::name(folder)));
                Some(node)
            }
            beside => beside,
        };
        page.into_iter().for_each(|node| targets.add(folder, Target::Page(node)));
        *self.found.entry(folder.to_owned()).or_insert(page)
    }
}

fn title_of(path: &str) -> String {
    as_title(paths::without_id(paths::name(path)))
}

fn as_title(text: &str) -> String {
    let line = text.trim().chars().map(|c| if c.is_control() && c != '\t' { ' ' } else { c });
    String::from_iter(line.take(TITLE_LENGTH)).trim().to_owned()
}
