//! What a cell of each type may hold, how it sorts, and how it becomes another type.

use chrono::{DateTime, Datelike, NaiveDate, SecondsFormat, Utc};
use pageward_entity::database::{Property, PropertyType};
use pageward_entity::database_row;
use serde_json::{Number, Value};
use unicode_normalization::UnicodeNormalization;
use url::Url;

use crate::access::{Id, Kind};
use crate::domain::text;
use crate::error::{Error, Result};

pub const TEXT_LENGTH: usize = 2000;
const MAX_PEOPLE: usize = 50;

/// The one form in which it is stored. An empty value is `None`, and so is an unticked box.
pub fn checked(field: &str, property: &Property, given: &Value) -> Result<Option<Value>> {
    use PropertyType::{Checkbox, Date, MultiSelect, Person, Select, Text};
    let wrong = || Error::bad_input(field, format!("must be {}", expected(property)));
    let value = match (property.kind, given) {
        (_, Value::Null) | (Checkbox, Value::Bool(false)) => return Ok(None),
        (_, Value::String(text)) if text.trim().is_empty() => return Ok(None),
        (Checkbox, Value::Bool(true)) | (PropertyType::Number, Value::Number(_)) => given.clone(),
        (Text, Value::String(text)) => {
            text::no_nul(field, text)?;
            text::length(field, text, 0..=TEXT_LENGTH).map(|()| given.clone())?
        }
        (PropertyType::Url, Value::String(text)) => {
            let url = text::line(field, text, TEXT_LENGTH)?;
            Url::parse(&url)
                .is_ok_and(|url| matches!(url.scheme(), "http" | "https" | "mailto"))
                .then_some(url)
                .ok_or_else(wrong)?
                .into()
        }
        (Date, Value::String(text)) => date(text.trim()).ok_or_else(wrong)?.into(),
        (Select, Value::String(text)) => property.options[option(property, text).ok_or_else(wrong)?].clone().into(),
        (MultiSelect | Person, Value::String(_)) => return checked(field, property, &Value::from([given.clone()])),
        (MultiSelect, Value::Array(items)) => {
            let places: Option<Vec<usize>> = items.iter().map(|item| option(property, item.as_str()?)).collect();
            distinct(places.ok_or_else(wrong)?).into_iter().map(|place| property.options[place].clone()).collect()
        }
        (Person, Value::Array(items)) if items.len() <= MAX_PEOPLE => {
            let ids: Option<Vec<&str>> =
                items.iter().map(|item| item.as_str().filter(|id| Id::parse(id).kind == Kind::User)).collect();
            distinct(ids.ok_or_else(wrong)?).into()
        }
        _ => return Err(wrong()),
    };
    Ok(Some(value).filter(|value| value.as_array().is_none_or(|items| !items.is_empty())))
}

fn expected(property: &Property) -> String {
    match property.kind {
        PropertyType::Text => "a string".to_owned(),
        PropertyType::Number => "a number, without quotes".to_owned(),
        PropertyType::Checkbox => "true or false".to_owned(),
        PropertyType::Date => "a date such as 2026-01-31, or a time such as 2026-01-31T09:30:00Z".to_owned(),
        PropertyType::Select => format!("one of the options {}", Value::from(property.options.clone())),
        PropertyType::MultiSelect => format!("a list from the options {}", Value::from(property.options.clone())),
        PropertyType::Person => format!("a list of up to {MAX_PEOPLE} IDs of members' users"),
        PropertyType::Url => "an http, https or mailto URL".to_owned(),
    }
}

/// Takes a value that was `checked`.
pub fn put(row: &mut database_row::Model, property: &Property, value: Option<Value>) {
    row.cells.0.remove(&property.key);
    row.sort_keys.0.remove(&property.key);
    if let Some(value) = value {
        row.sort_keys.0.insert(property.key.clone(), sort_key(property, &value).into());
        row.cells.0.insert(property.key.clone(), value);
    }
}

/// A text that is never empty, and sorts bytewise as the value should. An item of a list stands between commas.
pub fn sort_key(property: &Property, value: &Value) -> String {
    match (property.kind, value) {
        (_, Value::Array(items)) => {
            items.iter().fold(",".to_owned(), |key, item| key + &sort_key(property, item) + ",")
        }
        (_, Value::Number(number)) => number_key(number),
        (PropertyType::Select | PropertyType::MultiSelect, Value::String(name)) => {
            format!("{:03}", option(property, name).unwrap_or_default())
        }
        (PropertyType::Date, Value::String(text)) => DateTime::parse_from_rfc3339(text)
            .map_or(text.clone(), |time| time.to_rfc3339_opts(SecondsFormat::Nanos, true)),
        (PropertyType::Person, Value::String(id)) => id.clone(),
        _ => folded(&as_text(value)),
    }
}

fn number_key(number: &Number) -> String {
    // Adding zero turns -0 into 0. With these flips, the bits of floats order as the floats do.
    let float = number.as_f64().unwrap_or_default() + 0.0;
    let bits = if float < 0.0 { !float.to_bits() } else { float.to_bits() | 1 << 63 };
    // What a large whole number loses as a float, which is at most 1,024 either way.
    let rest = number.as_i128().map_or(0, |whole| whole - float as i128);
    format!("{bits:016x}{:03x}", rest + 0x800)
}

/// For comparing without regard to case, or to how an accent was typed.
pub fn folded(text: &str) -> String {
    text.to_lowercase().nfc().collect()
}

pub fn as_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => Vec::from_iter(items.iter().map(as_text)).join(", "),
        other => other.to_string(),
    }
}

/// What a cell of the type `from` would be given as for the type `to`. It is still to be `checked`.
pub fn recast(value: &Value, from: PropertyType, to: PropertyType) -> Value {
    use PropertyType::{Checkbox, MultiSelect, Person, Select, Text};
    let text = as_text(value);
    match (to, value) {
        _ if from == to => value.clone(),
        (Select, Value::Array(items)) if items.len() != 1 => value.clone(),
        // Nothing else names members for certain.
        (Person, _) => Value::Bool(true),
        (MultiSelect, _) if from == Text && text.split(',').any(|item| !item.trim().is_empty()) => {
            text.split(',').map(str::trim).filter(|item| !item.is_empty()).collect()
        }
        (PropertyType::Number, Value::Bool(_)) => 1.into(),
        (PropertyType::Number, _) => exact_number(text.trim()).map_or(text.into(), Value::Number),
        (Checkbox, _) => match &*folded(text.trim()) {
            "true" | "yes" | "1" => true.into(),
            "false" | "no" | "0" => false.into(),
            _ => text.into(),
        },
        _ => text.into(),
    }
}

/// Not one that would lose digits, such as a long account number, nor a code such as `007` or `12E3`.
fn exact_number(text: &str) -> Option<Number> {
    let number: Number = text.parse().ok()?;
    let is_plain = text.bytes().filter(u8::is_ascii_digit).count() <= 15 && !text.contains(['e', 'E']);
    let is_as_written = serde_json::to_string(&number).is_ok_and(|written| written == text);
    (is_plain || is_as_written).then_some(number)
}

/// Where it stands among the property's options.
pub fn option(property: &Property, name: &str) -> Option<usize> {
    let exact = property.options.iter().position(|option| option == name);
    exact.or_else(|| property.options.iter().position(|option| folded(option) == folded(name.trim())))
}

/// A time is kept in UTC.
fn date(text: &str) -> Option<String> {
    let day = NaiveDate::parse_from_str(text, "%Y-%m-%d")
        .ok()
        .map(|day| day.to_string())
        .filter(|day| day == text && day.len() == 10);
    let time = DateTime::parse_from_rfc3339(text).ok().map(|time| time.with_timezone(&Utc));
    day.or(time
        .filter(|time| (1..=9999).contains(&time.year()))
        .map(|time| time.to_rfc3339_opts(SecondsFormat::AutoSi, true)))
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items.dedup();
    items
}
