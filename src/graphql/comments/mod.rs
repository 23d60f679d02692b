//! Comments.

mod mutations;

pub use mutations::CommentMutations;
use pageward_entity::comment;

use super::blocks::Block;
use super::pages::Page;
use super::prelude::*;
use crate::access::List;
use crate::domain::comments;

#[derive(Clone)]
pub struct Comment(pub access::Comment);

impl Listed for Comment {}

impl Comment {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row): (_, comment::Model) = ctx.row(Kind::Comment, id).await?;
        access::Comment::admit(&Page::in_workspace(ctx, &scope, row.page_id).await?.0, row).map(Self)
    }

    pub async fn connection(
        ctx: &Context<'_>,
        page: &access::Page,
        list: List<comment::Entity>,
        paging: Paging,
    ) -> Result<Connection<Self>> {
        Connection::load(ctx, list, paging, |row| access::Comment::admit(page, row).map(Self)).await
    }
}

/// A comment. The first of a thread stands for the thread.
#[guarded]
impl Comment {
    /// Its ID.
    #[guard(Comment, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// The Markdown that its author wrote.
    #[guard(Comment, View)]
    fn body(&self) -> &str {
        &self.0.body
    }

    /// Safe to put in a page: paragraphs, emphasis, code, quotes, lists, and `http`, `https` and `mailto` links.
    #[guard(Comment, View)]
    fn html(&self) -> String {
        comments::to_html(&self.0.body)
    }

    /// What to show as its author. A visitor's says that they are one.
    #[guard(Comment, View)]
    async fn author_name(&self, ctx: &Context<'_>) -> Required<String> {
        let Some(author) = self.0.author_id else { return Ok(comments::author_name(&self.0, None)) };
        let person = ctx.require(self.0.page().scope(), domain::members::people, author).await?;
        Ok(comments::author_name(&self.0, Some(&person.name)))
    }

    /// Whether it was written through a link by someone who was no member.
    #[guard(Comment, View)]
    fn is_by_visitor(&self) -> bool {
        self.0.is_by_visitor
    }

    /// The member who wrote it. Null for a visitor's.
    #[guard(PageContext, View)]
    fn author(&self) -> Option<User> {
        self.0.author_id.filter(|_| !self.0.is_by_visitor).map(|id| User::in_workspace(self.0.page().scope(), id))
    }

    /// The page it is on.
    #[guard(Comment, View)]
    fn page(&self) -> Page {
        Page(self.0.page().clone())
    }

    /// The block that its thread is about. Null for a reply, and once the block is deleted.
    #[guard(Comment, View)]
    async fn block(&self, ctx: &Context<'_>) -> Result<Option<Block>> {
        let Some(block) = self.0.block_id else { return Ok(None) };
        let row = ctx.load(self.0.page().scope(), domain::by_id, block).await?;
        row.map(|row| access::Block::admit(self.0.page(), row).map(Block)).transpose()
    }

    /// For a reply: the first comment of its thread.
    #[guard(Comment, View)]
    async fn thread(&self, ctx: &Context<'_>) -> Result<Option<Comment>> {
        let Some(thread) = self.0.thread_id else { return Ok(None) };
        let row = ctx.load(self.0.page().scope(), domain::by_id, thread).await?;
        row.map(|row| access::Comment::admit(self.0.page(), row).map(Comment)).transpose()
    }

    /// The rest of its thread, oldest first. A reply has none of its own.
    #[guard(Comment, View)]
    async fn replies(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Comment>> {
        Comment::connection(ctx, self.0.page(), comments::replies(self.0.page().scope(), self.0.id), paging).await
    }

    /// When it was written.
    #[guard(Comment, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When its author last changed it.
    #[guard(Comment, View)]
    fn edited_at(&self) -> Option<DateTime> {
        self.0.edited_at.map(DateTime)
    }

    /// When its thread was resolved, if it leads one that is.
    #[guard(Comment, View)]
    fn resolved_at(&self) -> Option<DateTime> {
        self.0.resolved_at.map(DateTime)
    }

    /// `create` is for replying, and `comment` for resolving and reopening.
    #[guard(Comment, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<access::CommentPolicy>(&self.0)
    }
}
