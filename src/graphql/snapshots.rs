//! Snapshots.

use pageward_entity::{frozen_page, snapshot};
use uuid::Uuid;

use super::blocks::BlockType;
use super::databases::Database;
use super::pages::Page;
use super::prelude::*;
use crate::access::{ContentOnly, ListId, PagePolicy, SnapshotPolicy};
use crate::domain::blocks::content::Content;
use crate::domain::snapshots;

#[derive(Clone)]
pub struct Snapshot(pub access::Snapshot);

impl Listed for Snapshot {}

impl Snapshot {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row): (_, snapshot::Model) = ctx.row(Kind::Snapshot, id).await?;
        access::Snapshot::admit(&Page::in_workspace(ctx, &scope, row.page_id).await?.0, row).map(Self)
    }
}

/// A page as it was at one time.
#[guarded]
impl Snapshot {
    /// Its ID.
    #[guard(Snapshot, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// What its taker called it; it may be empty.
    #[guard(Snapshot, View)]
    fn label(&self) -> &str {
        &self.0.label
    }

    /// Whether it was taken because another was being restored.
    #[guard(Snapshot, View)]
    fn is_before_restore(&self) -> bool {
        self.0.is_before_restore
    }

    /// The page's title then.
    #[guard(Snapshot, View)]
    fn title(&self) -> &str {
        &self.0.title
    }

    /// The page's icon then.
    #[guard(Snapshot, View)]
    fn icon(&self) -> Option<&str> {
        self.0.icon.as_deref()
    }

    /// The page's blocks then, in order; 100 at a time unless asked otherwise.
    #[guard(Snapshot, View)]
    async fn blocks(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<SnapshotBlock>> {
        ctx.state().budget.reserve(usize::try_from(self.0.content_bytes).unwrap_or(usize::MAX))?;
        let scope = self.0.page().scope();
        let blocks = ctx.require(scope, snapshots::blocks, self.0.id).await?;
        let list = ListId { name: "blocks of a snapshot", holder: self.0.workspace_id, owner: self.0.id };
        Connection::of_items(ctx, list, paging, (0..).map(Uuid::from_u128).zip(blocks.iter()).collect(), |block| {
            SnapshotBlock { id: scope.id_of(Kind::Block, block.id), row: block.clone() }
        })
    }

    /// The page's databases then, with their rows. They cannot be changed.
    #[guard(Snapshot, View)]
    async fn databases(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Database>> {
        Database::connection(
            ctx,
            self.0.page(),
            domain::databases::in_snapshot(self.0.page().scope(), self.0.id),
            paging,
        )
        .await
    }

    /// The page as it is now.
    #[guard(Snapshot, View)]
    async fn page(&self, ctx: &Context<'_>) -> Result<Page> {
        Page::load(ctx, self.0.page().public_id()).await
    }

    /// Who took it.
    #[guard(Snapshot, View)]
    fn taker(&self) -> User {
        User::in_workspace(self.0.page().scope(), self.0.taker_id)
    }

    /// When it was taken.
    #[guard(Snapshot, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// `update` is for restoring it.
    #[guard(Snapshot, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<SnapshotPolicy>(&self.0)
    }
}

struct SnapshotBlock {
    id: Id,
    row: frozen_page::Block,
}

impl Listed for SnapshotBlock {}

/// A block as it was.
#[guarded]
impl SnapshotBlock {
    /// The ID that it had, and has again after a restore.
    #[guard(inherited)]
    fn block_id(&self) -> Id {
        self.id
    }

    /// As `Block.type`.
    #[guard(inherited)]
    fn r#type(&self) -> BlockType {
        self.row.kind.into()
    }

    /// As `Block.content`.
    #[guard(inherited)]
    fn content(&self) -> Required<Json> {
        Json::from_text(&self.row.content)
    }

    /// As `Block.plainText`.
    #[guard(inherited)]
    fn plain_text(&self) -> Required<String> {
        Ok(Content::stored(self.row.kind, &self.row.content)?.into_plain_text())
    }

    /// As `Block.depth`.
    #[guard(inherited)]
    fn depth(&self) -> i32 {
        self.row.depth
    }
}

#[derive(Default)]
pub struct SnapshotMutations;

#[guarded]
impl SnapshotMutations {
    /// Keeps a page's title, icon, blocks and databases as they are now.
    async fn create_snapshot(
        &self,
        input: CreateSnapshotInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<SnapshotPayload> {
        SnapshotPayload::new(snapshots::create(page, &input.label.unwrap_or_default()).await?)
    }

    /// Puts the page back as it was. It first takes a snapshot, which it returns; restoring that undoes this.
    async fn restore_snapshot(
        &self,
        input: SnapshotInput,
        #[guard(on = input.snapshot_id)] snapshot: Authorized<SnapshotPolicy, can::Update, ContentOnly>,
    ) -> Result<SnapshotPayload> {
        let (before, is_swapped) = snapshots::restore(snapshot).await?;
        Ok(SnapshotPayload { replaced_id: is_swapped.then_some(input.snapshot_id), ..SnapshotPayload::new(before)? })
    }

    /// Deletes a snapshot for good.
    async fn delete_snapshot(
        &self,
        input: SnapshotInput,
        #[guard(on = input.snapshot_id)] snapshot: Authorized<SnapshotPolicy, can::Delete, ContentOnly>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.snapshot_id, Some(snapshots::delete(snapshot).await?)))
    }
}

/// A snapshot to take.
#[derive(InputObject)]
struct CreateSnapshotInput {
    /// The page.
    page_id: Id,
    /// Up to 200 characters.
    label: Option<String>,
}

/// One snapshot.
#[derive(InputObject)]
struct SnapshotInput {
    /// The snapshot.
    snapshot_id: Id,
}

/// A snapshot that was just taken.
#[carrier]
struct SnapshotPayload {
    /// It; its `page` is the page as it is now.
    snapshot: Snapshot,
    /// Its edge in `Page.snapshots`.
    edge: Edge<Snapshot>,
    /// The restored snapshot, to evict from a cache, if the plan had no room for both.
    replaced_id: Option<Id>,
}

impl SnapshotPayload {
    fn new(row: access::Snapshot) -> Result<Self> {
        Ok(Self {
            edge: Edge::new(&snapshots::list(row.page()), row.id, &row, Snapshot(row.clone()))?,
            snapshot: Snapshot(row),
            replaced_id: None,
        })
    }
}
