//! What blocks point at: pages, files, databases and the web.

use pageward_entity::{BlockType, block, frozen_page};
use uuid::Uuid;

use super::content::Content;
use crate::access::{DatabasePolicy, Id, Kind, Page, Scope, Target, Write};
use crate::domain::files::types::FileType;
use crate::domain::{files, previews};
use crate::error::{Error, Result};

/// Checks what a block that is being written points at, unless it did so `before`, and stores what follows from it.
pub(super) async fn resolve(
    write: &Write,
    page: &Page,
    field: &str,
    row: &mut block::Model,
    before: Option<&block::Model>,
) -> Result<()> {
    row.target_page_id = target_page(write, row.kind, &row.content)?;
    if !matches!(row.kind, BlockType::Image | BlockType::File | BlockType::Database | BlockType::Bookmark) {
        row.preview = None;
        return Ok(());
    }
    let mut content = Content::of(row)?;
    let mut earlier = before.filter(|before| before.kind == row.kind).map(Content::of).transpose()?;
    let lacks_preview = row.kind == BlockType::Bookmark && row.preview.is_none();
    if !lacks_preview && earlier.as_mut().and_then(Content::target) == content.target() {
        return Ok(());
    }
    row.preview = None;
    match &mut content {
        Content::Attachment(attachment) => {
            let file = files::adopt(write, page, Id::parse(&attachment.file_id)).await?;
            if row.kind == BlockType::Image && !FileType::stored(&file.content_type)?.is_image() {
                return Err(Error::bad_input(&format!("{field}.fileId"), "is no image. Use a FILE block"));
            }
            attachment.file_id = file.public_id().to_string();
        }
        Content::Database(view) => {
            let database = DatabasePolicy::find(write, Id::parse(&view.database_id)).await?;
            if database.page().id != page.id || database.frozen_page_id.is_some() {
                return Err(Error::bad_input(
                    &format!("{field}.databaseId"),
                    "is not of this page. Link to its page instead",
                ));
            }
        }
        Content::Bookmark(_) => previews::enqueue(write, page, row.id).await?,
        _ => {}
    }
    row.content = serde_json::to_string(&content).map_err(Error::internal)?;
    Ok(())
}

/// The page of this workspace that a `PAGE_LINK` names, whether or not there is one.
pub fn target_page(scope: &Scope, kind: BlockType, content: &str) -> Result<Option<Uuid>> {
    if kind != BlockType::PageLink {
        return Ok(None);
    }
    Ok(Content::stored(kind, content)?.target().and_then(|id| scope.row_if_ours(Kind::Page, Id::parse(id))))
}

/// Points a copied block at the copy of each thing that has one: as its target, and inside the links of its text.
pub fn redirect(block: &mut frozen_page::Block, copy_of: impl Fn(Id) -> Option<Id>) -> Result<()> {
    if !["page_", "file_", "database_"].iter().any(|prefix| block.content.contains(prefix)) {
        return Ok(());
    }
    let mut content = Content::stored(block.kind, &block.content)?;
    content.target().into_iter().for_each(|target| *target = Id::replace_all(target, &copy_of));
    for link in content.texts().into_iter().flat_map(|text| &mut text.0).filter_map(|run| run.link.as_mut()) {
        *link = Id::replace_all(link, &copy_of);
    }
    block.content = serde_json::to_string(&content).map_err(Error::internal)?;
    Ok(())
}
