//! What a document's links and images name among the other files.

use std::collections::HashMap;

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use super::paths;
use crate::domain::markdown::{Draft, WIKI_LINK};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// A node of the outline.
    Page(usize),
    /// This and the next are entries of the source.
    Table(usize),
    File(usize),
}

#[derive(Default)]
pub struct Targets {
    /// As they are spelled, and in lower case, since most file systems are blind to that.
    by_path: HashMap<String, Target>,
    /// In lower case. Of two with one name, the one nearer the top counts.
    by_name: HashMap<String, (usize, Target)>,
}

impl Targets {
    pub fn add(&mut self, path: &str, target: Target) {
        self.by_path.insert(path.to_owned(), target);
        self.by_path.entry(path.to_lowercase()).or_insert(target);
        let depth = path.matches('/').count();
        let known = self.by_name.entry(paths::name(path).to_lowercase()).or_insert((depth, target));
        if depth < known.0 {
            *known = (depth, target);
        }
    }

    /// `from` is the path of the document that has the link.
    pub fn find(&self, from: &str, link: &str) -> Option<Target> {
        let path = as_path(link)?;
        let (bare, is_wiki) = (path.trim_end_matches(".html").trim_end_matches('/'), link.starts_with(WIKI_LINK));
        let spellings =
            [format!("{bare}.md"), path.clone(), format!("{bare}.mdx"), format!("{bare}.markdown"), link.to_owned()];
        // A site's root and a vault's may be any folder above.
        let above = std::iter::successors(Some(paths::folder(from)), |folder| {
            (!folder.is_empty()).then(|| paths::folder(folder))
        });
        let mut folders = Vec::from_iter(above.take(if path.starts_with(['.']) { 1 } else { usize::MAX }));
        if path.starts_with('/') {
            folders.reverse();
        }
        let at = |folder: &str, spelling: &str| {
            let path = paths::join(folder, spelling)?;
            self.by_path.get(&path).or_else(|| self.by_path.get(&path.to_lowercase())).copied()
        };
        let by_name = |spelling: &String| Some(self.by_name.get(&spelling.to_lowercase())?.1);
        let by_path = folders.into_iter().find_map(|folder| spellings.iter().find_map(|spelling| at(folder, spelling)));
        by_path
            .or_else(|| spellings.iter().filter(|_| is_wiki || !paths::extension(&path).is_empty()).find_map(by_name))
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
