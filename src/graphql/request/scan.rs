//! Reads a document's text before the parser does: the parser recurses, and a stack overflow ends the process.

use super::too_complex;
use crate::error::{Code, Error, Result};

const MAX_BYTES: usize = 100 * 1024;
const MAX_BRACKETS: usize = 64;

/// Bounds the size and the nesting, and returns the text with the escapes that the parser does not know spelled out.
pub fn check(document: &str) -> Result<String> {
    if document.len() > MAX_BYTES {
        return Err(too_complex(MAX_BYTES, "bytes of text. Pass large values as variables"));
    }
    let mut checked = String::with_capacity(document.len());
    let (mut rest, mut depth) = (document, 0_usize);
    while let Some(at) = rest.find(['#', '"', '{', '[', '(', '}', ']', ')']) {
        checked.push_str(&rest[..at]);
        rest = &rest[at..];
        let length = match rest.as_bytes()[0] {
            b'#' => rest.find(['\r', '\n']).unwrap_or(rest.len()),
            b'"' => string_length(rest)
                .ok_or_else(|| Error::new(Code::BadUserInput, "A string in the query is never closed."))?,
            bracket => {
                depth = if b"{[(".contains(&bracket) { depth + 1 } else { depth.saturating_sub(1) };
                1
            }
        };
        if depth > MAX_BRACKETS {
            return Err(too_complex(MAX_BRACKETS, "brackets open at once. Nest less"));
        }
        let (token, after) = rest.split_at(length);
        checked.push_str(respelled(token).as_deref().unwrap_or(token));
        rest = after;
    }
    Ok(checked + rest)
}

/// Of the string that `text` begins with, quotes and all.
fn string_length(text: &str) -> Option<usize> {
    let is_block = text.starts_with(r#"""""#);
    let mut rest = &text.as_bytes()[if is_block { 3 } else { 1 }..];
    loop {
        rest = match (is_block, rest) {
            (true, [b'"', b'"', b'"', after @ ..]) | (false, [b'"', after @ ..]) => {
                return Some(text.len() - after.len());
            }
            (true, [b'\\', b'"', b'"', b'"', after @ ..]) | (false, [b'\\', _, after @ ..]) => after,
            (false, [b'\r' | b'\n', ..]) | (_, []) => return None,
            (_, [_, after @ ..]) => after,
        };
    }
}

/// The parser refuses surrogate pairs, which is how many JSON encoders write an emoji. Such a string is JSON too.
fn respelled(token: &str) -> Option<String> {
    let has_surrogate = token.starts_with('"') && (token.contains("\\ud") || token.contains("\\uD"));
    has_surrogate.then(|| serde_json::to_string(&serde_json::from_str::<String>(token).ok()?).ok())?
}
