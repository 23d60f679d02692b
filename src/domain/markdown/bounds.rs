//! How much of a document is read. A few bytes of Markdown can take hundreds in memory, so its size is no bound.

pub const MAX_BLOCKS: usize = 100_000;
/// Each run of a link's text has a copy of its target.
pub const MAX_LINK_BYTES: usize = 32 << 20;
const MAX_MARKUP: usize = 1_000_000;

/// As much as the parser is given. It keeps a node or two for each sign of markup before it gives its first event.
pub fn affordable_start(text: &str) -> &str {
    let (mut start, mut markup, mut columns) = (0, 0, 0_usize);
    for line in text.as_bytes().split_inclusive(|byte| *byte == b'\n') {
        let pipes = line.iter().filter(|byte| **byte == b'|').count();
        // It fills each row of a table up to the width of the rule under its header.
        if line.trim_ascii().is_empty() {
            columns = 0;
        } else if line.iter().all(|byte| b"|-:>".contains(byte) || byte.is_ascii_whitespace()) {
            columns = pipes.max(columns);
        }
        markup += columns.saturating_sub(pipes);
        for at in (0..line.len()).filter(|at| starts_with_markup(&line[*at..])) {
            markup += 1;
            if markup > MAX_MARKUP {
                return &text[..start + at];
            }
        }
        start += line.len();
    }
    text
}

fn starts_with_markup(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [b'\n' | b'*' | b'_' | b'&' | b'\\' | b'[' | b']' | b'<' | b'>' | b'`' | b'|' | b'~' | b'$', ..]
            | [b'-' | b'+' | b'.' | b')', b' ' | b'\t', ..]
    )
}
