//! What a path says about its file.

use unicode_normalization::UnicodeNormalization;

use super::refusal;
use crate::domain::files::types::FileType;
use crate::error::Result;

const NOTION_ID_LENGTH: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Markdown,
    Table,
    Archive,
    Attachment,
}

impl Format {
    /// `None` for a type that is not allowed.
    pub fn of(path: &str) -> Option<Self> {
        match &*extension(path).to_ascii_lowercase() {
            "md" | "markdown" | "mdx" | "mdown" | "mkd" => Some(Self::Markdown),
            "csv" | "tsv" => Some(Self::Table),
            "zip" => Some(Self::Archive),
            _ => FileType::declared("", name(path)).is_ok().then_some(Self::Attachment),
        }
    }

    /// Of a file that is imported by itself.
    pub fn alone(name: &str) -> Option<Self> {
        if extension(name).eq_ignore_ascii_case("txt") {
            Some(Self::Markdown)
        } else {
            Self::of(name).filter(|format| *format != Self::Attachment)
        }
    }
}

/// Why it is nobody's content, if it is not.
pub fn litter(path: &str) -> Option<&'static str> {
    path.split('/').find_map(|part| match &*part.to_ascii_lowercase() {
        "__macosx" | "thumbs.db" | "desktop.ini" | ".ds_store" => Some("An operating system left it there."),
        "node_modules" => Some("It is in a folder of installed packages."),
        // A docs site that is written with GitBook keeps its images there.
        ".gitbook" => None,
        part if part.starts_with('.') || part.starts_with("~$") => Some("It is hidden, or in a hidden folder."),
        _ => None,
    })
}

/// With slashes, and each accent in one form. Nothing is ever written under such a path; one that escapes is refused
/// because no honest archive has it.
pub fn checked(given: &str) -> Result<String> {
    let path: String = given
        .nfc()
        .map(|c| {
            if c == '\\' {
                '/'
            } else if c.is_control() {
                '_'
            } else {
                c
            }
        })
        .collect();
    let has_drive = matches!(path.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'/', ..]);
    if has_drive || path.starts_with('/') || path.split('/').any(|part| part == "..") {
        let shown = &path[..path.floor_char_boundary(200)];
        return Err(refusal(format!(
            "The path `{shown}` leads out of the archive. Pack the folder again, from inside."
        )));
    }
    Ok(Vec::from_iter(path.split('/').filter(|part| !matches!(*part, "" | "."))).join("/"))
}

/// `relative` as seen from `folder`, unless it leads out.
pub fn join(folder: &str, relative: &str) -> Option<String> {
    let mut parts = Vec::new();
    for part in folder.split('/').chain(relative.split('/')) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop()?,
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

pub fn folder(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

/// The nearest first, and last the top, which is empty.
pub fn folders_above(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(folder(path)), |below| (!below.is_empty()).then(|| folder(below)))
}

pub fn name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

pub fn extension(path: &str) -> &str {
    name(path).rsplit_once('.').map_or("", |(_, extension)| extension)
}

pub fn without_extension(path: &str) -> &str {
    path.strip_suffix(extension(path)).and_then(|rest| rest.strip_suffix('.')).unwrap_or(path)
}

/// Notion ends each name with a space and 32 hexadecimal digits.
pub fn without_id(path: &str) -> &str {
    let is_id = |id: &str| id.len() == NOTION_ID_LENGTH && id.bytes().all(|byte| byte.is_ascii_hexdigit());
    path.rsplit_once(' ').filter(|(rest, id)| is_id(id) && !name(rest).is_empty()).map_or(path, |(rest, _)| rest)
}

/// The folder that Notion wraps an export in.
pub fn is_wrapper(folder: &str) -> bool {
    name(folder)
        .split_once("Export-")
        .and_then(|(_, rest)| rest.get(..36))
        .is_some_and(|id| id.parse::<uuid::Uuid>().is_ok())
}

/// Orders `2` before `10`, whatever the case.
pub fn natural_order(name: &str) -> String {
    let is_accent = |c: &char| matches!(c, '\u{300}'..='\u{36f}');
    let characters = Vec::from_iter(name.to_lowercase().nfd().filter(|c| !is_accent(c)));
    let part = |run: &[char]| {
        if run[0].is_ascii_digit() { format!("{:0>20}", String::from_iter(run)) } else { String::from_iter(run) }
    };
    characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(part).collect()
}
