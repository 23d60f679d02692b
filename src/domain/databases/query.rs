//! Filters and sorts, as SQL on the rows' sort keys. What a client gives is only ever a bound value.

use pageward_entity::database::PropertyType;
use pageward_entity::database_row::{self, Column};
use sea_orm::sea_query::{Expr, ExprTrait, Func};
use sea_orm::{ColumnTrait, Condition};
use serde_json::Value;
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::{properties, values};
use crate::access::{Database, List, Order, Scope, SortKey};
use crate::domain::text;
use crate::error::{Error, Result};

const MAX_FILTERS: usize = 20;
const MAX_SORTS: usize = 3;
/// Texts are sorted by this many characters, which keeps cursors short.
const SORTED_LENGTH: i32 = 100;
/// Sorts after every key.
const LAST: &str = "\u{10ffff}";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equals,
    NotEquals,
    Contains,
    NotContains,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    IsEmpty,
    IsNotEmpty,
}

#[derive(Debug)]
pub struct Filter {
    pub property: String,
    pub comparison: Comparison,
    pub value: Value,
}

pub struct Sort {
    pub property: String,
    pub is_descending: bool,
}

#[derive(Default)]
pub struct Selection {
    pub filters: Vec<Filter>,
    pub matches_any: bool,
    pub sorts: Vec<Sort>,
}

/// Oldest first.
pub fn all(database: &Database) -> List<database_row::Entity> {
    List::in_workspace("rows", database.page().scope(), Scope::find).of(Column::DatabaseId, database.id)
}

pub fn selected(database: &Database, selection: &Selection) -> Result<List<database_row::Entity>> {
    if selection.filters.is_empty() && selection.sorts.is_empty() {
        return Ok(all(database));
    }
    for (field, count, most) in
        [("filter", selection.filters.len(), MAX_FILTERS), ("sort", selection.sorts.len(), MAX_SORTS)]
    {
        (count <= most).then_some(()).ok_or_else(|| text::too_large(field, "items", count, most))?;
    }
    let mut matching =
        if selection.matches_any && !selection.filters.is_empty() { Condition::any() } else { Condition::all() };
    for (index, filter) in selection.filters.iter().enumerate() {
        matching = matching.add(condition(database, &format!("filter.{index}"), filter)?);
    }
    let (keys, order) = sort_keys(database, &selection.sorts)?;
    let own = Column::DatabaseId.eq(database.id);
    let list = List::in_workspace("rows", database.page().scope(), move |scope| {
        scope.find().filter(own.clone()).filter(matching.clone())
    });
    let variant = format!("{order} {} {:?}", selection.matches_any, selection.filters);
    Ok(list.about(order).ordered(if keys.is_empty() { Order::Oldest } else { Order::Keys(keys) }).variant(variant))
}

/// Also an ID for this order of this database: a cursor means nothing in another.
fn sort_keys(database: &Database, sorts: &[Sort]) -> Result<(Vec<SortKey>, Uuid)> {
    let (mut keys, mut order) = (Vec::new(), database.id);
    for (index, Sort { property, is_descending }) in sorts.iter().enumerate() {
        let field = format!("sort.{index}.property");
        let property = properties::named(database, &field, property)?;
        let empty = match property.kind {
            PropertyType::Person => return Err(Error::bad_input(&field, "holds people, who have no order")),
            PropertyType::Checkbox => "",
            // Empty cells come last, either way.
            _ if *is_descending => "",
            _ => LAST,
        };
        let text = start_of(database.page().scope().sort_key(&property.key, empty), SORTED_LENGTH);
        keys.push(SortKey { text, is_descending: *is_descending });
        let digest = Sha256::digest(format!("{order} {} {:?} {is_descending}", property.key, property.kind));
        order = Uuid::from_slice(&digest[..16]).map_err(Error::internal)?;
    }
    Ok((keys, order))
}

fn condition(database: &Database, field: &str, filter: &Filter) -> Result<Expr> {
    use Comparison::*;
    use PropertyType::{Date, MultiSelect, Number, Person, Select, Text, Url};
    let scope = database.page().scope();
    let property = properties::named(database, &format!("{field}.property"), &filter.property)?;
    let (cell, value_field) = (scope.sort_key(&property.key, ""), format!("{field}.value"));
    let is_filled = ExprTrait::ne(cell.clone(), "");
    match (filter.comparison, Value::is_null(&filter.value)) {
        (IsEmpty, true) => return Ok(is_filled.not()),
        (IsNotEmpty, true) => return Ok(is_filled),
        (IsEmpty | IsNotEmpty, false) => return Err(Error::bad_input(&value_field, "is not for this comparison")),
        (_, true) => return Err(Error::bad_input(&value_field, "is missing. To find empty cells, use IS_EMPTY")),
        (_, false) => {}
    }
    // Part of a URL is no URL.
    let kind = if property.kind == Url { Text } else { property.kind };
    let value = values::checked(
        &value_field,
        &pageward_entity::database::Property { kind, ..(*property).clone() },
        &filter.value,
    )?;
    let key = value.as_ref().map(|value| values::sort_key(&property, value)).unwrap_or_default();
    // A day stands for every time in it.
    let cell = if kind == Date && key.len() == 10 { start_of(cell, 10) } else { cell };
    let has_value = || match &value {
        Some(Value::Array(items)) => items.iter().fold(is_filled.clone(), |all, item| {
            all.and(scope.contains(cell.clone(), &values::sort_key(&property, &Value::from([item.clone()]))))
        }),
        _ => scope.contains(cell.clone(), &key),
    };
    Ok(match (filter.comparison, kind) {
        (Equals, _) => ExprTrait::eq(cell, key),
        (NotEquals, _) => ExprTrait::ne(cell, key),
        (Contains, Text | MultiSelect | Person) => has_value(),
        (NotContains, Text | MultiSelect | Person) => has_value().not(),
        (Less, Text | Number | Date | Select) => is_filled.and(cell.lt(key)),
        (LessOrEqual, Text | Number | Date | Select) => is_filled.and(cell.lte(key)),
        (Greater, Text | Number | Date | Select) => is_filled.and(cell.gt(key)),
        (GreaterOrEqual, Text | Number | Date | Select) => is_filled.and(cell.gte(key)),
        _ => return Err(Error::bad_input(&format!("{field}.comparison"), "does not apply to a property of this type")),
    })
}

fn start_of(text: Expr, length: i32) -> Expr {
    Func::cust("substr").arg(text).arg(1).arg(length).into()
}
