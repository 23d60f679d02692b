//! Writes a copy out of sight, and then lets it appear.

use std::collections::HashSet;

use pageward_entity::operation::{self, Task};
use pageward_entity::plan::Quota;
use pageward_entity::{database, frozen_page, page, template};
use sea_orm::{ActiveEnum, ColumnTrait, Set};
use uuid::Uuid;

use super::layout::{Layout, changed};
use super::plan::{self, Entry, Plan, Source};
use super::sheet::Sheet;
use crate::access::{Kind, Page, Write};
use crate::domain::activity::Event;
use crate::domain::operations::Steps;
use crate::domain::order::Spot;
use crate::domain::{databases, pages, plans};
use crate::error::{Error, Result};

const PAGES_IN_A_STEP: usize = 200;
const BYTES_IN_A_STEP: i64 = 256 * 1024;
/// For progress: about how many rows take as long as a page.
const ROWS_LIKE_A_PAGE: i64 = 2;

struct Build<'a> {
    operation: &'a operation::Model,
    layout: Layout,
    /// The template that is being made, if one is.
    template: Option<Uuid>,
}

/// A database that is still without its rows.
struct Hollow {
    source: database::Model,
    copy: database::Model,
}

/// Returns the write in which the copy appears, and the ID of its root or template.
pub async fn build(mut steps: Steps<'_>, operation: &operation::Model, plan: Plan) -> Result<(Write, Uuid)> {
    let layout = Layout::new(&steps.write, operation, &plan).await?;
    let build = Build { operation, layout, template: stage_template(&steps.write, operation, &plan).await? };
    let weight = |pages: usize| ROWS_LIKE_A_PAGE * i64::try_from(pages).unwrap_or_default();
    let (mut done, total) = (0, weight(plan.outline.len()) + plan.row_count);
    for batch in batches(&plan.outline) {
        let hollow = build.stage_pages(&steps.write, batch).await?;
        done += weight(batch.len());
        steps = steps.next(done, total).await?;
        for mut database in hollow {
            let mut after = Uuid::nil();
            while let Some(last) = build.stage_rows(&steps.write, &mut database, after).await? {
                (after, steps) = (last, steps.next(done + database.copy.row_count, total).await?);
            }
            done += database.copy.row_count;
        }
    }
    let result = build.reveal(&steps.write).await?;
    Ok((steps.write, result))
}

fn batches(outline: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    let (mut count, mut bytes) = (0, 0);
    outline.chunk_by(move |entry, _| {
        (count, bytes) = (count + 1, bytes + entry.content_bytes);
        let has_room = count < PAGES_IN_A_STEP && bytes < BYTES_IN_A_STEP;
        if !has_room {
            (count, bytes) = (0, 0);
        }
        has_room
    })
}

async fn stage_template(write: &Write, operation: &operation::Model, plan: &Plan) -> Result<Option<Uuid>> {
    let Task::CreateTemplate { name, description, .. } = &operation.task else { return Ok(None) };
    let template = template::Model {
        workspace_id: operation.workspace_id,
        id: write.services().new_id(),
        space_id: Some(plan.space()),
        maker_id: operation.starter_id,
        name: name.clone(),
        description: description.clone(),
        page_count: i32::try_from(plan.outline.len()).map_err(Error::internal)?,
        staged_by: Some(operation.id),
        created_at: write.now(),
    };
    write.insert(std::slice::from_ref(&template)).await.map(|()| Some(template.id))
}

impl Build<'_> {
    async fn stage_pages(&self, write: &Write, batch: &[Entry]) -> Result<Vec<Hollow>> {
        let (mut live, mut frozen, mut blocks, mut files, mut hollow) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let roots: HashSet<Uuid> =
            batch.iter().filter(|entry| entry.parent_id.is_none()).map(|entry| entry.id).collect();
        for mut sheet in self.read(write, batch).await? {
            let (sources, is_root) = (sheet.databases.clone(), roots.contains(&sheet.id));
            sheet.renew(write, &self.layout.ids)?;
            let place = self.layout.pages.get(&sheet.id).ok_or_else(changed)?;
            let owner = self.template.map_or((Some(place.id), None), |_| (None, Some(place.id)));
            match self.template {
                Some(_) => frozen.push(frozen_page::Model {
                    template_id: self.template,
                    parent_id: place.parent_id,
                    ..sheet.frozen_page(write, place.id)?
                }),
                None => {
                    blocks.extend(
                        sheet
                            .live_blocks(write, place.id)?
                            .into_iter()
                            .map(|block| pageward_entity::block::Model { version: 1, ..block }),
                    );
                    live.push(self.staged_page(place, &sheet, is_root));
                }
            }
            for mut file in sheet.files {
                (file.page_id, file.frozen_page_id) = owner;
                files.push(file);
            }
            for (source, mut copy) in sources.into_iter().zip(sheet.databases) {
                ((copy.page_id, copy.frozen_page_id), copy.row_count) = (owner, 0);
                copy.properties.0.retain(|property| write.has_role_to_read(property));
                hollow.push(Hollow { source, copy });
            }
        }
        live.sort_by_key(|page| page.path.0.len());
        write.insert(&live).await?;
        write.insert(&frozen).await?;
        write.insert(&blocks).await?;
        write.insert(&files).await?;
        write.insert(&Vec::from_iter(hollow.iter().map(|database| database.copy.clone()))).await?;
        Ok(hollow)
    }

    async fn read(&self, write: &Write, batch: &[Entry]) -> Result<Vec<Sheet>> {
        let ids = Vec::from_iter(batch.iter().map(|entry| entry.id));
        let sheets = match plan::authorize(write, &self.operation.task).await?.0 {
            Source::Template(_) => Sheet::of_frozen_pages(write, &ids).await?,
            Source::Page(_) => {
                let rows = pages::by_id((**write).clone(), ids).await?.into_values();
                Sheet::of_pages(write, &Vec::from_iter(rows.filter_map(|row| Page::admit(write, row).ok()))).await?
            }
        };
        (sheets.len() == batch.len()).then_some(sheets).ok_or_else(changed)
    }

    /// The root hangs from nothing yet, so that no change to the tree carries it along.
    fn staged_page(&self, place: &page::Model, sheet: &Sheet, is_root: bool) -> page::Model {
        let given = match &self.operation.task {
            Task::DuplicatePage { title, .. } | Task::UseTemplate { title, .. } if is_root => title.as_ref(),
            _ => None,
        };
        page::Model {
            parent_id: place.parent_id.filter(|_| !is_root),
            position: sheet.position.clone(),
            title: given.unwrap_or(&sheet.title).clone(),
            icon: sheet.icon.clone(),
            content_bytes: sheet.content_bytes(),
            trashed_at: Some(place.created_at),
            staged_by: Some(self.operation.id),
            ..place.clone()
        }
    }

    async fn stage_rows(&self, write: &Write, database: &mut Hollow, after: Uuid) -> Result<Option<Uuid>> {
        let now = write.find::<database::Entity>().filter(database::Column::Id.eq(database.source.id)).one().await?;
        let is_same = now.is_some_and(|now| now.properties == database.source.properties);
        if !is_same || !database.copy.properties.0.iter().all(|property| write.has_role_to_read(property)) {
            return Err(changed());
        }
        databases::copy_rows(write, database.source.id, &mut database.copy, &self.layout.ids, after).await
    }

    async fn reveal(&self, write: &Write) -> Result<Uuid> {
        let plan = Plan::new(write, &self.operation.task).await?;
        self.layout.confirm(write, self.operation, &plan).await?;
        if self.template.is_none() {
            plans::require_room(write, Quota::Pages, self.layout.pages.len() as u64).await?;
        }
        let (spot, source) = match &plan.source {
            Source::Page(page) if plan.parent.as_ref().is_some_and(|parent| parent.holds(page)) => {
                (Spot::After(page.public_id()), page.public_id())
            }
            Source::Page(page) => (Spot::Last, page.public_id()),
            Source::Template(template) => (Spot::Last, template.public_id()),
        };
        if let Some(template) = self.template {
            write.update(template, template::ActiveModel { staged_by: Set(None), ..Default::default() }).await?;
            let event =
                Event::new("template.created").with("templateId", write.id_of(Kind::Template, template).to_string());
            return event.with("from", source.to_string()).record(write).await.map(|()| template);
        }
        let root = plan.outline.first().and_then(|root| self.layout.pages.get(&root.id));
        let (root, parent) = root.zip(plan.parent.as_ref()).ok_or_else(changed)?;
        let position = Set(pages::position(write, parent, spot, None).await?);
        write
            .update(root.id, page::ActiveModel { parent_id: Set(root.parent_id), position, ..Default::default() })
            .await?;
        let shown = page::ActiveModel { staged_by: Set(None), trashed_at: Set(None), ..Default::default() };
        let count = write.update_where(page::Column::StagedBy.eq(self.operation.id), shown).await?;
        let event = Event::new("page.copied").page(root.id).with("visibility", root.visibility.to_value());
        event.with("from", source.to_string()).with("count", count).record(write).await.map(|()| root.id)
    }
}
