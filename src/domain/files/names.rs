//! The name that a download is saved under. What the uploader typed is for display only.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use unicode_normalization::UnicodeNormalization;

use super::types::FileType;

/// Leaves room for an extension within the 255 that file systems allow.
const MAX_BYTES: usize = 240;

/// With nothing that a file system refuses, or that hides an extension.
pub fn portable(name: &str) -> String {
    let is_unsafe = |c: char| {
        c.is_control()
            || "<>:\"|?*/\\".contains(c)
            || matches!(c, '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let name: String = name.nfc().map(|c| if is_unsafe(c) { '_' } else { c }).collect();
    name.trim_matches(|c: char| c == '.' || c.is_whitespace()).to_owned()
}

/// Portable, with no folders, and with an extension that is true.
pub fn sanitized(name: &str, kind: &FileType) -> String {
    let name = &*portable(name.rsplit(['/', '\\']).next().unwrap_or_default());
    let own = name.rsplit_once('.').filter(|(_, extension)| kind.has_extension(extension));
    let (stem, extension) = own.unwrap_or((name, kind.usual_extension()));
    let stem = Some(&stem[..stem.floor_char_boundary(MAX_BYTES)]).filter(|stem| !stem.is_empty());
    format!("{}.{extension}", stem.unwrap_or("file"))
}

/// As RFC 6266 has it: a name in ASCII, and then the real one.
pub fn content_disposition(name: &str, kind: &FileType) -> String {
    let name = sanitized(name, kind);
    let ascii = name.replace(|c: char| !c.is_ascii() || c == '%', "_");
    let encoded =
        utf8_percent_encode(&name, &const { NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_') }).to_string();
    let manner = if kind.is_shown_inline() { "inline" } else { "attachment" };
    format!("{manner}; filename=\"{ascii}\"; filename*=UTF-8''{encoded}")
}
