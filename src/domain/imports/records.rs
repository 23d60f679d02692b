//! The rows of a CSV file, tidied one at a time on their way to the reader.

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use csv::{ReaderBuilder, StringRecord};

use crate::domain::databases::values::TEXT_LENGTH;

/// For a file with one column. No text has it.
pub const NO_DELIMITER: u8 = 0;
/// More than a spreadsheet has, however many empty ones it saves.
const MAX_CELLS: usize = 20_000;
/// Far more than a database's row may have. A longer one is not copied.
const MAX_ROW_TEXT: usize = 256 * 1024;

pub fn records(text: &Arc<String>, delimiter: u8, is_ours: bool) -> impl Iterator<Item = StringRecord> + Send + use<> {
    let at = if is_ours { 0 } else { text.len() - without_directive(text).1.len() };
    let tidied = Tidied { text: text.clone(), at, delimiter, is_ours, row: Cursor::default() };
    let reader = ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(tidied);
    // From valid text and with rows of any length, nothing can fail.
    reader.into_records().flatten().filter(move |record| is_ours || !record.iter().all(is_blank))
}

pub fn is_blank(text: &str) -> bool {
    text.trim().is_empty()
}

/// Excel reads a first line such as `sep=;`.
pub fn without_directive(text: &str) -> (Option<u8>, &str) {
    match text.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => (Some(*delimiter), &text[5..]),
        _ => (None, text),
    }
}

struct Tidied {
    text: Arc<String>,
    /// Where the next row starts.
    at: usize,
    delimiter: u8,
    /// An export's cells keep their line ends as they are.
    is_ours: bool,
    row: Cursor<String>,
}

impl Read for Tidied {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.row.position() == self.row.get_ref().len() as u64 {
            self.row = Cursor::new(self.next_row());
        }
        self.row.read(buffer)
    }
}

impl Tidied {
    /// With its line end. It is empty only at the end of the text.
    fn next_row(&mut self) -> String {
        let (mut row, mut text, delimiter) = (String::new(), &self.text[self.at..], char::from(self.delimiter));
        for count in 0.. {
            let (cell, is_quoted, rest) = first_cell(text, self.delimiter);
            if row.len() + cell.len() > MAX_ROW_TEXT {
                // One cell that is too long stands for it and all that follows, since the table is refused anyway.
                (row, text) = ("…".repeat(TEXT_LENGTH + 1), "");
                break;
            }
            let (end, rest) = rest.split_at(rest.ceil_char_boundary(1));
            text = rest;
            match count {
                // The reader would drop such a quote, or take all later rows for one cell.
                ..MAX_CELLS if !is_quoted && cell.starts_with('"') => {
                    row.extend(["\"", &cell.replace('"', "\"\""), "\""])
                }
                ..MAX_CELLS if !self.is_ours && cell.contains('\r') => {
                    row += &cell.replace("\r\n", "\n").replace('\r', "\n")
                }
                ..MAX_CELLS => row += cell,
                // Two filled cells stand for the rest: they make the row too wide for a database, and no title.
                MAX_CELLS => row.extend(['…', delimiter, '…']),
                _ => {}
            }
            if !end.starts_with(delimiter) {
                row += end;
                break;
            }
            row.extend((count < MAX_CELLS).then_some(delimiter));
        }
        self.at = self.text.len() - text.len();
        row
    }
}

/// The cell, whether quotes enclose all of it, and what follows.
fn first_cell(text: &str, delimiter: u8) -> (&str, bool, &str) {
    let ends = [char::from(delimiter), '\n', '\r'];
    // As in `a, "b, c"`.
    let text = Some(text.trim_start_matches(' '))
        .filter(|rest| delimiter != NO_DELIMITER && rest.starts_with('"'))
        .unwrap_or(text);
    let quoted = quoted_length(text).filter(|length| {
        text[*length..].trim_start_matches(' ').chars().next().is_none_or(|next| ends.contains(&next))
    });
    let from = quoted.unwrap_or(0);
    let (cell, rest) = text.split_at(text[from..].find(ends).map_or(text.len(), |at| from + at));
    (cell, quoted.is_some(), rest)
}

fn quoted_length(text: &str) -> Option<usize> {
    let mut rest = text.strip_prefix('"')?;
    loop {
        rest = rest.split_once('"')?.1;
        let Some(after_pair) = rest.strip_prefix('"') else { return Some(text.len() - rest.len()) };
        rest = after_pair;
    }
}
