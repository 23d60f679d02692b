//! Comments on a page or one of its blocks, in threads.

mod markdown;

pub use markdown::to_html;
use pageward_entity::block;
use pageward_entity::comment::{self, Column};
use sea_orm::{ColumnTrait, Condition, Order, Set};
use uuid::Uuid;

use super::activity::Event;
use super::text;
use crate::access::{
    Authorized, Block, Comment, CommentPolicy, ContentOnly, Id, Kind, List, Page, PagePolicy, Scope, Write, can,
};
use crate::error::{Error, Result};
use crate::infra::rate_limits::Rate;

pub const MAX_BODY_BYTES: usize = 10_000;

/// The first comment of each thread on the page, those on its blocks too.
pub fn threads(page: &Page, is_resolved: Option<bool>) -> List<comment::Entity> {
    let state = is_resolved
        .map(|is_resolved| if is_resolved { Column::ResolvedAt.is_not_null() } else { Column::ResolvedAt.is_null() });
    let condition = Condition::all().add(Column::ThreadId.is_null()).add_option(state);
    let list = List::in_workspace("threads", page.scope(), move |scope| scope.find().filter(condition.clone()));
    list.of(Column::PageId, page.id).variant(format!("{is_resolved:?}"))
}

pub fn threads_on(scope: &Scope, block: Uuid) -> List<comment::Entity> {
    List::in_workspace("threads on a block", scope, |scope| scope.find().filter(Column::ThreadId.is_null()))
        .of(Column::BlockId, block)
}

pub fn replies(scope: &Scope, thread: Uuid) -> List<comment::Entity> {
    List::in_workspace("replies", scope, Scope::find).of(Column::ThreadId, thread)
}

/// What readers are shown, given the name of the author's account. No visitor can be taken for a member.
pub fn author_name(comment: &comment::Model, account_name: Option<&str>) -> String {
    match account_name {
        None => "Anonymous visitor".to_owned(),
        // The mark comes first, where no character of the name can reorder or push it out of sight.
        Some(name) if comment.is_by_visitor => format!("Visitor: {name}"),
        Some(name) => name.to_owned(),
    }
}

pub struct NewComment<'a> {
    pub body: &'a str,
    pub block: Option<Id>,
    pub reply_to: Option<Id>,
}

pub async fn add(page: Authorized<PagePolicy, can::Comment, ContentOnly>, new: NewComment<'_>) -> Result<Comment> {
    let (page, write) = page.split();
    if write.member().is_err() {
        write.services().rate_limits.count(Rate::VISITOR_COMMENTS, write.client().network()).await?;
    }
    let (block_id, thread_id) = place(&page, &new).await?;
    let row = comment::Model {
        workspace_id: page.workspace_id,
        id: write.services().new_id(),
        page_id: page.id,
        block_id,
        thread_id,
        author_id: write.user(),
        is_by_visitor: write.member().is_err(),
        body: checked_body(new.body)?,
        created_at: write.now(),
        edited_at: None,
        resolved_at: None,
    };
    write.insert(std::slice::from_ref(&row)).await?;
    finish(write, "page.comment_added", Comment::admit(&page, row)?).await
}

pub async fn edit(comment: Authorized<CommentPolicy, can::Update, ContentOnly>, body: &str) -> Result<Comment> {
    let (comment, write) = comment.split();
    let row = comment::Model { body: checked_body(body)?, edited_at: Some(write.now()), ..(*comment).clone() };
    write.replace(std::slice::from_ref(&row)).await?;
    finish(write, "page.comment_edited", Comment::admit(comment.page(), row)?).await
}

pub async fn set_resolved(
    thread: Authorized<CommentPolicy, can::Comment, ContentOnly>,
    is_resolved: bool,
) -> Result<Comment> {
    let (thread, write) = thread.split();
    if thread.thread_id.is_some() {
        return Err(Error::bad_input("commentId", "is a reply. Name the first comment of its thread"));
    }
    if thread.resolved_at.is_some() == is_resolved {
        return Ok(thread);
    }
    let row = comment::Model { resolved_at: is_resolved.then(|| write.now()), ..(*thread).clone() };
    write.replace(std::slice::from_ref(&row)).await?;
    finish(
        write,
        if is_resolved { "page.comment_resolved" } else { "page.comment_reopened" },
        Comment::admit(thread.page(), row)?,
    )
    .await
}

/// Other people's replies stay: the oldest then leads the thread. Returns the ID of what held the comment.
pub async fn delete(comment: Authorized<CommentPolicy, can::Delete, ContentOnly>) -> Result<Id> {
    let (comment, write) = comment.split();
    let is_reply = Column::ThreadId.eq(comment.id);
    if let Some(heir) =
        write.find::<comment::Entity>().filter(is_reply.clone()).order_by(Column::Id, Order::Asc).one().await?
    {
        let lead =
            comment::Model { thread_id: None, block_id: comment.block_id, resolved_at: comment.resolved_at, ..heir };
        write.replace(std::slice::from_ref(&lead)).await?;
        write
            .update_where(is_reply, comment::ActiveModel { thread_id: Set(Some(lead.id)), ..Default::default() })
            .await?;
    }
    write.delete_where::<comment::Entity>(Column::Id.eq(comment.id)).await?;
    let holder = comment.thread_id.map_or(comment.page().public_id(), |thread| write.id_of(Kind::Comment, thread));
    finish(write, "page.comment_deleted", comment).await.map(|_| holder)
}

/// Threads outlive their block, as threads on the page.
pub(super) async fn detach_from(write: &Write, blocks: &[Uuid]) -> Result<()> {
    let detached = comment::ActiveModel { block_id: Set(None), ..Default::default() };
    write.update_where(write.is_any(Column::BlockId, blocks), detached).await.map(drop)
}

/// The block that it is on, or the thread that it is in. Both must be on its page.
async fn place(page: &Page, new: &NewComment<'_>) -> Result<(Option<Uuid>, Option<Uuid>)> {
    let scope = page.scope();
    match (new.block, new.reply_to) {
        (None, None) => Ok((None, None)),
        (Some(block), None) => {
            Ok((Some(Block::admit(page, scope.row::<block::Entity>(Kind::Block, block).await?)?.id), None))
        }
        (None, Some(earlier)) => {
            let earlier = Comment::admit(page, scope.row::<comment::Entity>(Kind::Comment, earlier).await?)?;
            Ok((None, earlier.thread_id.or(Some(earlier.id))))
        }
        (Some(_), Some(_)) => {
            Err(Error::bad_input("blockId", "cannot be given for a reply, which is where its thread is"))
        }
    }
}

/// A form sends CRLF where a script sends LF. Leading spaces can mean code, so they stay.
fn checked_body(body: &str) -> Result<String> {
    text::no_nul("body", body)?;
    let body = body.replace("\r\n", "\n").trim_end().trim_start_matches('\n').to_owned();
    match body.len() {
        0 => Err(Error::bad_input("body", "is empty")),
        1..=MAX_BODY_BYTES => Ok(body),
        size => Err(text::too_large("body", "bytes", size, MAX_BODY_BYTES)),
    }
}

async fn finish(write: Write, action: &'static str, comment: Comment) -> Result<Comment> {
    let event = Event::new(action).page(comment.page_id).with("commentId", comment.public_id().to_string());
    event.commit(write).await.map(|_| comment)
}
