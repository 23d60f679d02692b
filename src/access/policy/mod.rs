//! One policy for each resource: check 6 of the rule. Each answers every ability in one exhaustive `match`.

mod activity;
mod api_token;
mod block;
mod comment;
mod custom_domain;
mod database;
mod explanation;
mod export;
mod file;
mod group;
mod integration;
mod invitation;
mod member;
mod operation;
mod page;
mod parent;
mod plan;
mod review;
mod scopes;
mod share;
mod share_link;
mod single_sign_on;
mod snapshot;
mod space;
mod template;
mod workspace;

use std::ops::Deref;

pub use activity::*;
pub use api_token::*;
pub use block::*;
pub use comment::*;
pub use custom_domain::*;
pub use database::*;
pub use explanation::*;
pub use export::*;
pub use file::*;
pub use integration::*;
pub use operation::*;
pub use plan::*;
pub use review::*;
pub use scopes::Area;
pub use single_sign_on::*;
pub use snapshot::*;
pub use template::*;

pub use group::*;
pub use invitation::*;
pub use member::*;
pub use page::*;
pub use parent::*;
pub use share::*;
pub use share_link::*;
pub use space::*;
pub use workspace::*;

use super::{Scope, Seat};
use crate::error::{Code, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, sea_orm::EnumIter)]
pub enum Ability {
    View,
    Comment,
    Create,
    Update,
    Delete,
    Share,
    Admin,
}

impl Ability {
    /// As `Abilities` and errors spell it.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

pub trait Policy {
    /// The resource, as `@guard(on: …)` and errors name it.
    const NAME: &str;
    const AREA: Area;
    type Subject: Has<Seat> + Send + Sync;

    /// For the caller in person. An API token of theirs may do less.
    fn allows(subject: &Self::Subject, ability: Ability) -> bool;

    /// Whether `require` would pass.
    fn permits(subject: &Self::Subject, ability: Ability) -> bool {
        Self::allows(subject, ability) && Self::AREA.require(subject.get(), Self::NAME, ability).is_ok()
    }

    fn denial(_subject: &Self::Subject, ability: Ability) -> Error {
        forbidden(Self::NAME, ability)
    }

    fn require(holder: &impl Has<Self::Subject>, ability: Ability) -> Result<()> {
        let subject = holder.get();
        if Self::allows(subject, ability) {
            return Self::AREA.require(subject.get(), Self::NAME, ability);
        }
        subject.get().standing()?;
        Err(Self::denial(subject, ability))
    }
}

fn forbidden(resource: &'static str, ability: Ability) -> Error {
    let ability = ability.name();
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

impl Has<Seat> for Scope {
    fn get(&self) -> &Seat {
        self.seat()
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

impl<Within: Has<Seat>, Row> Has<Seat> for Seen<Within, Row> {
    fn get(&self) -> &Seat {
        self.within.get()
    }
}

impl<Row> Has<Page> for Seen<Page, Row> {
    fn get(&self) -> &Page {
        &self.within
    }
}

impl<Within, Row> Deref for Seen<Within, Row> {
    type Target = Row;

    fn deref(&self) -> &Row {
        &self.row
    }
}
