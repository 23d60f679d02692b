//! The last transaction, in which the staged pages appear.

use pageward_entity::plan::Quota;
use pageward_entity::{import_note, page};
use sea_orm::{ColumnTrait, Set};
use uuid::Uuid;

use super::super::notes::Note;
use super::Build;
use crate::access::{Ability, PagePolicy, Write};
use crate::domain::activity::Event;
use crate::domain::operations::{self, Steps};
use crate::domain::plans;
use crate::error::{Error, Result};

const ROWS_AT_A_TIME: usize = 500;

impl Build<'_> {
    pub(super) async fn reveal(self) -> Result<()> {
        let (write, operation_id) = (Steps::begin(self.claim).await?.write, self.claim.operation.id);
        self.confirm_parent(&write).await?;
        plans::require_room(&write, Quota::Pages, self.outline.walk.length as u64).await?;
        let message =
            "A page in it is marked private, and you may not make a private page there. Choose another parent.";
        for page in self.walls.values() {
            PagePolicy::require_on_new(&write, page, Ability::Share)
                .map_err(|denial| Error { message: message.into(), ..denial })?;
        }
        let first = self.hang_tops(&write).await?;
        let shown = page::ActiveModel { staged_by: Set(None), trashed_at: Set(None), ..Default::default() };
        write.update_where(page::Column::StagedBy.eq(operation_id), shown).await?;
        self.save_notes(&write).await?;
        operations::count_pages(&write, self.claim, self.outline.walk.length).await?;
        operations::succeed(&write, self.claim, first).await?;
        write.commit().await.map(drop)
    }

    /// Gives the top pages their parent, and announces each. Returns the first.
    async fn hang_tops(&self, write: &Write) -> Result<Option<Uuid>> {
        let (mut first, mut done) = (None, 0);
        loop {
            let tops = self.look_up(move |outline| outline.walk.tops(done, ROWS_AT_A_TIME)).await?;
            if tops.is_empty() {
                return Ok(first);
            }
            let ids = Vec::from_iter(tops.iter().map(|(id, _)| *id));
            let hung =
                page::ActiveModel { parent_id: Set(self.top.0.as_ref().map(|top| top.id)), ..Default::default() };
            write.update_where(write.is_any(page::Column::Id, &ids), hung).await?;
            let event = |&(top, size): &(Uuid, usize)| {
                operations::event("page.imported", write, self.claim.operation.id).page(top).with("count", size)
            };
            Event::record_all(write, tops.iter().map(event).collect()).await?;
            (first, done) = (first.or(ids.first().copied()), done + tops.len());
        }
    }

    async fn save_notes(&self, write: &Write) -> Result<()> {
        let row = |(_, Note { path, is_skipped, reason })| import_note::Model {
            workspace_id: write.workspace().id,
            id: write.services().new_id(),
            operation_id: self.claim.operation.id,
            path,
            is_skipped,
            reason,
        };
        let mut after = Default::default();
        loop {
            let notes = self.look_up(move |outline| outline.source.notes.some(after, ROWS_AT_A_TIME)).await?;
            let Some((number, last)) = notes.last() else { return Ok(()) };
            after = (last.path.clone(), *number);
            write.insert(&Vec::from_iter(notes.into_iter().map(row))).await?;
        }
    }
}
