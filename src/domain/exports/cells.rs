//! Cells in CSV, such that no spreadsheet runs one, and each reads back as it was.

use pageward_entity::database::PropertyType;
use serde_json::Value;

use crate::domain::databases::values;
use crate::error::{Error, Result};

/// Excel takes a file for UTF-8 only with this at its start.
pub const BOM: &str = "\u{feff}";

/// Each cell must be `guarded` already. All but numbers are quoted, so that no other delimiter can cut one either.
pub fn lines(rows: impl IntoIterator<Item = Vec<String>>) -> Result<Vec<u8>> {
    let mut builder = csv::WriterBuilder::new();
    let mut writer =
        builder.quote_style(csv::QuoteStyle::NonNumeric).terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    rows.into_iter().try_for_each(|row| writer.write_record(row)).map_err(Error::internal)?;
    writer.into_inner().map_err(Error::internal)
}

pub fn write(kind: PropertyType, value: Option<&Value>) -> String {
    let is_plain = |item: &Value| item.as_str().is_some_and(|item| !item.contains([',', '[']));
    match value {
        None => if kind == PropertyType::Checkbox { "false" } else { "" }.to_owned(),
        Some(Value::Number(number)) => number.to_string(),
        Some(list @ Value::Array(items)) if !items.iter().all(is_plain) => list.to_string(),
        Some(value) => guarded(&values::as_text(value)),
    }
}

/// It is still to be checked.
pub fn read(kind: PropertyType, text: &str) -> Value {
    let text = unguarded(text);
    match kind {
        PropertyType::MultiSelect | PropertyType::Person if !text.starts_with('[') => {
            text.split(',').map(str::trim).collect()
        }
        PropertyType::MultiSelect | PropertyType::Number => serde_json::from_str(text).unwrap_or(text.into()),
        PropertyType::Checkbox => values::recast(&text.into(), PropertyType::Text, kind),
        _ => text.into(),
    }
}

pub fn guarded(text: &str) -> String {
    format!("{}{text}", if could_run(text) { "'" } else { "" })
}

pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| could_run(rest)).unwrap_or(text)
}

/// Also behind apostrophes of its own, so that the one we add can be told from them.
fn could_run(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}
