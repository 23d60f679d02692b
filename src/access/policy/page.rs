//! Pages, live and trashed. What a level allows is in [`crate::access::rule`].

use std::ops::Deref;
use std::sync::Arc;

use pageward_entity::{Level, page};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, DbErr, FromQueryResult, QueryResult};
use uuid::Uuid;

use super::{Ability, Area, Has, Policy, forbidden};
use crate::access::family::Offspring;
use crate::access::{Id, Kind, Query, Scope, Seat, Target};
use crate::error::{Error, Result};

/// A page with its author's name, which nearly every request for a page wants too.
#[derive(Clone)]
pub struct PageRow(pub(in crate::access) Arc<Stored>);

#[derive(Clone)]
pub struct Stored {
    pub page: page::Model,
    pub author_name: String,
    pub offspring: Offspring,
}

impl PageRow {
    pub fn id(&self) -> Uuid {
        self.0.page.id
    }
}

impl FromQueryResult for PageRow {
    fn from_query_result(row: &QueryResult, prefix: &str) -> Result<Self, DbErr> {
        let (page, author_name) = (page::Model::from_query_result(row, prefix)?, row.try_get(prefix, "author_name")?);
        Ok(Self(Arc::new(Stored { page, author_name, offspring: Offspring::Unknown })))
    }
}

/// A page on which the caller has a level.
#[derive(Clone)]
pub struct Page {
    scope: Scope,
    row: PageRow,
    level: Level,
}

impl Page {
    /// Every page of the workspace. None becomes a `Page` without passing the rule.
    pub fn rows(scope: &Scope) -> Query<page::Entity, PageRow> {
        scope
            .find::<page::Entity>()
            .with(Expr::cust("(SELECT name FROM users WHERE id = pages.author_id)"), "author_name")
    }

    /// `NOT_FOUND` if it is hidden or in the trash.
    pub fn admit(scope: &Scope, row: PageRow) -> Result<Self> {
        Self::checked::<PagePolicy>(scope, row)
    }

    /// Also lets in a trashed page that the caller could restore.
    pub fn admit_listed(scope: &Scope, row: PageRow) -> Result<Self> {
        Self::checked::<PageListingPolicy>(scope, row)
    }

    fn checked<P: Policy<Subject = Self>>(scope: &Scope, row: PageRow) -> Result<Self> {
        let page = scope.actor().level(&row.0.page).map(|level| Self { scope: scope.clone(), row, level });
        page.filter(|page| page.staged_by.is_none() && P::allows(page, Ability::View)).ok_or_else(Error::not_found)
    }

    async fn row(scope: &Scope, id: Id) -> Result<PageRow> {
        Self::rows(scope).filter(page::Column::Id.eq(scope.row_of(Kind::Page, id)?)).required().await
    }

    /// The page that a row of the workspace lies on.
    pub(super) async fn holding(scope: &Scope, page: Uuid) -> Result<Self> {
        PagePolicy::find(scope, scope.id_of(Kind::Page, page)).await
    }

    /// `None` if the caller has it only through a link.
    pub fn level_as_member(&self) -> Option<Level> {
        if self.scope.link().is_none() { Some(self.level) } else { self.scope.actor().level_as_member(self) }
    }

    /// In the trash, whatever is denied does not exist.
    pub(super) fn denial(&self, resource: &'static str, ability: Ability) -> Error {
        match (self.trashed_at, self.level_as_member()) {
            (Some(_), _) => Error::not_found(),
            (None, Some(_)) => forbidden(resource, ability),
            (None, None) => {
                let message = "The link that you opened does not give this. Ask its sender to share the page with you.";
                Error { message: message.into(), ..forbidden(resource, ability) }
            }
        }
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// Whether the caller can see a child of it, if that is known without asking the database.
    pub fn has_children(&self) -> Option<bool> {
        self.level_as_member().and(self.row.0.offspring.has_any_for(&self.scope))
    }

    pub fn level(&self) -> Level {
        self.level
    }

    pub fn author_name(&self) -> &str {
        &self.row.0.author_name
    }

    pub fn public_id(&self) -> Id {
        self.scope.id_of(Kind::Page, self.id)
    }
}

impl Deref for Page {
    type Target = page::Model;

    fn deref(&self) -> &page::Model {
        &self.row.0.page
    }
}

impl Has<Seat> for Page {
    fn get(&self) -> &Seat {
        self.scope.seat()
    }
}

pub struct PagePolicy;

impl Policy for PagePolicy {
    const NAME: &str = "page";
    const AREA: Area = Area::Content;
    type Subject = Page;

    fn allows(page: &Page, ability: Ability) -> bool {
        let is_live = page.trashed_at.is_none();
        let may = || page.scope.actor().may(ability, page);
        match ability {
            // It has a level, or it would not be a `Page`.
            Ability::View => is_live,
            Ability::Comment | Ability::Create | Ability::Update | Ability::Share => is_live && may(),
            Ability::Delete | Ability::Admin => may(),
        }
    }

    fn denial(page: &Page, ability: Ability) -> Error {
        page.denial(Self::NAME, ability)
    }
}

impl PagePolicy {
    /// Judges a page that is about to be created.
    pub fn require_on_new(scope: &Scope, page: &page::Model, ability: Ability) -> Result<()> {
        scope.actor().may(ability, page).then_some(()).ok_or_else(|| forbidden(Self::NAME, ability))?;
        Self::AREA.require(scope, Self::NAME, ability)
    }
}

impl Target for PagePolicy {
    type Key = Id;

    fn page(page: &Page) -> Option<&Page> {
        Some(page)
    }

    async fn find(scope: &Scope, id: Id) -> Result<Page> {
        Page::admit(scope, Page::row(scope, id).await?)
    }
}

/// What surrounds a page: its place in the tree, its workspace and its people. A link gives none of it.
pub struct PageContextPolicy;

impl Policy for PageContextPolicy {
    const NAME: &str = "pageContext";
    const AREA: Area = Area::Content;
    type Subject = Page;

    fn allows(page: &Page, ability: Ability) -> bool {
        PagePolicy::allows(page, ability) && PageAuthorPolicy::allows(page, ability)
    }

    fn denial(page: &Page, ability: Ability) -> Error {
        page.denial(Self::NAME, ability)
    }
}

impl Target for PageContextPolicy {
    type Key = Id;

    fn page(page: &Page) -> Option<&Page> {
        Some(page)
    }

    async fn find(scope: &Scope, id: Id) -> Result<Page> {
        PagePolicy::find(scope, id).await
    }
}

/// Who wrote a page, which the trash shows and a link does not.
pub struct PageAuthorPolicy;

impl Policy for PageAuthorPolicy {
    const NAME: &str = "pageAuthor";
    const AREA: Area = Area::Content;
    type Subject = Page;

    fn allows(page: &Page, ability: Ability) -> bool {
        match ability {
            Ability::View => PageListingPolicy::allows(page, ability) && page.level_as_member().is_some(),
            Ability::Comment
            | Ability::Create
            | Ability::Update
            | Ability::Delete
            | Ability::Share
            | Ability::Admin => false,
        }
    }
}

/// What the trash still shows of a page: its title and dates.
pub struct PageListingPolicy;

impl Policy for PageListingPolicy {
    const NAME: &str = "pageListing";
    const AREA: Area = Area::Content;
    type Subject = Page;

    fn allows(page: &Page, ability: Ability) -> bool {
        match ability {
            Ability::View => PagePolicy::allows(page, Ability::View) || PagePolicy::allows(page, Ability::Delete),
            Ability::Delete | Ability::Admin => PagePolicy::allows(page, ability),
            Ability::Comment | Ability::Create | Ability::Update | Ability::Share => false,
        }
    }

    fn denial(_page: &Page, ability: Ability) -> Error {
        forbidden(PagePolicy::NAME, ability)
    }
}

impl Target for PageListingPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Page> {
        Page::admit_listed(scope, Page::row(scope, id).await?)
    }
}
