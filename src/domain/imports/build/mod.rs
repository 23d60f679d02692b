//! The second reading: stages the pages a batch at a time, and then lets them appear.

mod databases;
mod reveal;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use pageward_entity::operation::Under;
use pageward_entity::plan::Quota;
use pageward_entity::{Visibility, block, database, file, page};
use uuid::Uuid;

use super::attachments::{self, Attachments};
use super::notes::Note;
use super::outline::{FILES_AT_A_TIME, Outline, Reading};
use super::rewrite::Rewrite;
use super::source::Entry;
use super::table::Table;
use crate::access::unscoped::Claim;
use crate::access::{Parent, Scope, Write, inherit};
use crate::domain::operations::Steps;
use crate::domain::order::{self, Spot};
use crate::domain::{blocks, pages, plans, text};
use crate::error::{Error, Result};
use crate::infra::blocking;

const PAGES_IN_A_STEP: usize = 200;
const BYTES_IN_A_STEP: i64 = 512 * 1024;

struct Build<'a> {
    claim: &'a Claim,
    /// For IDs and the time. Whatever is written is authorized again.
    scope: Scope,
    under: Under,
    /// The parent as it was at the start, and its space.
    top: (Option<page::Model>, Uuid),
    outline: Arc<Outline>,
    attachments: Attachments,
    batch: Batch,
    /// Private pages as they would be if they inherited, which is what their creator needs `share` on. Those with one
    /// start of their chain and one author of their wall are alike to the rule, so one stands for them all.
    walls: HashMap<(i32, Option<Uuid>), page::Model>,
    /// How many pages are staged.
    done: i64,
}

#[derive(Default)]
struct Batch {
    pages: Vec<page::Model>,
    blocks: Vec<block::Model>,
    files: Vec<file::Model>,
    databases: Vec<database::Model>,
    notes: Vec<Note>,
}

impl Batch {
    fn is_full(&self) -> bool {
        let bytes: i64 = self.pages.iter().map(|page| page.content_bytes).sum();
        self.pages.len() >= PAGES_IN_A_STEP || self.files.len() >= FILES_AT_A_TIME || bytes >= BYTES_IN_A_STEP
    }
}

pub async fn build(claim: &Claim, under: Under, outline: Arc<Outline>) -> Result<()> {
    let steps = Steps::begin(claim).await?;
    let parent = Parent::for_creating(&steps.write, under).await?;
    plans::require_room(&steps.write, Quota::Pages, outline.walk.length as u64).await?;
    // Each top page's key begins with this one, so they stay together.
    let last = pages::position(&steps.write, &parent, Spot::Last, None).await?;
    let (scope, top) = ((*steps.write).clone(), (parent.page().map(|page| (**page).clone()), parent.space_id()));
    steps.end(0, 1).await?;
    let attachments = Attachments::new(outline.clone()).await?;
    let (batch, walls, done) = Default::default();
    let mut build = Build { claim, scope, under, top, outline, attachments, batch, walls, done };
    let mut ancestors = Vec::new();
    for number in 1..=build.outline.walk.length {
        let reading = build.look_up(move |outline| outline.read(number)).await?;
        ancestors.truncate(reading.stop.depth);
        let position =
            if ancestors.is_empty() { last.clone() } else { String::new() } + &order::spaced(reading.stop.rank)?;
        let page = build.stage(reading, ancestors.last(), position).await?;
        ancestors.push(page);
    }
    build.stage_loose_files().await?;
    build.reveal().await
}

impl Build<'_> {
    async fn stage(&mut self, reading: Reading, parent: Option<&page::Model>, position: String) -> Result<page::Model> {
        let Reading { node, document, .. } = &reading;
        let above = parent.or(self.top.0.as_ref());
        let mut page = pages::blank(&self.scope, node.page, self.top.1, above, self.scope.now())?;
        if document.is_private {
            self.walls.insert((page.chain_start, page.wall_author_id), page.clone());
            page.visibility = Visibility::Private;
            inherit::derive(&mut page, above);
        }
        (page.title, page.icon, page.position) =
            (node.title.clone(), text::optional_line("icon", document.icon.as_deref(), text::ICON_LENGTH)?, position);
        // A top page hangs from nothing yet, so that no change to the tree carries it along.
        (page.parent_id, page.trashed_at, page.staged_by) =
            (parent.map(|parent| parent.id), Some(page.created_at), Some(self.claim.operation.id));
        let more_files =
            reading.more_files_after.map(|after| (node.id, after, HashSet::from_iter(reading.files.clone())));
        let tables = self.fill(&mut page, reading).await?;
        self.batch.pages.push(page.clone());
        if self.batch.is_full() || !tables.is_empty() {
            self.flush().await?;
        }
        for (entry, table, database) in tables {
            self.stage_rows(entry, table, &database).await?;
        }
        if let Some((node, after, attached)) = more_files {
            self.stage_own_files(node, page.id, after, &attached).await?;
        }
        Ok(page)
    }

    /// Returns the databases, which are still without their rows.
    async fn fill(&mut self, page: &mut page::Model, reading: Reading) -> Result<Vec<(usize, Table, database::Model)>> {
        let Reading { entry, document, links, tables: held, files: mut wanted, .. } = reading;
        let mut tables = Vec::new();
        for entry in &held {
            match self.database(entry, page.id).await? {
                Ok((table, database)) => tables.push((entry.id, table, database)),
                Err(why) => {
                    self.note(entry, format!("It counts as a file, and not as a database, since {why}."));
                    wanted.push(entry.id);
                }
            }
        }
        let files = self.attach(wanted, page.id).await?;
        let databases = Vec::from_iter(tables.iter().map(|(entry, _, database)| (*entry, database.clone())));
        let rewrite = Rewrite { seat: &self.scope, links: &links, tables: &held, files: &files, databases: &databases };
        let mut rows = blocks::from_drafts(&self.scope, page.id, rewrite.apply(document.blocks))?;
        let (count, mut bytes) = (rows.len(), 0);
        rows.retain(|row| {
            bytes += row.content.len() as i64;
            bytes <= blocks::MAX_PAGE_BYTES
        });
        if let Some(entry) = entry.filter(|_| rows.len() < count || document.is_cut_short) {
            self.note(
                &entry,
                "It has more than the 5 MiB that a page may, or too many blocks or too much markup. \
                 Its page has the start, and the whole as a file.",
            );
            self.attach(vec![entry.id], page.id).await?;
        }
        page.content_bytes = blocks::bytes(&rows);
        self.batch.blocks.extend(rows);
        self.batch.databases.extend(databases.into_iter().map(|(_, database)| database));
        Ok(tables)
    }

    /// Returns the page's rows for those that could be stored.
    async fn attach(&mut self, entries: Vec<usize>, page: Uuid) -> Result<HashMap<usize, file::Model>> {
        let stored = self.attachments.store(self.claim, entries, self.progress()).await?;
        let rows = Vec::from_iter(stored.into_iter().map(|file| (file.entry, file.row(self.claim, page))));
        self.batch.files.extend(rows.iter().map(|(_, row)| row.clone()));
        Ok(rows.into_iter().collect())
    }

    async fn stage_own_files(
        &mut self,
        node: usize,
        page: Uuid,
        mut after: usize,
        attached: &HashSet<usize>,
    ) -> Result<()> {
        loop {
            let mut entries =
                self.look_up(move |outline| outline.holdings.own_files(node, after, FILES_AT_A_TIME)).await?;
            let Some(&last) = entries.last() else { return Ok(()) };
            entries.retain(|entry| !attached.contains(entry));
            self.attach(entries, page).await?;
            self.flush().await?;
            after = last;
        }
    }

    /// A file that no page links to goes to the page of its folder.
    async fn stage_loose_files(&mut self) -> Result<()> {
        let mut after = 0;
        loop {
            let next = self.look_up(move |outline| {
                let loose = outline.holdings.loose_files(after, FILES_AT_A_TIME)?;
                Ok((loose.last().map(|(entry, _)| *entry), attachments::unlinked(outline, &loose)?))
            });
            let (Some(last), unlinked) = next.await? else { return self.flush().await };
            let entries = Vec::from_iter(unlinked.iter().map(|(entry, _)| entry.id));
            let mut stored = self.attachments.store(self.claim, entries, self.progress()).await?.into_iter().peekable();
            for (entry, node) in unlinked {
                let Some(file) = stored.next_if(|file| file.entry == entry.id) else { continue };
                self.batch.files.push(file.row(self.claim, node.page));
                self.note(&entry, format!("No page links to it, so it is among the files of “{}”.", node.title));
            }
            if self.batch.is_full() {
                self.flush().await?;
            }
            after = last;
        }
    }

    async fn flush(&mut self) -> Result<()> {
        let notes = std::mem::take(&mut self.batch.notes);
        self.look_up(|outline| notes.into_iter().try_for_each(|note| outline.source.notes.add(note))).await?;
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

    async fn look_up<T: Send + 'static>(&self, work: impl FnOnce(&Outline) -> Result<T> + Send + 'static) -> Result<T> {
        let outline = self.outline.clone();
        blocking(move || work(&outline)).await
    }

    fn note(&mut self, entry: &Entry, reason: impl Into<String>) {
        self.batch.notes.push(Note::taken(&entry.path, reason));
    }

    fn progress(&self) -> (i64, i64) {
        (self.done, self.outline.walk.length as i64)
    }
}
