//! The second reading: stages the pages a batch at a time, and then lets them appear.

mod databases;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use pageward_entity::database::{self};
use pageward_entity::operation::Under;
use pageward_entity::plan::Quota;
use pageward_entity::{Visibility, block, file, import_note, page};
use sea_orm::{ColumnTrait, Set};
use uuid::Uuid;

use super::attachments::Attachments;
use super::links::{self, Target};
use super::outline::{Node, Outline};
use super::rewrite::Rewrite;
use super::source::Source;
use super::table::Table;
use super::{Note, blocking, survey};
use crate::access::unscoped::Claim;
use crate::access::{Ability, PagePolicy, Parent, Scope, Write, inherit};
use crate::domain::activity::Event;
use crate::domain::markdown::Document;
use crate::domain::operations::{self, Steps};
use crate::domain::order::{self, Spot};
use crate::domain::{blocks, pages, plans, text};
use crate::error::{Error, Result};

const PAGES_IN_A_STEP: usize = 200;
const BYTES_IN_A_STEP: i64 = 512 * 1024;

struct Build<'a> {
    claim: &'a Claim,
    /// For IDs and the time. Whatever is written is authorized again.
    scope: Scope,
    under: Under,
    /// The parent as it was at the start, and its space.
    top: (Option<page::Model>, Uuid),
    source: Arc<Source>,
    outline: Arc<Outline>,
    attachments: Attachments,
    batch: Batch,
    /// How many pages are staged.
    done: i64,
}

#[derive(Default)]
struct Batch {
    pages: Vec<page::Model>,
    blocks: Vec<block::Model>,
    files: Vec<file::Model>,
    databases: Vec<database::Model>,
}

pub async fn build(claim: &Claim, under: Under, mut source: Source, outline: Outline) -> Result<()> {
    let steps = Steps::begin(claim).await?;
    let parent = Parent::for_creating(&steps.write, under).await?;
    plans::require_room(&steps.write, Quota::Pages, outline.walk.len() as u64).await?;
    // Each top page's key begins with this one, so they stay together.
    let last = pages::position(&steps.write, &parent, Spot::Last, None).await?;
    let (scope, top) = ((*steps.write).clone(), (parent.page().map(|page| (**page).clone()), parent.space_id()));
    steps.end(0, 1).await?;
    let attachments = Attachments::new(std::mem::take(&mut source.notes));
    let (source, outline) = (Arc::new(source), Arc::new(outline));
    let mut build = Build {
        claim,
        scope,
        under,
        top,
        source,
        outline: outline.clone(),
        attachments,
        batch: Batch::default(),
        done: 0,
    };
    let (mut ancestors, mut walls) = (Vec::new(), Vec::new());
    for &(node, depth, rank) in &outline.walk {
        ancestors.truncate(depth);
        let position = if depth == 0 { last.clone() } else { String::new() } + &order::spaced(rank)?;
        let page = build.stage(&outline.nodes[node], ancestors.last(), position, &mut walls).await?;
        ancestors.push(page);
    }
    build.stage_loose_files().await?;
    build.reveal(&walls).await
}

impl Build<'_> {
    /// A private page goes into `walls` as it would be if it inherited, which is what its creator needs `share` on.
    async fn stage(
        &mut self,
        node: &Node,
        parent: Option<&page::Model>,
        position: String,
        walls: &mut Vec<page::Model>,
    ) -> Result<page::Model> {
        let (source, entry) = (self.source.clone(), node.document);
        let mut document = blocking(move || entry.map(|entry| survey::document(&source, entry)).transpose())
            .await?
            .flatten()
            .unwrap_or_default();
        let above = parent.or(self.top.0.as_ref());
        let mut page = pages::blank(&self.scope, node.id, self.top.1, above, self.scope.now())?;
        if document.is_private {
            walls.push(page.clone());
            page.visibility = Visibility::Private;
            inherit::derive(&mut page, above);
        }
        (page.title, page.icon, page.position) =
            (node.title.clone(), text::optional_line("icon", document.icon.as_deref(), text::ICON_LENGTH)?, position);
        // A top page hangs from nothing yet, so that no change to the tree carries it along.
        (page.parent_id, page.trashed_at, page.staged_by) =
            (parent.map(|parent| parent.id), Some(page.created_at), Some(self.claim.operation.id));
        let tables = self.fill(&mut page, node, &mut document).await?;
        self.batch.pages.push(page.clone());
        let bytes: i64 = self.batch.pages.iter().map(|page| page.content_bytes).sum();
        if self.batch.pages.len() >= PAGES_IN_A_STEP || bytes >= BYTES_IN_A_STEP || !tables.is_empty() {
            self.flush().await?;
        }
        for (entry, table, database) in tables {
            self.stage_rows(entry, table, &database).await?;
        }
        Ok(page)
    }

    /// Returns the databases, which are still without their rows.
    async fn fill(
        &mut self,
        page: &mut page::Model,
        node: &Node,
        document: &mut Document,
    ) -> Result<Vec<(usize, Table, database::Model)>> {
        let (source, outline) = (self.source.clone(), self.outline.clone());
        let path = node.document.map_or("", |entry| &source.entries[entry].path);
        let linked = links::all(&mut document.blocks).into_iter().filter_map(|link| outline.targets.find(path, &link));
        let mut wanted = node.files.clone();
        wanted.extend(linked.filter_map(|target| if let Target::File(entry) = target { Some(entry) } else { None }));
        let mut tables = Vec::new();
        for &entry in &node.tables {
            match self.database(entry, page.id).await? {
                Ok((table, database)) => tables.push((entry, table, database)),
                Err(why) => {
                    self.note(entry, format!("It counts as a file, and not as a database, since {why}."));
                    wanted.push(entry);
                }
            }
        }
        let files = self.attach(&wanted, page.id).await?;
        let databases = Vec::from_iter(tables.iter().map(|(entry, _, database)| (*entry, database.clone())));
        let rewrite = Rewrite {
            seat: &self.scope,
            outline: &outline,
            path,
            tables: &node.tables,
            files: &files,
            databases: &databases,
        };
        let mut rows = blocks::from_drafts(&self.scope, page.id, rewrite.apply(std::mem::take(&mut document.blocks)))?;
        let (count, mut bytes) = (rows.len(), 0);
        rows.retain(|row| {
            bytes += row.content.len() as i64;
            bytes <= blocks::MAX_PAGE_BYTES
        });
        if let Some(entry) = node.document.filter(|_| rows.len() < count) {
            self.note(
                entry,
                "It has more than the 5 MiB that a page may. Its page has the start, and the whole as a file.",
            );
            self.attach(&[entry], page.id).await?;
        }
        page.content_bytes = blocks::bytes(&rows);
        self.batch.blocks.extend(rows);
        self.batch.databases.extend(databases.into_iter().map(|(_, database)| database));
        Ok(tables)
    }

    /// Returns the page's rows for those that could be stored.
    async fn attach(&mut self, entries: &[usize], page: Uuid) -> Result<HashMap<usize, file::Model>> {
        self.attachments.store(self.claim, &self.source, &self.outline, entries, self.progress()).await?;
        let mut rows = HashMap::new();
        for &entry in entries {
            if let Some(row) =
                self.attachments.row(entry, self.scope.services().new_id(), page).filter(|_| !rows.contains_key(&entry))
            {
                self.batch.files.push(row.clone());
                rows.insert(entry, row);
            }
        }
        Ok(rows)
    }

    /// A file that no page links to goes to the page of its folder.
    async fn stage_loose_files(&mut self) -> Result<()> {
        let (outline, mut by_node) = (self.outline.clone(), BTreeMap::<usize, Vec<usize>>::new());
        for &(entry, node) in outline.loose.iter() {
            match node.or(outline.walk.first().map(|(first, ..)| *first)) {
                Some(node) if !self.attachments.was_tried(entry) => by_node.entry(node).or_default().push(entry),
                _ => {}
            }
        }
        for (node, entries) in by_node {
            for entries in entries.chunks(PAGES_IN_A_STEP) {
                let attached = self.attach(entries, outline.nodes[node].id).await?;
                let reason =
                    format!("No page links to it, so it is among the files of “{}”.", outline.nodes[node].title);
                attached.into_keys().for_each(|entry| self.note(entry, &*reason));
                self.flush().await?;
            }
        }
        self.flush().await
    }

    async fn flush(&mut self) -> Result<()> {
        let (batch, steps) = (std::mem::take(&mut self.batch), Steps::begin(self.claim).await?);
        self.confirm_parent(&steps.write).await?;
        if let bytes @ 1.. = std::mem::take(&mut self.attachments.new_bytes) {
            plans::require_room(&steps.write, Quota::StorageBytes, bytes).await?;
        }
        steps.write.insert(&batch.pages).await?;
        steps.write.insert(&batch.blocks).await?;
        steps.write.insert(&batch.files).await?;
        steps.write.insert(&batch.databases).await?;
        self.done += batch.pages.len() as i64;
        steps.end(self.done, self.progress().1).await
    }

    async fn reveal(mut self, walls: &[page::Model]) -> Result<()> {
        let (write, operation_id) = (Steps::begin(self.claim).await?.write, self.claim.operation.id);
        self.confirm_parent(&write).await?;
        plans::require_room(&write, Quota::Pages, self.outline.walk.len() as u64).await?;
        walls.iter().try_for_each(|page| PagePolicy::require_on_new(&write, page, Ability::Share)).map_err(
            |denial| Error {
                message:
                    "A page in it is marked private, and you may not make a private page there. Choose another parent."
                        .into(),
                ..denial
            },
        )?;
        let (is_staged, parent_id) =
            (page::Column::StagedBy.eq(operation_id), Set(self.top.0.as_ref().map(|top| top.id)));
        let tops = Vec::from_iter(
            self.outline.walk.iter().filter(|(_, depth, _)| *depth == 0).map(|(node, ..)| self.outline.nodes[*node].id),
        );
        write
            .update_where(write.is_any(page::Column::Id, &tops), page::ActiveModel { parent_id, ..Default::default() })
            .await?;
        let shown = page::ActiveModel { staged_by: Set(None), trashed_at: Set(None), ..Default::default() };
        write.update_where(is_staged, shown).await?;
        self.attachments.notes.sort_by(|a, b| a.path.cmp(&b.path));
        let row = |Note { path, is_skipped, reason }| import_note::Model {
            workspace_id: write.workspace().id,
            id: write.services().new_id(),
            operation_id,
            path,
            is_skipped,
            reason,
        };
        write.insert(&Vec::from_iter(self.attachments.notes.into_iter().map(row))).await?;
        operations::count_pages(&write, self.claim, self.outline.walk.len()).await?;
        operations::succeed(&write, self.claim, tops.first().copied()).await?;
        let event = || operations::event("page.imported", &write, operation_id);
        let trees = self.outline.walk.chunk_by(|_, (_, depth, _)| *depth > 0);
        let events =
            Vec::from_iter(tops.iter().zip(trees).map(|(top, tree)| event().page(*top).with("count", tree.len())));
        Event::record_all(&write, if events.is_empty() { vec![event().with("count", 0)] } else { events }).await?;
        write.commit().await.map(drop)
    }

    /// What the staged pages inherit must still be what their parent gives.
    async fn confirm_parent(&self, write: &Write) -> Result<()> {
        let given = |page: &page::Model| (page.path.clone(), page.chain_start, page.wall_author_id, page.is_open);
        let now = Parent::for_creating(write, self.under).await?;
        let is_same =
            now.space_id() == self.top.1 && now.page().map(|page| given(page)) == self.top.0.as_ref().map(given);
        is_same
            .then_some(())
            .ok_or_else(|| Error::conflict("The parent was moved or shared differently while the import ran."))
    }

    fn note(&mut self, entry: usize, reason: impl Into<String>) {
        self.attachments.notes.push(Note::taken(&self.source.entries[entry].path, reason));
    }

    fn progress(&self) -> (i64, i64) {
        (self.done, self.outline.walk.len() as i64)
    }
}
