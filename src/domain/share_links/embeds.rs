//! What the blocks of one part of a public page show: files, and the first rows of databases.

use std::collections::HashMap;

use pageward_entity::{BlockType, database, file};
use uuid::Uuid;

use super::reading::Bookmark;
use crate::access::{Block, Database, DatabaseRow, File, Id, Kind, Page, Window};
use crate::domain::blocks::content::Content;
use crate::domain::by_id;
use crate::domain::databases::query;
use crate::domain::files::urls;
use crate::error::{Found, Result};

const ROWS: usize = 50;

/// By the ID as a block has it.
#[derive(Default)]
pub struct Embeds {
    /// Each with a signed URL.
    pub files: HashMap<String, (File, String)>,
    pub tables: HashMap<String, Table>,
}

pub struct Table {
    pub database: Database,
    pub rows: Vec<DatabaseRow>,
    /// The same part, with this table's next rows.
    pub next: Option<Bookmark>,
    /// Unless these are its first.
    pub first: Option<Bookmark>,
}

pub(super) async fn load(page: &Page, blocks: &[Block], at: &Bookmark) -> Result<Embeds> {
    let (scope, mut embeds) = (page.scope(), Embeds::default());
    let files: HashMap<Uuid, file::Model> = targets(page, blocks, Kind::File).await?;
    for row in files.into_values().filter(|file| file.object.is_some()) {
        if let Some(file) = File::admit(page, row).if_found()? {
            embeds.files.insert(file.public_id().to_string(), (file.clone(), urls::download(&file, "").await?));
        }
    }
    let databases: HashMap<Uuid, database::Model> = targets(page, blocks, Kind::Database).await?;
    for row in databases.into_values() {
        let Some(database) = Database::admit(page, row).if_found()? else { continue };
        let (list, key) = (query::all(&database), &scope.services().key);
        // The cursor is of at most one of the tables.
        let after = at.rows.as_ref().and_then(|cursor| list.id.place(key, cursor).ok());
        let first = after.as_ref().map(|_| Bookmark { rows: None, ..at.clone() });
        let window = Window { size: ROWS, from_end: false, after, before: None };
        let entries = list.windows(&[database.id], &window).await?.remove(&database.id).unwrap_or_default();
        let cursor =
            entries.get(ROWS - 1).filter(|_| entries.len() > ROWS).map(|last| list.id.cursor(key, &last.place));
        let next = cursor.transpose()?.map(|cursor| Bookmark { rows: Some(cursor), ..at.clone() });
        let rows = entries.into_iter().take(ROWS).map(|entry| DatabaseRow::admit(&database, entry.row));
        let rows = rows.collect::<Result<_>>()?;
        embeds.tables.insert(database.public_id().to_string(), Table { database, rows, next, first });
    }
    Ok(embeds)
}

async fn targets<M: crate::domain::Row>(page: &Page, blocks: &[Block], kind: Kind) -> Result<HashMap<Uuid, M>> {
    let mut ids = Vec::new();
    for block in
        blocks.iter().filter(|block| matches!(block.kind, BlockType::Image | BlockType::File | BlockType::Database))
    {
        ids.extend(Content::of(block)?.target().and_then(|id| page.scope().row_if_ours(kind, Id::parse(id))));
    }
    if ids.is_empty() { Ok(HashMap::new()) } else { by_id(page.scope().clone(), ids).await }
}
