//! Blocks.

mod mutations;

pub use mutations::{BlockMutations, BlocksPayload};
use pageward_entity::block;

use super::comments::Comment;
use super::databases::Database;
use super::files::File;
use super::pages::Page;
use super::prelude::*;
use crate::domain::blocks::content::Content;
use crate::domain::previews::Preview;

#[derive(Clone)]
pub struct Block(pub access::Block);

impl Listed for Block {}

impl Block {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row): (_, block::Model) = ctx.row(Kind::Block, id).await?;
        access::Block::admit(&Page::in_workspace(ctx, &scope, row.page_id).await?.0, row).map(Self)
    }

    /// The row that its content names, if that is of this kind and of this workspace.
    async fn target<M: domain::Row>(&self, ctx: &Context<'_>, kind: Kind) -> Result<Option<M>> {
        let scope = self.0.page().scope();
        let Some(row) = Content::of(&self.0)?.target().and_then(|id| scope.row_if_ours(kind, Id::parse(id))) else {
            return Ok(None);
        };
        ctx.load(scope, domain::by_id, row).await
    }
}

/// One piece of a page's content.
#[guarded]
impl Block {
    /// Its ID.
    #[guard(Block, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// What kind of block it is, which decides the shape of `content`.
    #[guard(Block, View)]
    fn r#type(&self) -> BlockType {
        self.0.kind.into()
    }

    /// Canonical JSON. `text` is a list of runs, such as `[{"text": "Hi", "marks": ["bold"]}]`; as input, a plain
    /// string stands for one run. Marks are `bold`, `code`, `italic`, `strikethrough` and `underline`, and a run may
    /// have a `link`. It is text, never HTML: escape it when you show it.
    #[guard(Block, View)]
    fn content(&self) -> Required<Json> {
        Json::from_text(&self.0.content)
    }

    /// Its text, without marks.
    #[guard(Block, View)]
    fn plain_text(&self) -> Required<String> {
        Ok(Content::of(&self.0)?.into_plain_text())
    }

    /// Nesting under the blocks before it; 0 at the top.
    #[guard(Block, View)]
    fn depth(&self) -> i32 {
        self.0.depth
    }

    /// Starts at 1, and rises with every update and move.
    #[guard(Block, View)]
    fn version(&self) -> i32 {
        self.0.version
    }

    /// The page it is on.
    #[guard(Block, View)]
    async fn page(&self, ctx: &Context<'_>) -> Result<Page> {
        Page::load(ctx, self.0.page().public_id()).await
    }

    /// The target of a `PAGE_LINK`. Null, with no error, if that is hidden, gone or in another workspace.
    #[guard(Block, View)]
    async fn linked_page(&self, ctx: &Context<'_>) -> Result<Option<Page>> {
        let Some(target) = self.0.target_page_id else { return Ok(None) };
        Page::in_workspace(ctx, self.0.page().scope(), target).await.if_found()
    }

    /// What an `IMAGE` or `FILE` shows. Null, with no error, once that is deleted.
    #[guard(Block, View)]
    async fn file(&self, ctx: &Context<'_>) -> Result<Option<File>> {
        let Some(row) = self.target(ctx, Kind::File).await? else { return Ok(None) };
        access::File::admit(self.0.page(), row).map(File).if_found()
    }

    /// What a `DATABASE` shows. Null, with no error, once that is deleted.
    #[guard(Block, View)]
    async fn database(&self, ctx: &Context<'_>) -> Result<Option<Database>> {
        let Some(row) = self.target(ctx, Kind::Database).await? else { return Ok(None) };
        access::Database::admit(self.0.page(), row).map(Database).if_found()
    }

    /// What the page of a `BOOKMARK` says of itself. Null until that has been fetched, and if it cannot be.
    #[guard(Block, View)]
    fn preview(&self) -> Result<Option<LinkPreview>> {
        let stored = Preview::stored(self.0.preview.as_deref())?;
        Ok(stored.map(|Preview { title, description, site_name, image_url }| LinkPreview {
            title,
            description,
            site_name,
            image_url,
        }))
    }

    /// The threads that are about it, oldest first.
    #[guard(Discussion, View)]
    async fn comments(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Comment>> {
        Comment::connection(ctx, self.0.page(), domain::comments::threads_on(self.0.page().scope(), self.0.id), paging)
            .await
    }

    /// They follow its page.
    #[guard(Block, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<access::BlockPolicy>(&self.0)
    }
}

/// What a web page says of itself. It is a stranger's text: escape it when you show it.
#[carrier]
struct LinkPreview {
    /// Up to 300 characters.
    title: Option<String>,
    /// Up to 300 characters.
    description: Option<String>,
    /// Up to 300 characters.
    site_name: Option<String>,
    /// An https URL, which is not fetched or checked. Showing it tells its host of each reader.
    image_url: Option<String>,
}

/// The kinds of block, each with the keys of its `content`.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::BlockType")]
pub enum BlockType {
    /// `text`.
    Paragraph,
    /// `text`, and `level` from 1 to 6.
    Heading,
    /// `text`.
    BulletedItem,
    /// `text`, and perhaps `start`: its own number, from which the items after it count on.
    NumberedItem,
    /// `text`, and `checked`.
    Todo,
    /// `text`. The deeper blocks that follow fold under it.
    Toggle,
    /// `text`.
    Quote,
    /// `text`, and perhaps an `icon`.
    Callout,
    /// `text`, kept exactly as typed, and perhaps a `language`.
    Code,
    /// No keys.
    Divider,
    /// `rows`, each a list of texts, and `header` if the first row names the columns.
    Table,
    /// `pageId`; read the page through `Block.linkedPage`.
    PageLink,
    /// `fileId` of an image, and perhaps `alt` and a `caption`; read it through `Block.file`.
    Image,
    /// `fileId`, and perhaps a `caption`. A file of another page is copied to this one, under a new ID.
    File,
    /// `url`, and perhaps a `caption`; see `Block.preview`.
    Bookmark,
    /// `databaseId`, of this page; read it through `Block.database`.
    Database,
}
