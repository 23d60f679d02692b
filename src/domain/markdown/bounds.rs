//! How much of a document is read. A few bytes of Markdown can take hundreds in memory, so its size is no bound.

pub const MAX_BLOCKS: usize = 100_000;
/// Each run of a link's text has a copy of its target.
pub const MAX_LINK_BYTES: usize = 32 << 20;
const MAX_MARKUP: usize = 1_000_000;
/// For each of these, the parser may keep a node or two before it gives its first event.
const MARKUP: &[u8] = b"\n*_&\\[]<>!`|~${}-+.)";

/// The first lines, as many as the parser is given.
pub fn affordable_start(text: &str) -> &str {
    let (mut length, mut markup, mut columns) = (0, 0, 0);
    for line in text.split_inclusive('\n') {
        // The parser fills each row of a table up to the width of the rule under its header.
        if line.trim_ascii().is_empty() {
            columns = 0;
        } else if line.bytes().all(|byte| b"|-:>".contains(&byte) || byte.is_ascii_whitespace()) {
            columns = line.matches('|').count().max(columns);
        }
        markup += line.bytes().filter(|byte| MARKUP.contains(byte)).count().max(columns);
        if markup > MAX_MARKUP {
            break;
        }
        length += line.len();
    }
    &text[..length]
}
