//! Makes a database of a CSV file, and stages its rows.

use super::super::paths;
use super::super::source::Entry;
use super::super::table::{self, Table};
use super::Build;
use crate::domain::databases::properties::{self, NewProperty};
use crate::domain::databases::{rows, values};
use crate::domain::operations::Steps;
use crate::domain::text;
use crate::error::Result;
use pageward_entity::database::{self, Properties};
use uuid::Uuid;

const ROWS_IN_A_STEP: usize = 500;

impl Build<'_> {
    /// The inner error says why it cannot be one.
    pub(super) async fn database(
        &mut self,
        entry: &Entry,
        page: Uuid,
    ) -> Result<Result<(Table, database::Model), String>> {
        if entry.size() > table::MAX_BYTES {
            return Ok(Err("it has more than 64 MiB".to_owned()));
        }
        let id = entry.id;
        let analysed = self.look_up(move |outline| {
            let entry = outline.source.entry(id)?;
            Ok(Table::analyse(outline.source.read(&entry)?, entry.described.and_then(|it| it.properties).as_deref()))
        });
        let table = match analysed.await? {
            Ok(table) => table,
            Err(why) => return Ok(Err(why)),
        };
        let mut all = Properties(Vec::new());
        for property in &table.properties {
            // Nobody sets a role above their own.
            let own = self.scope.member()?.role;
            let held = |role: Option<_>| role.map(|role| if self.scope.has_at_least(Some(role)) { role } else { own });
            let database::Property { name, kind, options, read_role, write_role, .. } = property.clone();
            let new = NewProperty { name, kind, options, read_role: held(read_role), write_role: held(write_role) };
            if let Err(error) = properties::append(&self.scope, &mut all, "column", new) {
                return Ok(Err(error.message.trim_end_matches('.').to_owned()));
            }
        }
        if let Some(guess) = table.encoding {
            self.note(entry, guess.note());
        }
        if !table.preamble.is_empty() {
            self.note(entry, format!("What stands above its header is no row: {}", table.preamble.join(" / ")));
        }
        for name in &table.long_names {
            self.note(entry, format!("A column's name was shortened. In full: {name}"));
        }
        let stem = paths::without_extension(paths::name(&entry.path));
        // Notion puts `_all` after the ID of a database's unfiltered view.
        let stem = paths::without_id(
            stem.strip_suffix("_all").filter(|view| paths::without_id(view) != *view).unwrap_or(stem),
        );
        let name = entry.described.as_ref().map_or(stem, |described| &described.name);
        let name = text::name("name", &String::from_iter(name.chars().take(text::NAME_LENGTH)))
            .unwrap_or_else(|_| "Table".to_owned());
        let (workspace_id, id, row_count) =
            (self.scope.workspace().id, self.scope.services().new_id(), table.row_count);
        Ok(Ok((
            table,
            database::Model {
                workspace_id,
                id,
                page_id: Some(page),
                frozen_page_id: None,
                origin_id: None,
                name,
                properties: all,
                row_count,
            },
        )))
    }

    pub(super) async fn stage_rows(&self, entry: usize, table: Table, database: &database::Model) -> Result<()> {
        let rows = self.look_up(move |outline| Ok(table.rows(outline.source.read(&outline.source.entry(entry)?)?)));
        let mut all = rows.await?;
        loop {
            let filled = |cells: Vec<_>| {
                let mut row = rows::blank(&self.scope, database);
                database
                    .properties
                    .0
                    .iter()
                    .zip(cells)
                    .for_each(|(property, value)| values::put(&mut row, property, value));
                row
            };
            let rows = Vec::from_iter(all.by_ref().take(ROWS_IN_A_STEP).map(filled));
            if rows.is_empty() {
                return Ok(());
            }
            let (steps, (done, total)) = (Steps::begin_aside(self.claim).await?, self.progress());
            steps.write.insert(&rows).await?;
            steps.end(done, total).await?;
        }
    }
}
