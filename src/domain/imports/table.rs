//! CSV as a database. A column gets a type only if every value in it plainly has that type.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use chrono::NaiveDate;
use csv::StringRecord;
use pageward_entity::database::{Property, PropertyType};
use serde_json::Value;

use super::decode::{self, Guess};
use super::records::{is_blank, records};
use super::table_layout::Layout;
use crate::domain::databases::properties::MAX_PROPERTIES;
use crate::domain::databases::rows::{MAX_ROW_BYTES, MAX_ROWS};
use crate::domain::databases::values;
use crate::domain::exports::cells;
use crate::domain::exports::manifest::Column;
use crate::domain::text::NAME_LENGTH;

pub const MAX_BYTES: u64 = 64 << 20;
/// What is left of a name beside the number that makes it distinct.
const NAME_ROOM: usize = NAME_LENGTH - 5;
const MAX_SPELLINGS: usize = 1000;
const GUESSED: [PropertyType; 4] =
    [PropertyType::Number, PropertyType::Checkbox, PropertyType::Date, PropertyType::Url];

/// How to read one file.
pub struct Table {
    /// With no keys yet.
    pub properties: Vec<Property>,
    pub row_count: i64,
    /// What stood above the header.
    pub preamble: Vec<String>,
    /// In full, the names that are too long for a property.
    pub long_names: Vec<String>,
    pub encoding: Option<Guess>,
    delimiter: u8,
    /// Whether an export wrote it, and it is still as that said.
    is_ours: bool,
}

impl Table {
    /// The error says why it cannot be a database.
    pub fn analyse(bytes: Vec<u8>, described: Option<&[Column]>) -> Result<Self, String> {
        let (text, encoding) = decode::text(bytes).ok_or("it is no text")?;
        let text = Arc::new(text);
        let table = described.and_then(|columns| Self::as_described(&text, columns));
        Ok(Self { encoding, ..table.map_or_else(|| Self::guess(&text), Ok)? })
    }

    /// Each row's cells, in the order of the properties.
    pub fn rows(&self, bytes: Vec<u8>) -> impl Iterator<Item = Vec<Option<Value>>> + Send + use<> {
        let (properties, is_ours) = (self.properties.clone(), self.is_ours);
        let records = records(&Arc::new(decode::text(bytes).unwrap_or_default().0), self.delimiter, is_ours)
            .skip(self.preamble.len() + 1);
        records.map(move |record| {
            properties.iter().zip(&record).map(|(property, text)| cell(property, text, is_ours).flatten()).collect()
        })
    }

    fn as_described(text: &Arc<String>, columns: &[Column]) -> Option<Self> {
        let (properties, mut records) =
            (Vec::from_iter(columns.iter().map(Column::property)), records(text, b',', true));
        let header = records.next()?;
        header
            .iter()
            .filter(|name| !name.is_empty())
            .map(cells::unguarded)
            .eq(columns.iter().map(|column| &*column.name))
            .then_some(())?;
        let mut row_count = 0;
        for record in records {
            let cells: Option<Vec<_>> =
                properties.iter().zip(&record).map(|(property, text)| cell(property, text, true)).collect();
            (record.len() == header.len() && serde_json::to_vec(&cells?).ok()?.len() <= MAX_ROW_BYTES).then_some(())?;
            row_count += 1;
        }
        (row_count <= MAX_ROWS).then_some(Self {
            properties,
            row_count,
            preamble: Vec::new(),
            long_names: Vec::new(),
            encoding: None,
            delimiter: b',',
            is_ours: true,
        })
    }

    fn guess(text: &Arc<String>) -> Result<Self, String> {
        let Layout { delimiter, preamble } = Layout::of(text);
        if preamble.iter().any(|line| line.chars().count() > values::TEXT_LENGTH) {
            return Err(format!("a line above its header has more than {} characters", values::TEXT_LENGTH));
        }
        let mut records = records(text, delimiter, false).skip(preamble.len());
        let header = records.next().ok_or("it is empty")?;
        if has_long_cell(&header) {
            return Err(format!("its header has more than {} characters in a cell", values::TEXT_LENGTH));
        }
        let width =
            |record: &StringRecord| record.len() - record.iter().rev().take_while(|text| is_blank(text)).count();
        let (mut columns, mut row_count) = (vec![Evidence::default(); width(&header)], 0);
        for record in records {
            row_count += 1;
            columns.resize(columns.len().max(width(&record)), Evidence::default());
            let bytes: usize =
                record.iter().filter(|text| !is_blank(text)).map(|text| Value::from(text).to_string().len() + 20).sum();
            if bytes > MAX_ROW_BYTES || has_long_cell(&record) {
                return Err(format!(
                    "row {row_count} has more than {} characters in a cell, or 32 KiB in all",
                    values::TEXT_LENGTH
                ));
            }
            columns.iter_mut().zip(&record).take(MAX_PROPERTIES).for_each(|(column, text)| column.add(text.trim()));
        }
        if columns.len() > MAX_PROPERTIES || row_count > MAX_ROWS {
            return Err(format!("it has more than {MAX_PROPERTIES} columns or {MAX_ROWS} rows"));
        }
        let mut taken = HashSet::new();
        let property = |(index, column): (usize, &Evidence)| {
            plain(distinct_name(header.get(index), index, &mut taken), column.kind())
        };
        Ok(Self {
            properties: columns.iter().enumerate().map(property).collect(),
            row_count,
            preamble,
            long_names: header.iter().map(on_one_line).filter(|name| name.chars().count() > NAME_ROOM).collect(),
            encoding: None,
            delimiter,
            is_ours: false,
        })
    }
}

fn has_long_cell(record: &StringRecord) -> bool {
    record.iter().any(|text| text.chars().count() > values::TEXT_LENGTH)
}

/// What a column's values have ruled out.
#[derive(Clone, Default)]
struct Evidence {
    is_ruled_out: [bool; GUESSED.len()],
    has_values: bool,
    /// Whether a value such as `1.250` was seen, which is 1250 in much of the world; and one that shows that it is not.
    points: (bool, bool),
    /// How long each fraction was written. With both `1.10` and `1.1`, they are versions.
    spellings: HashMap<String, usize>,
    has_versions: bool,
}

impl Evidence {
    fn add(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        self.has_values = true;
        for (kind, is_ruled_out) in GUESSED.into_iter().zip(&mut self.is_ruled_out) {
            let is_digit = kind == PropertyType::Checkbox && matches!(text, "0" | "1");
            *is_ruled_out = *is_ruled_out
                || is_digit
                || (kind == PropertyType::Url && text.contains(' '))
                || cell(&plain(String::new(), kind), text, false).is_none();
        }
        if let Some((whole, fraction)) = text.trim_start_matches('-').split_once('.') {
            *(if fraction.len() == 3 && whole.len() <= 3 && whole != "0" {
                &mut self.points.0
            } else {
                &mut self.points.1
            }) = true;
            if self.spellings.len() < MAX_SPELLINGS && text.len() <= 20 {
                let earlier = self.spellings.insert(text.trim_end_matches('0').to_owned(), text.len());
                self.has_versions |= earlier.is_some_and(|length| length != text.len());
            }
        }
    }

    fn kind(&self) -> PropertyType {
        let is_in_doubt = self.has_versions || self.points == (true, false);
        let is_plain = |kind: &PropertyType| self.has_values && (*kind != PropertyType::Number || !is_in_doubt);
        GUESSED
            .into_iter()
            .zip(self.is_ruled_out)
            .find_map(|(kind, is_ruled_out)| (!is_ruled_out && is_plain(&kind)).then_some(kind))
            .unwrap_or(PropertyType::Text)
    }
}

/// `None` if it does not fit.
fn cell(property: &Property, text: &str, is_ours: bool) -> Option<Option<Value>> {
    let given = match property.kind {
        _ if is_blank(text) => return Some(None),
        _ if is_ours => cells::read(property.kind, text),
        // As Notion writes a day.
        PropertyType::Date => NaiveDate::parse_from_str(text.trim(), "%B %d, %Y")
            .ok()
            .filter(|_| text.trim().rsplit(' ').next().is_some_and(|year| year.len() == 4))
            .map_or(text.into(), |day| day.to_string().into()),
        kind => values::recast(&text.trim_matches(' ').into(), PropertyType::Text, kind),
    };
    values::checked("", property, &given).ok()
}

fn on_one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    Vec::from_iter(words.filter(|word| !word.is_empty())).join(" ")
}

fn distinct_name(given: Option<&str>, index: usize, taken: &mut HashSet<String>) -> String {
    let name = String::from_iter(on_one_line(given.unwrap_or_default()).chars().take(NAME_ROOM));
    let name = Some(name).filter(|name| !name.is_empty());
    let name = name.unwrap_or_else(|| format!("Column {}", index + 1));
    let mut candidates = (1..=MAX_PROPERTIES + 1)
        .map(|number| if number == 1 { name.trim().to_owned() } else { format!("{name} ({number})") });
    candidates.find(|name| taken.insert(values::folded(name))).unwrap_or_default()
}

fn plain(name: String, kind: PropertyType) -> Property {
    Property { key: String::new(), name, kind, options: Vec::new(), read_role: None, write_role: None }
}
