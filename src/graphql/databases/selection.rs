//! The inputs that filter and sort rows.

use crate::domain::databases::query::{Filter, Selection, Sort};
use crate::graphql::prelude::*;

pub fn of(filter: Option<Vec<RowFilter>>, match_any: Option<bool>, sort: Option<Vec<RowSort>>) -> Result<Selection> {
    let filters = filter.into_iter().flatten().map(|RowFilter { property, comparison, value }| {
        let value = value.map(Json::into_value).transpose()?.unwrap_or_default();
        Ok(Filter { property, comparison: comparison.into(), value })
    });
    let sorts = sort
        .into_iter()
        .flatten()
        .map(|sort| Sort { property: sort.property, is_descending: sort.descending == Some(true) });
    Ok(Selection {
        filters: filters.collect::<Result<_>>()?,
        matches_any: match_any == Some(true),
        sorts: sorts.collect(),
    })
}

/// A condition on a row.
#[derive(InputObject)]
pub struct RowFilter {
    /// A property's key or name.
    property: String,
    /// How its cell is compared.
    comparison: Comparison,
    /// As a cell of that property would hold it. A day stands for every time in it, in UTC.
    value: Option<Json>,
}

/// One step of an order.
#[derive(InputObject)]
pub struct RowSort {
    /// A property's key or name.
    property: String,
    /// Whether the greatest comes first.
    descending: Option<bool>,
}

/// How a cell is compared with a value. Case does not matter, and options rank in their order.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "crate::domain::databases::query::Comparison")]
enum Comparison {
    /// It is the value.
    Equals,
    /// It is anything else, or empty.
    NotEquals,
    /// A text or URL has the value in it; a list has all of its items.
    Contains,
    /// The opposite of `CONTAINS`.
    NotContains,
    /// It is filled, and comes before the value.
    Less,
    /// `LESS` or `EQUALS`.
    LessOrEqual,
    /// It comes after the value.
    Greater,
    /// `GREATER` or `EQUALS`.
    GreaterOrEqual,
    /// It is empty. This takes no value.
    IsEmpty,
    /// It is filled. This takes no value.
    IsNotEmpty,
}
