//! How a list is ordered, and how a window of it is cut out by keyset.

use sea_orm::sea_query::{Expr, ExprTrait, SelectStatement};
use sea_orm::{ColumnTrait, QueryResult, Value};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::error::Result;
use crate::infra::clock::Time;

/// Ties are broken by ID, which is also the order of creation.
#[derive(Clone)]
pub enum Order<Column> {
    Oldest,
    Newest,
    Position(Column),
    Latest(Column),
    /// Only for a list that is loaded by itself.
    Keys(Vec<SortKey>),
}

#[derive(Clone)]
pub struct SortKey {
    /// Never null.
    pub text: Expr,
    pub is_descending: bool,
}

/// Where a row stands in its list.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Place {
    Id(Uuid),
    Position(String, Uuid),
    Time(Time, Uuid),
    Keys(Vec<String>, Uuid),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Window {
    pub size: usize,
    pub from_end: bool,
    pub after: Option<Place>,
    pub before: Option<Place>,
}

impl Window {
    /// Whether it lies between the cursors, in a list that ascends.
    pub fn contains(&self, place: &Place) -> bool {
        self.after.as_ref().is_none_or(|after| place > after)
            && self.before.as_ref().is_none_or(|before| place < before)
    }
}

impl<Column: ColumnTrait> Order<Column> {
    /// Leaves the window's rows, starting at the end that it is counted from, and one more.
    pub(super) fn limit(&self, select: &mut SelectStatement, id: Expr, window: &Window) {
        let keys = self.keys(id);
        select.and_where_option(window.after.as_ref().and_then(|place| beyond(&keys, place, false)));
        select.and_where_option(window.before.as_ref().and_then(|place| beyond(&keys, place, true)));
        for (index, (key, is_descending)) in keys.into_iter().enumerate() {
            if matches!(self, Self::Keys(own) if index < own.len()) {
                select.expr_as(key.clone(), key_name(index));
            }
            select.order_by_expr(
                key,
                if is_descending == window.from_end { sea_orm::Order::Asc } else { sea_orm::Order::Desc },
            );
        }
        select.limit(window.size as u64 + 1);
    }

    pub(super) fn is_descending(&self) -> bool {
        matches!(self, Self::Newest | Self::Latest(_))
    }

    pub(super) fn place_of(&self, row: &QueryResult) -> Result<Place> {
        let id = row.try_get("", "id")?;
        Ok(match self {
            Self::Oldest | Self::Newest => Place::Id(id),
            Self::Position(column) => Place::Position(row.try_get("", column.as_str())?, id),
            Self::Latest(column) => Place::Time(row.try_get("", column.as_str())?, id),
            Self::Keys(keys) => Place::Keys(
                (0..keys.len()).map(|index| row.try_get("", &key_name(index))).collect::<Result<_, _>>()?,
                id,
            ),
        })
    }

    /// Each with whether it descends.
    fn keys(&self, id: Expr) -> Vec<(Expr, bool)> {
        let mut keys = match self {
            Self::Oldest | Self::Newest => Vec::new(),
            Self::Position(column) | Self::Latest(column) => vec![(column.into_expr(), self.is_descending())],
            Self::Keys(keys) => keys.iter().map(|key| (key.text.clone(), key.is_descending)).collect(),
        };
        keys.push((id, self.is_descending()));
        keys
    }
}

fn key_name(index: usize) -> String {
    format!("key_{index}")
}

/// The rows that come after `place`, or going `backwards` before it.
fn beyond(keys: &[(Expr, bool)], place: &Place, backwards: bool) -> Option<Expr> {
    let past = |key: Expr, value: Expr, is_descending: bool| {
        if is_descending == backwards { key.gt(value) } else { key.lt(value) }
    };
    let values = place.values().into_iter().map(Expr::val);
    let first = keys.first()?.1;
    if keys.iter().all(|(_, is_descending)| *is_descending == first) {
        // In this form an index can serve it.
        return Some(past(Expr::tuple(keys.iter().map(|(key, _)| key.clone())), Expr::tuple(values), first));
    }
    keys.iter().cloned().zip(values).rev().fold(None, |later, ((key, is_descending), value)| {
        let here = past(key.clone(), value.clone(), is_descending);
        Some(later.map_or(here.clone(), |later: Expr| here.or(key.eq(value).and(later))))
    })
}

impl Place {
    fn values(&self) -> Vec<Value> {
        match self {
            Self::Id(id) => vec![(*id).into()],
            Self::Position(position, id) => vec![position.into(), (*id).into()],
            Self::Time(time, id) => vec![(*time).into(), (*id).into()],
            Self::Keys(keys, id) => keys.iter().map(Value::from).chain([(*id).into()]).collect(),
        }
    }
}
