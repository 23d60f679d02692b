//! Stops a response that is growing too large before it has taken the memory.

use std::sync::atomic::{AtomicUsize, Ordering};

use async_graphql::{Context, Value};

use super::context::Request;
use super::scalars::Json;
use crate::error::{Code, Error, Result};

pub const MAX_RESPONSE_BYTES: usize = 16 * 1024 * 1024;

/// More than a response, because what a read may bring in is known only as an upper bound.
const MAX_READ_BYTES: usize = 4 * MAX_RESPONSE_BYTES;

#[derive(Default)]
pub struct Budget {
    written: AtomicUsize,
    read: AtomicUsize,
}

impl Budget {
    /// Called before reading rows that may be large, or judging many members.
    pub fn reserve(&self, bytes: usize) -> Result<()> {
        self.read.fetch_add(bytes, Ordering::Relaxed);
        self.overrun().map_or(Ok(()), Err)
    }

    pub fn overrun(&self) -> Option<Error> {
        if self.read.load(Ordering::Relaxed) > MAX_READ_BYTES {
            let message = "This could read more than 64 MiB of blocks, rows and members. Lower `first`, or ask about fewer pages.";
            return Some(Error::new(Code::QueryTooComplex, message).with("limit", MAX_READ_BYTES));
        }
        (self.written.load(Ordering::Relaxed) > MAX_RESPONSE_BYTES).then(response_too_large)
    }
}

/// `#[guarded]` calls this for every text and JSON value that a field returns.
pub fn spend_on(ctx: &Context<'_>, value: &impl Weigh) -> Result<()> {
    let budget = &ctx.state().budget;
    budget.written.fetch_add(value.bytes(), Ordering::Relaxed);
    budget.overrun().map_or(Ok(()), Err)
}

pub fn response_too_large() -> Error {
    let message = "The request ran, but its response would be larger than 16 MiB. Ask for fewer items or fields.";
    Error::new(Code::QueryTooComplex, message).with("limit", MAX_RESPONSE_BYTES)
}

pub trait Weigh {
    fn bytes(&self) -> usize;
}

impl Weigh for &str {
    fn bytes(&self) -> usize {
        self.len()
    }
}

impl Weigh for String {
    fn bytes(&self) -> usize {
        self.len()
    }
}

impl Weigh for Json {
    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl<T: Weigh> Weigh for Option<T> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, T::bytes)
    }
}

/// No more than its length as JSON.
impl Weigh for Value {
    fn bytes(&self) -> usize {
        match self {
            Self::String(text) => text.len() + 2,
            Self::List(items) => 2 + items.iter().map(Self::bytes).sum::<usize>(),
            Self::Object(fields) => {
                2 + fields.iter().map(|(name, value)| name.len() + 3 + value.bytes()).sum::<usize>()
            }
            _ => 1,
        }
    }
}
