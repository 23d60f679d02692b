//! Checks on what people type, so that both databases give the same clear answer.

use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};
use crate::infra::clock::Time;
use crate::infra::mailer::is_address;

/// Enough for any one emoji, or for a name in an icon set.
pub const ICON_LENGTH: usize = 32;
pub const NAME_LENGTH: usize = 200;
const MAX_BATCH: usize = 100;
const EMAIL_BYTES: usize = 254;

/// PostgreSQL refuses NUL in text, and SQLite cuts at it.
pub fn no_nul(field: &str, text: &str) -> Result<()> {
    match text.contains('\0') {
        true => Err(Error::bad_input(field, "contains the NUL character (U+0000). Remove it")),
        false => Ok(()),
    }
}

/// One line, trimmed. It may be empty.
pub fn line(field: &str, text: &str, max_length: usize) -> Result<String> {
    no_nul(field, text)?;
    let text = text.trim();
    if let Some(control) = text.chars().find(|c| c.is_control() && *c != '\t') {
        let problem = format!("must be one line, but contains the control character U+{:04X}", u32::from(control));
        return Err(Error::bad_input(field, problem));
    }
    match text.chars().count() {
        length if length > max_length => Err(too_large(field, "characters", length, max_length)),
        _ => Ok(text.to_owned()),
    }
}

/// An empty line counts as none.
pub fn optional_line(field: &str, text: Option<&str>, max_length: usize) -> Result<Option<String>> {
    Ok(text.map(|text| line(field, text, max_length)).transpose()?.filter(|text| !text.is_empty()))
}

pub fn name(field: &str, text: &str) -> Result<String> {
    Some(line(field, text, NAME_LENGTH)?)
        .filter(|name| !name.is_empty())
        .ok_or_else(|| Error::bad_input(field, "is empty"))
}

/// The one spelling in which an address is stored and compared.
pub fn email(field: &str, text: &str) -> Result<String> {
    let email: String = line(field, text, EMAIL_BYTES)?.to_lowercase().nfc().collect();
    let is_part = |part: &str| !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || "@<>,;\"".contains(c));
    match email.split_once('@') {
        Some((local, domain))
            if is_part(local) && is_part(domain) && email.len() <= EMAIL_BYTES && is_address(&email) =>
        {
            Ok(email)
        }
        _ => Err(Error::bad_input(field, "is not an address such as name@example.com")),
    }
}

pub fn number(field: &str, value: i64, range: RangeInclusive<i32>) -> Result<i32> {
    let problem = || Error::bad_input(field, format!("must be from {} to {}", range.start(), range.end()));
    i32::try_from(value).ok().filter(|value| range.contains(value)).ok_or_else(problem)
}

pub fn length(field: &str, text: &str, range: RangeInclusive<usize>) -> Result<()> {
    let least = if *range.start() == 0 { "at most".to_owned() } else { format!("from {} to", range.start()) };
    let problem = || Error::bad_input(field, format!("must have {least} {} characters", range.end()));
    range.contains(&text.chars().count()).then_some(()).ok_or_else(problem)
}

pub fn future(field: &str, time: Option<Time>, now: Time) -> Result<()> {
    time.is_none_or(|time| time > now).then_some(()).ok_or_else(|| Error::bad_input(field, "is in the past"))
}

pub fn batch(field: &str, count: usize) -> Result<()> {
    match count {
        0 => Err(Error::bad_input(field, "is empty")),
        1..=MAX_BATCH => Ok(()),
        _ => Err(too_large(field, "items", count, MAX_BATCH)),
    }
}

pub fn too_large(field: &str, unit: &str, current: usize, limit: usize) -> Error {
    Error::bad_input(field, format!("has {current} {unit}, and the limit is {limit}"))
        .with("current", current)
        .with("limit", limit)
}
