//! How figures, times and IDs are shown.

use maud::{Markup, html};

use crate::access::Id;
use crate::access::operator::Cell;
use crate::access::operator::listings::Shape;
use crate::infra::clock::Time;

pub fn cell(cell: Option<&Cell>, shape: Shape) -> Markup {
    match (cell, shape) {
        (None, _) => html! { span.faint { "–" } },
        (Some(Cell::Text(text)), Shape::State) => state(text),
        (Some(Cell::Text(text)), Shape::Json) => arguments(text),
        (Some(Cell::Text(text)), _) => self::text(text),
        (Some(Cell::Number(value)), Shape::Bytes) => html! { (bytes(*value)) },
        (Some(Cell::Number(value)), Shape::Money) => html! { (money(*value)) },
        (Some(Cell::Number(value)), _) => html! { (number(*value)) },
        (Some(Cell::Time(value)), _) => time(*value),
        (Some(Cell::Id(value)), _) => id(*value),
    }
}

/// A long one may break anywhere, so that its table fits.
pub fn text(text: &str) -> Markup {
    html! { bdi.long[text.split(' ').any(|word| word.len() > 16)] { (text) } }
}

/// Anything after a colon is a report.
pub fn state(text: &str) -> Markup {
    let (word, report) = text.split_once(": ").unwrap_or((text, ""));
    let tone = match word {
        "active" | "live" | "succeeded" | "stored" | "OK" => "good",
        "suspended" | "failed" | "deleted" => "bad",
        _ if word.chars().all(|c| !c.is_lowercase()) => "bad",
        _ => "plain",
    };
    html! { span.state.(tone) { (word) } @if !report.is_empty() { small.report { (report) } } }
}

fn arguments(json: &str) -> Markup {
    let given: serde_json::Map<_, _> = serde_json::from_str(json).unwrap_or_default();
    html! {
        @for (name, value) in given.iter().filter(|(_, value)| !value.is_null()) {
            small.report {
                span.faint { (name) " " }
                @match value.as_str() {
                    Some(text) if Id::parse(text).to_string() == text => (id(Id::parse(text))),
                    Some(text) => (text),
                    None => (value),
                }
            }
        }
    }
}

/// Only its end shows, but a click selects all of it.
pub fn id(id: Id) -> Markup {
    html! { code.id title=(id) { bdi { (id) } } }
}

pub fn time(time: Time) -> Markup {
    html! { time datetime=(time.to_rfc3339()) title=(time.format("%Y-%m-%d %H:%M:%S UTC")) { span { (time.format("%Y-%m-%d")) } " " (time.format("%H:%M")) } }
}

pub fn number(value: i64) -> String {
    indicatif::HumanCount(value.unsigned_abs()).to_string()
}

pub fn bytes(value: i64) -> String {
    indicatif::HumanBytes(value.unsigned_abs()).to_string()
}

/// From billionths.
pub fn money(value: i64) -> String {
    let amount = value as f64 / 1e9;
    format!(
        "{amount:.*}",
        if amount == 0.0 || amount >= 1.0 {
            2
        } else if amount >= 0.001 {
            4
        } else {
            6
        }
    )
}
