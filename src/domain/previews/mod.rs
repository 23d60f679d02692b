//! Link previews: what the page that a bookmark names says of itself.

mod head;

pub use head::Preview;
use pageward_entity::block::{self, Column};
use pageward_entity::operation::Task;
use sea_orm::{ColumnTrait, Set};
use url::Url;
use uuid::Uuid;

use super::activity::Event;
use super::blocks::content::Content;
use super::operations;
use crate::access::unscoped::Claim;
use crate::access::{Authorized, ContentOnly, Kind, Page, PagePolicy, Write, can};
use crate::error::{Code, Error, Result};
use crate::infra::rate_limits::Rate;

const TYPES: [&str; 2] = ["text/html", "application/xhtml+xml"];
const MAX_BYTES: usize = 1024 * 1024;

pub(super) async fn enqueue(write: &Write, page: &Page, block: Uuid) -> Result<()> {
    if !write.tunables().await?.has_link_previews {
        return Ok(());
    }
    write.services().rate_limits.count(Rate::BOOKMARKS, write.user_id()?).await?;
    write.insert(&[operations::queued(write, Some(page.space_id), Task::PreviewLink { page: page.id, block })?]).await
}

pub(super) async fn run(claim: &Claim, page: Uuid, block: Uuid) -> Result<()> {
    let (caller, page_id) = (&claim.caller, claim.id_of(Kind::Page, page));
    if !caller.tunables().await?.has_link_previews {
        return Err(Error::new(Code::Forbidden, "Link previews are switched off on this server."));
    }
    let proof: Authorized<PagePolicy, can::Update, ContentOnly> = caller.authorize(page_id).await?;
    let url = bookmarked(proof.subject(), block).await?;
    let (proof, fetched) = proof.paused(caller, caller.services().fetcher.get(url.clone(), &TYPES, MAX_BYTES)).await?;
    let (page, write) = proof.split();
    // A new URL has an operation of its own.
    if bookmarked(&page, block).await? == url {
        let preview = serde_json::to_string(&Preview::of(&fetched)).map_err(Error::internal)?;
        write.update(block, block::ActiveModel { preview: Set(Some(preview)), ..Default::default() }).await?;
    }
    operations::succeed(&write, claim, Some(block)).await?;
    Event::new("page.link_previewed").page(page.id).commit(write).await.map(drop)
}

async fn bookmarked(page: &Page, block: Uuid) -> Result<Url> {
    let block = page.scope().find::<block::Entity>().filter(Column::PageId.eq(page.id)).filter(Column::Id.eq(block));
    let Content::Bookmark(bookmark) = Content::of(&block.required().await?)? else { return Err(Error::not_found()) };
    Url::parse(&bookmark.url).map_err(Error::internal)
}
