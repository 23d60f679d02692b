//! Brings the index up to date with what the database's triggers have noted.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use pageward_entity::{BlockType, block, database, database_row, file, page, passage, search_change, search_entry};
use sea_orm::sea_query::all;
use sea_orm::{ColumnTrait, Condition, Order};
use uuid::Uuid;

use super::entries::{Indexed, Piece};
use crate::access::Gate;
use crate::access::unscoped::{self, Tidying};
use crate::domain::blocks::content::Content;
use crate::error::Result;
use crate::infra::blocking;

/// A step holds up other writers on SQLite, and takes some forty times its bytes in memory, so it is kept short.
const CHANGES_AT_ONCE: u64 = 200;
const BYTES_AT_ONCE: i64 = 128 * 1024;

/// One step in each workspace that has changes, so that none waits for another's import. Says whether there were any.
pub async fn run(gate: &Arc<Gate>) -> Result<bool> {
    let (mut outcome, workspaces) =
        (Ok(()), unscoped::upkeep(gate).workspaces_with::<search_change::Entity>(Condition::all()).await?);
    for workspace in &workspaces {
        outcome = outcome.and(step(gate, *workspace).await.map(drop));
    }
    outcome.map(|()| !workspaces.is_empty())
}

/// Takes the latest changes first, so that an edit does not wait for an import either. Says whether there were any.
pub async fn step(gate: &Arc<Gate>, workspace: Uuid) -> Result<bool> {
    let upkeep = unscoped::upkeep(gate);
    let write = upkeep.index(workspace).await?;
    let mut changes = write
        .find::<search_change::Entity>()
        .order_by(search_change::Column::MadeAt, Order::Desc)
        .first(CHANGES_AT_ONCE)
        .await?;
    if changes.is_empty() {
        return Ok(false);
    }
    let sources =
        |is_row| Vec::from_iter(changes.iter().filter(|change| change.is_row == is_row).map(|change| change.source_id));
    let (mut pages, rows) =
        (write.find::<page::Entity>().filter_any(page::Column::Id, &sources(false)).all().await?, sources(true));
    pages.sort_by_cached_key(|page| changes.iter().position(|change| change.source_id == page.id));
    let mut bytes = 0;
    let later = Vec::from_iter(pages.extract_if(.., |page| {
        let before = bytes;
        bytes += page.content_bytes;
        before > BYTES_AT_ONCE
    }));
    changes.retain(|change| !later.iter().any(|page| page.id == change.source_id));
    // Older notes of the same sources are settled too. They are read before the content, which so has their changes.
    let notes = write
        .find::<search_change::Entity>()
        .filter_any(search_change::Column::SourceId, &Vec::from_iter(changes.iter().map(|it| it.source_id)));
    let notes = notes.ids(search_change::Column::Id).await?;
    let mut pages = write
        .find::<page::Entity>()
        .filter_any(page::Column::Id, &Vec::from_iter(pages.iter().map(|it| it.id)))
        .all()
        .await?;
    pages.sort_by_key(|page| page.id);

    let (mut pieces, mut indexed, now) = (pieces(&write, &pages).await?, Indexed::default(), gate.services.clock.now());
    let (page_ids, rows) =
        (Vec::from_iter(pages.iter().map(|page| page.id)), rows_with_databases(&write, &rows).await?);
    let work = move || {
        pages.iter().for_each(|page| indexed.add_page(page, &pieces.remove(&page.id).unwrap_or_default(), now));
        rows.iter().for_each(|(row, database)| indexed.add_row(row, database, now));
        indexed
    };
    store(&write, &page_ids, blocking(|| Ok(work())).await?).await?;
    write.delete::<search_change::Entity>(write.is_any(search_change::Column::Id, &notes)).await?;
    write.commit().await.map(|()| true)
}

/// By page: its blocks in order, then the names of its databases and files.
async fn pieces(write: &Tidying, pages: &[page::Model]) -> Result<HashMap<Uuid, Vec<Piece>>> {
    let (ids, mut pieces) = (Vec::from_iter(pages.iter().map(|page| page.id)), HashMap::<Uuid, Vec<Piece>>::new());
    let mut blocks = write.find::<block::Entity>().filter_any(block::Column::PageId, &ids).all().await?;
    blocks.sort_by(|a, b| a.position.cmp(&b.position));
    for block in blocks {
        let content = Content::of(&block)?;
        let more = match &content {
            Content::Attachment(attachment) => attachment.alt.clone(),
            Content::Bookmark(bookmark) => Some(bookmark.url.clone()),
            _ => None,
        };
        let text = Vec::from_iter([content.into_plain_text()].into_iter().chain(more)).join(" ");
        pieces.entry(block.page_id).or_default().push(Piece {
            block: Some(block.id),
            is_heading: block.kind == BlockType::Heading,
            text,
        });
    }
    let databases = write
        .find::<database::Entity>()
        .filter_any(database::Column::PageId, &ids)
        .filter(database::Column::FrozenPageId.is_null());
    let files =
        write.find::<file::Entity>().filter_any(file::Column::PageId, &ids).filter(file::Column::Object.is_not_null());
    let names = databases.all().await?.into_iter().map(|it| (it.page_id, it.name));
    for (page, text) in names.chain(files.all().await?.into_iter().map(|it| (it.page_id, it.name))) {
        pieces.entry(page.unwrap_or_default()).or_default().push(Piece { block: None, is_heading: false, text });
    }
    Ok(pieces)
}

async fn rows_with_databases(
    write: &Tidying,
    ids: &[Uuid],
) -> Result<Vec<(database_row::Model, Arc<database::Model>)>> {
    let rows = write.find::<database_row::Entity>().filter_any(database_row::Column::Id, ids).all().await?;
    let databases = write
        .find::<database::Entity>()
        .filter_any(database::Column::Id, &Vec::from_iter(rows.iter().map(|row| row.database_id)));
    let databases: HashMap<Uuid, _> = databases.all().await?.into_iter().map(|it| (it.id, Arc::new(it))).collect();
    Ok(rows
        .into_iter()
        .filter_map(|row| databases.get(&row.database_id).map(|database| (row, database.clone())))
        .collect())
}

/// A passage that has not changed keeps its row, and so its embedding.
async fn store(write: &Tidying, pages: &[Uuid], Indexed { entries, mut passages }: Indexed) -> Result<()> {
    use search_entry::Column::{Id, PageId, RowId};
    let ids = Vec::from_iter(entries.iter().map(|entry| entry.id));
    let mut stale =
        write.find::<search_entry::Entity>().filter_any(PageId, pages).filter(RowId.is_null()).ids(Id).await?;
    stale.retain(|id| !ids.contains(id));
    write.delete::<search_entry::Entity>(all![write.is_any(Id, &stale)]).await?;
    write.replace(&entries).await?;

    let stored =
        write.find::<passage::Entity>().filter_any(passage::Column::EntryId, &ids).ids(passage::Column::Id).await?;
    let mut stale = HashSet::<Uuid>::from_iter(stored);
    passages.retain(|passage| !stale.remove(&passage.id));
    write.delete::<passage::Entity>(write.is_any(passage::Column::Id, &Vec::from_iter(stale))).await?;
    write.replace(&passages).await
}
