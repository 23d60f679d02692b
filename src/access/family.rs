//! A page's row and its children from the content cache.
//!
//! Members share what is kept, so it has hidden children too. The rule leaves those out, and where too few are left to
//! fill the window, the list is read as any other.

use std::sync::Arc;

use pageward_entity::page::{self, Column};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, DbErr, FromQueryResult, QueryResult};
use uuid::Uuid;

use super::kept::{Bytes, Part};
use super::list::Rows;
use super::{Entry, List, Order, Page, PageRow, Scope, Window};
use crate::error::Result;

/// Of the grandchildren that must each be judged.
const MAX_JUDGED: usize = 200;

/// What is known of a page's live children.
#[derive(Clone)]
pub enum Offspring {
    Unknown,
    /// One inherits, so whoever sees the page sees that.
    Inheriting,
    /// None inherits, and these are all.
    Only(Vec<page::Model>),
}

#[derive(Clone)]
struct Child {
    row: PageRow,
    has_heir: bool,
}

impl FromQueryResult for Child {
    fn from_query_result(row: &QueryResult, prefix: &str) -> Result<Self, DbErr> {
        Ok(Self { row: PageRow::from_query_result(row, prefix)?, has_heir: row.try_get(prefix, "has_heir")? })
    }
}

impl Offspring {
    pub fn has_any_for(&self, scope: &Scope) -> Option<bool> {
        match self {
            Self::Unknown => None,
            Self::Inheriting => Some(true),
            Self::Only(children) => Some(children.iter().any(|child| scope.actor().level_as_member(child).is_some())),
        }
    }
}

impl Scope {
    /// Whether the request has read the page's version.
    pub fn keeps(&self, page: Uuid) -> bool {
        self.member().is_ok() && self.context().knows_page(self.workspace().id, page)
    }

    /// For `Page::admit` to judge.
    pub async fn kept_page(&self, id: Uuid) -> Result<Option<PageRow>> {
        let row = async { Page::rows(self).filter(Column::Id.eq(id)).one().await };
        self.context().kept(self.workspace().id, id, Part::Row, row).await.map(Arc::unwrap_or_clone)
    }

    /// A window of the visible children, as `List::windows` would give it.
    pub async fn kept_children(self, parent: Uuid, window: Window) -> Result<Option<Rows<PageRow>>> {
        let (wanted, wider) = (window.size + 1, Window { size: window.size * 5 / 4 + 4, ..window });
        let part = Part::List("children", wider.clone());
        let all = self.context().kept(self.workspace().id, parent, part, self.all_children(parent, &wider)).await?;
        let actor = self.actor();
        let visible = all.iter().filter(|entry| actor.level_as_member(&entry.row.0.page).is_some());
        let visible = Vec::from_iter(visible.take(wanted).cloned());
        Ok((visible.len() == wanted || all.len() <= wider.size).then(|| Arc::new(visible)))
    }

    async fn all_children(&self, parent: Uuid, window: &Window) -> Result<Vec<Entry<PageRow>>> {
        let list = List::<page::Entity, Child>::in_workspace("all children", self, |scope| {
            let has_heir = format!(
                "EXISTS (SELECT 1 FROM pages c WHERE c.workspace_id = pages.workspace_id AND c.parent_id = pages.id \
                 AND c.visibility = 'INHERIT' AND c.trashed_at IS NULL {})",
                scope.dialect().fence()
            );
            Page::rows(scope).filter(Column::TrashedAt.is_null()).with(Expr::cust(has_heir), "has_heir")
        });
        let list = list.of(Column::ParentId, parent).ordered(Order::Position(Column::Position));
        let children = list.windows(&[parent], window).await?.remove(&parent).unwrap_or_default();
        let others = Vec::from_iter(children.iter().filter(|it| !it.row.has_heir).map(|it| it.row.row.id()));
        let below =
            self.find::<page::Entity>().filter_any(Column::ParentId, &others).filter(Column::TrashedAt.is_null());
        let below = if others.is_empty() { Vec::new() } else { below.first(MAX_JUDGED as u64 + 1).await? };
        let complete = |Entry { place, row: Child { mut row, has_heir } }| {
            let id = Some(row.id());
            Arc::make_mut(&mut row.0).offspring = match has_heir {
                true => Offspring::Inheriting,
                false if below.len() > MAX_JUDGED => Offspring::Unknown,
                false => Offspring::Only(below.iter().filter(|page| page.parent_id == id).cloned().collect()),
            };
            Entry { place, row }
        };
        Ok(children.into_iter().map(complete).collect())
    }
}

impl Bytes for PageRow {
    fn bytes(&self) -> usize {
        let below = if let Offspring::Only(pages) = &self.0.offspring { pages.bytes() } else { 0 };
        64 + self.0.page.bytes() + self.0.author_name.len() + below
    }
}
