//! What a document's links and images name among the other files.

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::paths;
use crate::domain::markdown::{Draft, WIKI_LINK};
use crate::error::Result;
use crate::infra::scratch::{Json, Scratch};

/// Paths are as they are spelled, and in lower case, since most file systems are blind to that. Names are in lower case.
const TABLES: &str = "
    CREATE TABLE target_paths (path PRIMARY KEY, target) WITHOUT ROWID;
    CREATE TABLE target_names (name PRIMARY KEY, depth, target) WITHOUT ROWID";

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Target {
    /// A node of the tree.
    Page(usize),
    /// This and the next are entries of the source.
    Table(usize),
    File(usize),
}

pub struct Targets(Scratch);

impl Targets {
    pub fn new(scratch: &Scratch) -> Result<Self> {
        scratch.create(TABLES).map(|()| Self(scratch.clone()))
    }

    pub fn add(&self, path: &str, target: Target) -> Result<()> {
        self.0.run("INSERT OR REPLACE INTO target_paths VALUES (?, ?)", (path, Json(target)))?;
        self.0.run("INSERT OR IGNORE INTO target_paths VALUES (?, ?)", (path.to_lowercase(), Json(target)))?;
        // Of two with one name, the one nearer the top counts.
        let sql = "INSERT INTO target_names VALUES (?1, ?2, ?3)
            ON CONFLICT DO UPDATE SET depth = ?2, target = ?3 WHERE ?2 < depth";
        self.0.run(sql, (paths::name(path).to_lowercase(), path.matches('/').count(), Json(target)))
    }

    /// `from` is the path of the document that has the link.
    pub fn find(&self, from: &str, link: &str) -> Result<Option<Target>> {
        let Some(path) = as_path(link) else { return Ok(None) };
        let (bare, is_wiki) = (path.trim_end_matches(".html").trim_end_matches('/'), link.starts_with(WIKI_LINK));
        let spellings =
            [format!("{bare}.md"), path.clone(), format!("{bare}.mdx"), format!("{bare}.markdown"), link.to_owned()];
        // A site's root and a vault's may be any folder above.
        let above = paths::folders_above(from);
        let mut folders = Vec::from_iter(above.take(if path.starts_with(['.']) { 1 } else { usize::MAX }));
        if path.starts_with('/') {
            folders.reverse();
        }
        let by_path = folders
            .into_iter()
            .flat_map(|folder| spellings.iter().filter_map(|spelling| paths::join(folder, spelling)))
            .flat_map(|path| [Some(path.to_lowercase()).filter(|lower| *lower != path), Some(path)].into_iter().rev())
            .flatten()
            .map(|path| ("SELECT target FROM target_paths WHERE path = ?", path));
        let by_name = spellings
            .iter()
            .filter(|_| is_wiki || !paths::extension(&path).is_empty())
            .map(|name| ("SELECT target FROM target_names WHERE name = ?", name.to_lowercase()));
        let found = by_path.chain(by_name).find_map(|(sql, key)| self.0.value(sql, [key]).transpose());
        Ok(found.transpose()?.map(|Json(target)| target))
    }
}

/// `None` for a URL, or a place within the same document.
pub fn as_path(link: &str) -> Option<String> {
    let path = match link.strip_prefix(WIKI_LINK) {
        Some(name) => name.split(['#', '^']).next()?.trim().trim_end_matches('\\').into(),
        None if link.starts_with("//") || url::Url::parse(link).is_ok() => return None,
        None => percent_decode_str(link.split(['#', '?']).next()?).decode_utf8_lossy(),
    };
    Some(path.replace('\\', "/").nfc().collect()).filter(|path: &String| !path.is_empty())
}

/// The target of every link, image and block that stands for something.
pub fn all(drafts: &mut [Draft]) -> Vec<String> {
    let mut links = Vec::new();
    for draft in drafts {
        links.extend(draft.content.target().map(|target| target.clone()));
        links.extend(draft.content.texts().into_iter().flat_map(|text| &text.0).filter_map(|run| run.link.clone()));
    }
    links.dedup();
    links
}
