//! The four arguments of every connection.

use async_graphql::Context;

use crate::access::{ListId, Window};
use crate::error::{Error, Result};
use crate::graphql::context::Request;

pub const MAX_SIZE: usize = 100;

/// With neither `first` nor `last`.
pub fn default_size(field: &str) -> usize {
    if field == "blocks" { MAX_SIZE } else { 50 }
}

pub struct Paging {
    pub first: Option<i64>,
    pub after: Option<String>,
    pub last: Option<i64>,
    pub before: Option<String>,
}

impl Paging {
    pub fn size(&self, ctx: &Context<'_>) -> Result<usize> {
        let (field, size) = match (self.first, self.last) {
            (None, None) => return Ok(default_size(ctx.field().name())),
            (Some(first), None) => ("first", first),
            (None, Some(last)) => ("last", last),
            (Some(_), Some(_)) => return Err(Error::bad_input("last", "cannot be given together with `first`")),
        };
        let problem = || Error::bad_input(field, format!("must be from 0 to {MAX_SIZE}")).with("limit", MAX_SIZE);
        usize::try_from(size).ok().filter(|size| *size <= MAX_SIZE).ok_or_else(problem)
    }

    pub fn window(&self, ctx: &Context<'_>, list: ListId) -> Result<Window> {
        let open = |cursor: &Option<String>| {
            cursor.as_ref().map(|cursor| list.place(&ctx.caller().services().key, cursor)).transpose()
        };
        Ok(Window {
            size: self.size(ctx)?,
            // `before` alone asks for what lies just before it.
            from_end: self.last.is_some() || (self.first.is_none() && self.after.is_none() && self.before.is_some()),
            after: open(&self.after)?,
            before: open(&self.before)?,
        })
    }
}
