//! Changes to comments.

use super::Comment;
use crate::access::{CommentPolicy, ContentOnly, PagePolicy};
use crate::domain::comments::{self, NewComment};
use crate::graphql::prelude::*;

#[derive(Default)]
pub struct CommentMutations;

#[guarded]
impl CommentMutations {
    /// Starts a thread on a page or one of its blocks, or replies in one.
    async fn add_comment(
        &self,
        input: AddCommentInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Comment, ContentOnly>,
    ) -> Result<CommentPayload> {
        let new = NewComment { body: &input.body, block: input.block_id, reply_to: input.reply_to_id };
        CommentPayload::new(comments::add(page, new).await?)
    }

    /// Changes the caller's own comment.
    async fn update_comment(
        &self,
        input: UpdateCommentInput,
        #[guard(on = input.comment_id)] comment: Authorized<CommentPolicy, can::Update, ContentOnly>,
    ) -> Result<CommentPayload> {
        CommentPayload::new(comments::edit(comment, &input.body).await?)
    }

    /// Marks a thread as settled.
    async fn resolve_comment(
        &self,
        input: CommentInput,
        #[guard(on = input.comment_id)] thread: Authorized<CommentPolicy, can::Comment, ContentOnly>,
    ) -> Result<CommentPayload> {
        CommentPayload::new(comments::set_resolved(thread, true).await?)
    }

    /// Opens a resolved thread again.
    async fn reopen_comment(
        &self,
        input: CommentInput,
        #[guard(on = input.comment_id)] thread: Authorized<CommentPolicy, can::Comment, ContentOnly>,
    ) -> Result<CommentPayload> {
        CommentPayload::new(comments::set_resolved(thread, false).await?)
    }

    /// Deletes one comment. If it has replies, the oldest leads the thread from then on.
    async fn delete_comment(
        &self,
        input: CommentInput,
        #[guard(on = input.comment_id)] comment: Authorized<CommentPolicy, can::Delete, ContentOnly>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.comment_id, Some(comments::delete(comment).await?)))
    }
}

/// A new comment.
#[derive(InputObject)]
struct AddCommentInput {
    /// The page.
    page_id: Id,
    /// Markdown, up to 10,000 bytes.
    body: String,
    /// The block of that page that a new thread is about.
    block_id: Option<Id>,
    /// Any comment of the thread to reply in.
    reply_to_id: Option<Id>,
}

/// A comment's new text.
#[derive(InputObject)]
struct UpdateCommentInput {
    /// The comment.
    comment_id: Id,
    /// Markdown, up to 10,000 bytes.
    body: String,
}

/// One comment.
#[derive(InputObject)]
struct CommentInput {
    /// The comment.
    comment_id: Id,
}

/// A comment that is new or changed.
#[carrier]
struct CommentPayload {
    /// As it is now.
    comment: Comment,
    /// Its edge in `Page.comments`, or for a reply in its thread's `replies`.
    edge: Edge<Comment>,
}

impl CommentPayload {
    fn new(row: access::Comment) -> Result<Self> {
        let list = row
            .thread_id
            .map_or(comments::threads(row.page(), None), |thread| comments::replies(row.page().scope(), thread));
        Ok(Self { edge: Edge::new(&list, row.id, &row, Comment(row.clone()))?, comment: Comment(row) })
    }
}
