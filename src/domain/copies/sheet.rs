//! One page's content in memory, on its way between live pages and frozen ones. Rows are copied apart from it.

use std::collections::HashMap;

use pageward_entity::{block, database, file, frozen_page};
use sea_orm::{ColumnTrait, Order};
use uuid::Uuid;

use crate::access::{Kind, Page, Scope};
use crate::domain::blocks::references;
use crate::domain::databases;
use crate::error::{Error, Result};

pub struct Sheet {
    pub id: Uuid,
    pub position: String,
    pub title: String,
    pub icon: Option<String>,
    pub blocks: Vec<frozen_page::Block>,
    pub files: Vec<file::Model>,
    /// Whole, with the properties that are hidden from the caller.
    pub databases: Vec<database::Model>,
}

impl Sheet {
    pub async fn of_pages(scope: &Scope, pages: &[Page]) -> Result<Vec<Self>> {
        let ids = Vec::from_iter(pages.iter().map(|page| page.id));
        let blocks = scope.find::<block::Entity>().filter_any(block::Column::PageId, &ids);
        let mut blocks =
            grouped(blocks.order_by(block::Column::Position, Order::Asc).all().await?, |row| Some(row.page_id));
        let mut files = grouped(files(scope, file::Column::PageId, &ids).await?, |row| row.page_id);
        let mut databases = grouped(databases::on_pages(scope, &ids).await?, |row| row.page_id);
        let frozen = |block::Model { id, position, kind, content, depth, version, preview, .. }| frozen_page::Block {
            version,
            id,
            position,
            kind,
            content,
            depth,
            preview,
        };
        let sheet = |page: &Page| Self {
            id: page.id,
            position: page.position.clone(),
            title: page.title.clone(),
            icon: page.icon.clone(),
            blocks: blocks(page.id).into_iter().map(frozen).collect(),
            files: files(page.id),
            databases: databases(page.id),
        };
        Ok(pages.iter().map(sheet).collect())
    }

    /// `ids` are of a template or snapshot that the caller can see.
    pub async fn of_frozen_pages(scope: &Scope, ids: &[Uuid]) -> Result<Vec<Self>> {
        let mut files = grouped(files(scope, file::Column::FrozenPageId, ids).await?, |row| row.frozen_page_id);
        let databases = scope.find::<database::Entity>().filter_any(database::Column::FrozenPageId, ids);
        let mut databases = grouped(databases.all_sorted_by(|row| row.id).await?, |row| row.frozen_page_id);
        let sheet = |frozen_page::Model { id, position, title, icon, blocks, .. }| {
            let blocks = serde_json::from_str(&blocks).map_err(Error::internal)?;
            Ok(Self { id, position, title, icon, blocks, files: files(id), databases: databases(id) })
        };
        scope
            .find::<frozen_page::Entity>()
            .filter_any(frozen_page::Column::Id, ids)
            .all()
            .await?
            .into_iter()
            .map(sheet)
            .collect()
    }

    /// Gives all on it new IDs, and points its blocks at those and at the copies of `pages`.
    pub fn renew(&mut self, scope: &Scope, pages: &HashMap<Uuid, Uuid>) -> Result<()> {
        let mut own = HashMap::new();
        for id in self.files.iter_mut().map(|file| &mut file.id).chain(self.databases.iter_mut().map(|it| &mut it.id)) {
            let new = scope.services().new_id();
            own.insert(std::mem::replace(id, new), new);
        }
        for block in &mut self.blocks {
            block.id = scope.services().new_id();
            references::redirect(block, |id| {
                let copies = if id.kind == Kind::Page { pages } else { &own };
                Some(scope.id_of(id.kind, *copies.get(&scope.row_if_ours(id.kind, id)?)?))
            })?;
        }
        Ok(())
    }

    pub fn content_bytes(&self) -> i64 {
        i64::try_from(self.blocks.iter().map(|block| block.content.len()).sum::<usize>()).unwrap_or(i64::MAX)
    }

    /// The caller says whose it is.
    pub fn frozen_page(&self, scope: &Scope, id: Uuid) -> Result<frozen_page::Model> {
        Ok(frozen_page::Model {
            workspace_id: scope.workspace().id,
            id,
            snapshot_id: None,
            template_id: None,
            parent_id: None,
            position: self.position.clone(),
            title: self.title.clone(),
            icon: self.icon.clone(),
            content_bytes: self.content_bytes(),
            blocks: serde_json::to_string(&self.blocks).map_err(Error::internal)?,
        })
    }

    pub fn live_blocks(&self, scope: &Scope, page: Uuid) -> Result<Vec<block::Model>> {
        let live = |frozen_page::Block { id, position, kind, content, depth, version, preview }| {
            let (workspace_id, target_page_id) =
                (scope.workspace().id, references::target_page(scope, kind, &content)?);
            Ok(block::Model {
                workspace_id,
                id,
                page_id: page,
                position,
                kind,
                content,
                depth,
                version,
                target_page_id,
                preview,
            })
        };
        self.blocks.iter().cloned().map(live).collect()
    }
}

async fn files(scope: &Scope, owner: file::Column, ids: &[Uuid]) -> Result<Vec<file::Model>> {
    let available = scope.find::<file::Entity>().filter(file::Column::Object.is_not_null());
    available.filter_any(owner, ids).all_sorted_by(|file| file.id).await
}

/// A function that hands out each owner's rows, once.
fn grouped<Row>(rows: Vec<Row>, owner: fn(&Row) -> Option<Uuid>) -> impl FnMut(Uuid) -> Vec<Row> {
    let mut groups: HashMap<Option<Uuid>, Vec<Row>> = HashMap::new();
    rows.into_iter().for_each(|row| groups.entry(owner(&row)).or_default().push(row));
    move |id| groups.remove(&Some(id)).unwrap_or_default()
}
