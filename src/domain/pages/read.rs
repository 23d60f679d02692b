//! Reading the tree. Every list leaves hidden pages out in SQL.

use std::collections::HashMap;

use pageward_entity::page::{self, Column};
use pageward_entity::{Visibility, share};
use sea_orm::ColumnTrait;
use sea_orm::sea_query::{Expr, any};
use uuid::Uuid;

use crate::access::{List, Order, Page, PageRow, Query, Scope, visible};
use crate::domain::shares;
use crate::error::Result;

pub type PageList = List<page::Entity, PageRow>;

pub fn children(scope: &Scope, parent: Uuid) -> PageList {
    List::in_workspace("children", scope, visible_rows)
        .of(Column::ParentId, parent)
        .ordered(BY_POSITION)
        .with_shortcut(scope, Scope::kept_children)
}

pub fn roots(scope: &Scope) -> PageList {
    List::in_workspace("root pages", scope, root_rows).ordered(BY_POSITION)
}

pub fn roots_of(scope: &Scope, space: Uuid) -> PageList {
    List::in_workspace("root pages of a space", scope, root_rows).of(Column::SpaceId, space).ordered(BY_POSITION)
}

pub fn shared_with_me(scope: &Scope) -> PageList {
    List::in_workspace("shared with me", scope, |scope| visible_rows(scope).filter(visible::shared_with_me(scope)))
}

pub fn trashed(scope: &Scope) -> PageList {
    List::in_workspace("trash", scope, |scope| Page::rows(scope).filter(visible::trash(scope)))
        .ordered(Order::Latest(Column::TrashedAt))
}

/// Rows for `Page::admit` to judge.
pub async fn by_id(scope: Scope, ids: Vec<Uuid>) -> Result<HashMap<Uuid, PageRow>> {
    let rows = Page::rows(&scope).filter_any(Column::Id, &ids).all().await?;
    Ok(rows.into_iter().map(|row| (row.id(), row)).collect())
}

/// Those of `ids` that have a visible child.
pub async fn with_children(scope: Scope, ids: Vec<Uuid>) -> Result<HashMap<Uuid, ()>> {
    Ok(children(&scope, Uuid::nil()).occupied(&ids).await?.into_iter().map(|id| (id, ())).collect())
}

/// Those of `ids` that are `SHARED` or have a share.
pub async fn shared_among(scope: Scope, ids: Vec<Uuid>) -> Result<HashMap<Uuid, ()>> {
    let with_shares = shares::unexpired(&scope)
        .filter(share::Column::InvitationId.is_null())
        .filter_any(share::Column::PageId, &ids)
        .subquery(share::Column::PageId);
    let is_shared = any![Column::Visibility.eq(Visibility::Shared), Column::Id.in_subquery(with_shares)];
    let shared = scope.find::<page::Entity>().filter_any(Column::Id, &ids).filter(is_shared);
    Ok(shared.ids(Column::Id).await?.into_iter().map(|id| (id, ())).collect())
}

/// Its effective visibility, unless that depends on whether anything on its chain is shared.
pub fn open_visibility(page: &Page) -> Option<Visibility> {
    match page.visibility {
        Visibility::Public => Some(Visibility::Public),
        _ => page.is_open.then_some(Visibility::Workspace),
    }
}

const BY_POSITION: Order<Column> = Order::Position(Column::Position);

/// The rows that share an order: the children of one page, or the top-level pages of every space.
pub(super) fn under(parent: Option<Uuid>) -> Expr {
    parent.map_or(Column::ParentId.is_null(), |parent| Column::ParentId.eq(parent))
}

fn visible_rows(scope: &Scope) -> Query<page::Entity, PageRow> {
    Page::rows(scope).filter(visible::pages(scope))
}

fn root_rows(scope: &Scope) -> Query<page::Entity, PageRow> {
    visible_rows(scope).filter(under(None))
}
