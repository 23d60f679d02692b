//! Where a CSV file's cells end, and where its header is.

use std::collections::HashMap;
use std::sync::Arc;

use csv::StringRecord;

use super::records::{NO_DELIMITER, is_blank, records, without_directive};

const SAMPLE_ROWS: usize = 100;
const MAX_TITLE_ROWS: usize = 8;

pub struct Layout {
    pub delimiter: u8,
    /// What stands above the header.
    pub preamble: Vec<String>,
}

impl Layout {
    pub fn of(text: &Arc<String>) -> Self {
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

/// The one that cuts most rows into the same number of cells.
fn delimiter(text: &str) -> u8 {
    let sample = &Arc::new(text[..text.floor_char_boundary(256 * 1024)].to_owned());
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
