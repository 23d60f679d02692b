//! What a copy takes and where it goes, as its starter's rights are at one moment.

use std::collections::{HashMap, HashSet};

use pageward_entity::operation::Task;
use pageward_entity::plan::Quota;
use pageward_entity::{database, frozen_page, page};
use sea_orm::{ColumnTrait, FromQueryResult, Order};
use uuid::Uuid;

use crate::access::{
    Ability, Kind, Page, PageContextPolicy, PagePolicy, Parent, Policy, Scope, Target, Template, TemplatePolicy, Write,
    inherit, visible,
};
use crate::domain::{databases, pages, plans};
use crate::error::{Error, Result};

/// Up to this much is copied within the request.
const SMALL_PAGES: usize = 100;
const SMALL_BYTES: i64 = 2 * 1024 * 1024;
const SMALL_ROWS: i64 = 2000;

pub enum Source {
    Page(Page),
    Template(Template),
}

pub struct Plan {
    pub source: Source,
    /// `None` for a new template.
    pub parent: Option<Parent>,
    /// The root first, and each page after its parent.
    pub outline: Vec<Entry>,
    pub row_count: i64,
    space: Uuid,
}

pub struct Entry {
    pub id: Uuid,
    /// `None` for the root.
    pub parent_id: Option<Uuid>,
    pub is_wall: bool,
    pub content_bytes: i64,
}

#[derive(FromQueryResult)]
struct FrozenEntry {
    id: Uuid,
    parent_id: Option<Uuid>,
    content_bytes: i64,
}

/// The source and the parent, if the caller may do the task with them.
pub async fn authorize(scope: &Scope, task: &Task) -> Result<(Source, Option<Parent>)> {
    let find_page = async |page| PagePolicy::find(scope, scope.id_of(Kind::Page, page)).await;
    let (source, under) = match *task {
        Task::DuplicatePage { page, under, .. } => {
            let page = find_page(page).await?;
            PageContextPolicy::require(&page, Ability::View)?;
            (Source::Page(page), under)
        }
        Task::CreateTemplate { page, .. } => {
            let page = find_page(page).await?;
            return PagePolicy::require(&page, Ability::Share).map(|()| (Source::Page(page), None));
        }
        Task::UseTemplate { template, under, .. } => {
            (Source::Template(TemplatePolicy::find(scope, scope.id_of(Kind::Template, template)).await?), under)
        }
        _ => return Err(Error::internal("this task is no copy")),
    };
    let parent = Parent::for_creating(scope, under).await?;
    if let Source::Template(template) = &source
        && let Some(home) = template.space_id.filter(|home| *home != parent.space_id())
        && !pages::is_open_space(scope, home).await?
    {
        return Err(Error::bad_input("parentId", "is outside the restricted space that this template belongs to"));
    }
    Ok((source, Some(parent)))
}

impl Plan {
    pub async fn new(scope: &Scope, task: &Task) -> Result<Self> {
        let (source, parent) = authorize(scope, task).await?;
        let (outline, home) = match &source {
            Source::Page(root) => (live_outline(root, parent.is_some()).await?, Some(root.space_id)),
            Source::Template(template) => (frozen_outline(template).await?, None),
        };
        let ids = Vec::from_iter(outline.iter().map(|entry| entry.id));
        let held = match &source {
            Source::Page(_) => databases::on_pages(scope, &ids).await?,
            Source::Template(_) => {
                scope.find::<database::Entity>().filter_any(database::Column::FrozenPageId, &ids).all().await?
            }
        };
        let space =
            parent.as_ref().map(Parent::space_id).or(home).ok_or_else(|| Error::internal("a copy has no space"))?;
        Ok(Self { source, parent, outline, row_count: held.iter().map(|database| database.row_count).sum(), space })
    }

    /// A template is no page, but a plan that allows no pages allows none of it either.
    pub async fn require_room(&self, write: &Write) -> Result<()> {
        match self.parent {
            Some(_) => plans::require_room(write, Quota::Pages, self.outline.len() as u64).await,
            None => write.require_room(Quota::Pages, 1, async { Ok(0) }).await,
        }
    }

    /// Where the copy will be.
    pub fn space(&self) -> Uuid {
        self.space
    }

    pub fn is_small(&self) -> bool {
        let bytes: i64 = self.outline.iter().map(|entry| entry.content_bytes).sum();
        self.outline.len() <= SMALL_PAGES && bytes <= SMALL_BYTES && self.row_count <= SMALL_ROWS
    }
}

/// A hidden page is left out with all below it, and so is a wall unless it `takes_walls`.
async fn live_outline(root: &Page, takes_walls: bool) -> Result<Vec<Entry>> {
    let scope = root.scope();
    let mut pages = visible::subtree(scope, root.id).all().await?;
    pages.sort_by_key(|page| (page.path.0.len(), page.id));
    let mut taken = HashSet::new();
    let entry = |page: &page::Model| {
        let (parent_id, is_wall) = (page.parent_id.filter(|_| page.id != root.id), inherit::is_wall(page.visibility));
        let is_seen = page.trashed_at.is_none() && scope.actor().level_as_member(page).is_some();
        let is_reached = parent_id.is_none_or(|parent| taken.contains(&parent) && (takes_walls || !is_wall));
        (is_seen && is_reached && taken.insert(page.id)).then_some(Entry {
            id: page.id,
            parent_id,
            is_wall,
            content_bytes: page.content_bytes,
        })
    };
    Ok(pages.iter().filter_map(entry).collect())
}

async fn frozen_outline(template: &Template) -> Result<Vec<Entry>> {
    use frozen_page::Column::{ContentBytes, Id, ParentId, TemplateId};
    let rows =
        template.scope().find::<frozen_page::Entity>().filter(TemplateId.eq(template.id)).order_by(Id, Order::Asc);
    let mut children: HashMap<Option<Uuid>, Vec<Entry>> = HashMap::new();
    for FrozenEntry { id, parent_id, content_bytes } in rows.only([Id, ParentId, ContentBytes]).all().await? {
        children.entry(parent_id).or_default().push(Entry { id, parent_id, is_wall: false, content_bytes });
    }
    let mut outline = children.remove(&None).unwrap_or_default();
    let mut next = 0;
    while let Some(entry) = outline.get(next) {
        outline.extend(children.remove(&Some(entry.id)).unwrap_or_default());
        next += 1;
    }
    Ok(outline)
}
