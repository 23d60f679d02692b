//! Files on a page. Bytes travel by signed URLs, and become a file once `upload` has checked them.

pub mod names;
pub mod types;
pub mod upload;
pub mod urls;

use chrono::TimeDelta;
use pageward_entity::discard;
use pageward_entity::file::{self, Column};
use sea_orm::ColumnTrait;

use super::activity::Event;
use crate::access::{Authorized, ContentOnly, File, FilePolicy, Id, List, Page, Target, Write, can};
use crate::error::{Error, Result};

/// Those that are available, oldest first.
pub fn list(page: &Page) -> List<file::Entity> {
    List::in_workspace("files", page.scope(), |scope| scope.find().filter(Column::Object.is_not_null()))
        .of(Column::PageId, page.id)
}

/// Returns the ID of the page that it was on. The bytes go with the next sweep, unless a copy shares them.
pub async fn delete(file: Authorized<FilePolicy, can::Delete, ContentOnly>) -> Result<Id> {
    let (file, write) = file.split();
    write.delete_where::<file::Entity>(Column::Id.eq(file.id)).await?;
    event("page.file_deleted", &file).commit(write).await.map(|_| file.page().public_id())
}

/// The file for a block of `page` to show. One of another page is copied here, so that it follows the block's page.
pub(super) async fn adopt(write: &Write, page: &Page, id: Id) -> Result<File> {
    let file = FilePolicy::find(write, id).await?;
    if file.page().id == page.id {
        return Ok(file);
    }
    // A pass gives the file to read for an hour, and not to keep.
    file.page().level_as_member().ok_or_else(Error::not_found)?;
    file.object.as_ref().ok_or_else(not_uploaded)?;
    let copy = file::Model { id: write.services().new_id(), page_id: Some(page.id), ..(*file).clone() };
    write.insert(std::slice::from_ref(&copy)).await?;
    File::admit(page, copy)
}

/// Call it before anything is stored in these folders. Then, whatever happens, the sweep deletes all that no file uses.
pub(super) async fn clear_later(
    write: &Write,
    folders: impl IntoIterator<Item = String>,
    after: TimeDelta,
) -> Result<()> {
    let (workspace_id, due_at) = (write.workspace().id, write.now() + after);
    let discard = |folder| discard::Model { workspace_id, id: write.services().new_id(), folder, due_at };
    write.insert(&Vec::from_iter(folders.into_iter().map(discard))).await
}

pub fn not_uploaded() -> Error {
    Error::conflict("This file is not available yet. PUT its bytes to its `uploadUrl`, then call `completeUpload`.")
}

fn event(action: &'static str, file: &File) -> Event {
    Event::new(action).page(file.page().id).with("fileId", file.public_id().to_string())
}
