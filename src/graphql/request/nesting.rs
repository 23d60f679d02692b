//! Bounds a document's size and nesting before it is parsed: the parser recurses, and a stack overflow ends the process.

use super::too_complex;
use crate::error::{Code, Error, Result};

const MAX_BYTES: usize = 100 * 1024;
const MAX_BRACKETS: usize = 64;

pub fn check(document: &str) -> Result<()> {
    if document.len() > MAX_BYTES {
        return Err(too_complex(MAX_BYTES, "bytes of text. Pass large values as variables"));
    }
    let mut depth = 0_usize;
    let mut rest = document.as_bytes();
    while let [byte, after @ ..] = rest {
        rest = match byte {
            b'#' => &after[after.iter().take_while(|byte| !b"\r\n".contains(byte)).count()..],
            b'"' => after_string(after)
                .ok_or_else(|| Error::new(Code::BadUserInput, "A string in the query is never closed."))?,
            _ => after,
        };
        match byte {
            b'{' | b'[' | b'(' => depth += 1,
            b'}' | b']' | b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_BRACKETS {
            return Err(too_complex(MAX_BRACKETS, "brackets open at once. Nest less"));
        }
    }
    Ok(())
}

/// What follows a string, given what follows its first quote.
fn after_string(text: &[u8]) -> Option<&[u8]> {
    let (mut rest, is_block) = text.strip_prefix(b"\"\"").map_or((text, false), |rest| (rest, true));
    loop {
        rest = match (is_block, rest) {
            (true, [b'"', b'"', b'"', after @ ..]) | (false, [b'"', after @ ..]) => return Some(after),
            (true, [b'\\', b'"', b'"', b'"', after @ ..]) | (false, [b'\\', _, after @ ..]) => after,
            (false, [b'\r' | b'\n', ..]) | (_, []) => return None,
            (_, [_, after @ ..]) => after,
        };
    }
}
