//! Why someone has the access that they have to a page. It is told to them, and to those who may share the page.

use std::sync::Arc;

use uuid::Uuid;

use super::{Ability, Area, Has, Page, PageContextPolicy, PagePolicy, Policy};
use crate::access::rule::Actor;
use crate::access::{Census, Seat};
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Explanation {
    page: Page,
    user: Uuid,
    /// Not needed for the caller's own.
    census: Option<Arc<Census>>,
}

impl Explanation {
    pub fn own(page: &Page) -> Result<Self> {
        Ok(Self { page: page.clone(), user: page.scope().user_id()?, census: None })
    }

    /// `census` must cover the page's chain.
    pub fn of(page: &Page, user: Uuid, census: Arc<Census>) -> Self {
        Self { page: page.clone(), user, census: Some(census) }
    }

    pub fn page(&self) -> &Page {
        &self.page
    }

    pub fn user(&self) -> Uuid {
        self.user
    }

    pub fn actor(&self) -> Result<Actor<'_>> {
        match &self.census {
            Some(census) => census.actor(self.user).ok_or_else(Error::not_found),
            None => Ok(self.page.scope().actor()),
        }
    }
}

impl Has<Seat> for Explanation {
    fn get(&self) -> &Seat {
        self.page.get()
    }
}

pub struct ExplanationPolicy;

impl Policy for ExplanationPolicy {
    const NAME: &str = "explanation";
    const AREA: Area = Area::Content;
    type Subject = Explanation;

    fn allows(Explanation { page, user, .. }: &Explanation, ability: Ability) -> bool {
        let is_own = page.scope().user() == Some(*user) && PageContextPolicy::allows(page, Ability::View);
        match ability {
            Ability::View => is_own || PagePolicy::allows(page, Ability::Share),
            Ability::Comment
            | Ability::Create
            | Ability::Update
            | Ability::Delete
            | Ability::Share
            | Ability::Admin => false,
        }
    }

    fn denial(explanation: &Explanation, ability: Ability) -> Error {
        explanation.page.denial(Self::NAME, ability)
    }
}
