//! Where a CSV file's cells end, and where its header is.

use std::collections::HashMap;
use std::io::Cursor;

use csv::{ReaderBuilder, StringRecord};

const SAMPLE_ROWS: usize = 100;
const MAX_TITLE_ROWS: usize = 8;
/// For a file with one column. No text has it.
const NO_DELIMITER: u8 = 0;

pub struct Layout {
    pub delimiter: u8,
    /// What stands above the header.
    pub preamble: Vec<String>,
}

impl Layout {
    pub fn of(text: &str) -> Self {
        let delimiter = delimiter(text);
        let sample = Vec::from_iter(records(text, delimiter, false).take(SAMPLE_ROWS));
        let width = sample.iter().map(|record| filled(record).count()).max().unwrap_or(0);
        let is_title = |record: &&StringRecord| {
            let count = filled(record).count();
            count == 1 || (2 * count <= width && !record.iter().take(count).any(is_blank))
        };
        let (titles, rest) = sample.split_at(sample.iter().take_while(is_title).count());
        let has_titles = titles.len() <= MAX_TITLE_ROWS
            && rest.split_first().is_some_and(|(header, rows)| {
                is_header(header) && 2 * rows.iter().filter(is_title).count() <= rows.len()
            });
        if has_titles {
            let preamble = titles.iter().map(|record| Vec::from_iter(filled(record)).join(" ")).collect();
            return Self { delimiter, preamble };
        }
        // Under a header of one cell, commas are part of the values, as in `1,5` or `Smith, John`.
        let is_one_column = delimiter == b',' && sample.first().is_some_and(|header| header.len() == 1);
        Self { delimiter: if is_one_column { NO_DELIMITER } else { delimiter }, preamble: Vec::new() }
    }
}

fn filled(record: &StringRecord) -> impl Iterator<Item = &str> {
    record.iter().map(str::trim).filter(|text| !text.is_empty())
}

/// Not if it starts with a number, or reads as prose that has commas in it.
fn is_header(record: &StringRecord) -> bool {
    record.get(0).is_some_and(|first| first.trim().parse::<f64>().is_err())
        && !record.iter().skip(1).all(|text| text.starts_with(' '))
}

pub fn is_blank(text: &str) -> bool {
    text.trim().is_empty()
}

/// A quote that does not enclose a whole cell is text. The reader would drop it, or take all later rows for one cell.
fn with_stray_quotes_kept(mut text: &str, delimiter: u8) -> String {
    let (ends, mut kept) = ([char::from(delimiter), '\n'], String::with_capacity(text.len()));
    while !text.is_empty() {
        // As in `a, "b, c"`.
        text = Some(text.trim_start_matches(' '))
            .filter(|rest| delimiter != NO_DELIMITER && rest.starts_with('"'))
            .unwrap_or(text);
        let quoted = quoted_length(text).filter(|length| {
            text[*length..].trim_start_matches(' ').chars().next().is_none_or(|next| ends.contains(&next))
        });
        let from = quoted.unwrap_or(0);
        let (cell, rest) = text.split_at(text[from..].find(ends).map_or(text.len(), |at| from + at));
        match quoted.is_none() && cell.starts_with('"') {
            true => kept.extend(["\"", &cell.replace('"', "\"\""), "\""]),
            false => kept.push_str(cell),
        }
        let (end, rest) = rest.split_at(rest.ceil_char_boundary(1));
        kept.push_str(end);
        text = rest;
    }
    kept
}

fn quoted_length(text: &str) -> Option<usize> {
    let mut rest = text.strip_prefix('"')?;
    loop {
        rest = rest.split_once('"')?.1;
        let Some(after_pair) = rest.strip_prefix('"') else { return Some(text.len() - rest.len()) };
        rest = after_pair;
    }
}

pub fn records(text: &str, delimiter: u8, is_ours: bool) -> impl Iterator<Item = StringRecord> + Send + use<> {
    let text = match is_ours {
        true => text.to_owned(),
        false => {
            with_stray_quotes_kept(&without_directive(text).1.replace("\r\n", "\n").replace('\r', "\n"), delimiter)
        }
    };
    let reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(Cursor::new(text));
    // From valid text and with rows of any length, nothing can fail.
    reader.into_records().flatten().filter(move |record| is_ours || !record.iter().all(is_blank))
}

/// The one that cuts most rows into the same number of cells.
fn delimiter(text: &str) -> u8 {
    let sample = &text[..text.floor_char_boundary(256 * 1024)];
    let merit = |delimiter: u8| {
        let mut counts: HashMap<usize, usize> = HashMap::new();
        records(sample, delimiter, false)
            .take(SAMPLE_ROWS)
            .for_each(|record| *counts.entry(record.len()).or_default() += 1);
        let wide = counts.iter().filter(|(width, _)| **width > 1).map(|(width, count)| (*count, *width));
        wide.clone().max().filter(|_| 3 * wide.map(|(count, _)| count).sum::<usize>() >= counts.values().sum())
    };
    let best =
        b"|,;\t".iter().filter_map(|delimiter| Some((merit(*delimiter)?, *delimiter))).max_by_key(|(merit, _)| *merit);
    without_directive(text).0.or(best.map(|(_, delimiter)| delimiter)).unwrap_or(b',')
}

/// Excel reads a first line such as `sep=;`.
fn without_directive(text: &str) -> (Option<u8>, &str) {
    match text.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => (Some(*delimiter), &text[5..]),
        _ => (None, text),
    }
}
