//! One policy for each resource: check 6 of the rule. Each answers every ability in one exhaustive `match`.

mod activity;
mod block;
mod invitation;
mod member;
mod page;
mod parent;
mod share;
mod space;
mod workspace;

use std::ops::Deref;

pub use activity::*;
pub use block::*;
pub use invitation::*;
pub use member::*;
pub use page::*;
pub use parent::*;
pub use share::*;
pub use space::*;
pub use workspace::*;

use super::{Membership, Scope};
use crate::error::{Code, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ability {
    View,
    Comment,
    Create,
    Update,
    Delete,
    Share,
    Admin,
}

pub trait Policy {
    /// The resource, as `@guard(on: …)` and errors name it.
    const NAME: &str;
    type Subject: Has<Membership> + Send + Sync;

    fn allows(subject: &Self::Subject, ability: Ability) -> bool;

    fn denial(_subject: &Self::Subject, ability: Ability) -> Error {
        forbidden(Self::NAME, ability)
    }

    fn require(holder: &impl Has<Self::Subject>, ability: Ability) -> Result<()> {
        let subject = holder.get();
        if Self::allows(subject, ability) {
            return Ok(());
        }
        subject.get().standing()?;
        Err(Self::denial(subject, ability))
    }
}

fn forbidden(resource: &'static str, ability: Ability) -> Error {
    let ability = format!("{ability:?}").to_lowercase();
    let message = format!("This needs the `{ability}` ability on `{resource}`, which you lack. Ask an owner or admin.");
    Error::new(Code::Forbidden, message).with("ability", ability).with("resource", resource)
}

/// Lets a policy judge its subject when it is handed something that contains it.
pub trait Has<T> {
    fn get(&self) -> &T;
}

impl<T> Has<T> for T {
    fn get(&self) -> &T {
        self
    }
}

impl Has<Membership> for Scope {
    fn get(&self) -> &Membership {
        self.membership()
    }
}

/// A row that the caller may see, with the scope or page that it was seen in.
#[derive(Clone)]
pub struct Seen<Within, Row> {
    within: Within,
    row: Row,
}

impl<Within, Row> Seen<Within, Row> {
    /// Check 5: a row that `P` hides is `NOT_FOUND`.
    fn checked<P: Policy<Subject = Self>>(within: Within, row: Row) -> Result<Self> {
        let seen = Self { within, row };
        P::allows(&seen, Ability::View).then_some(seen).ok_or_else(Error::not_found)
    }
}

impl<Row> Seen<Scope, Row> {
    pub fn scope(&self) -> &Scope {
        &self.within
    }
}

impl<Row> Seen<Page, Row> {
    pub fn page(&self) -> &Page {
        &self.within
    }
}

impl<Within: Has<Membership>, Row> Has<Membership> for Seen<Within, Row> {
    fn get(&self) -> &Membership {
        self.within.get()
    }
}

impl<Within, Row> Deref for Seen<Within, Row> {
    type Target = Row;

    fn deref(&self) -> &Row {
        &self.row
    }
}
