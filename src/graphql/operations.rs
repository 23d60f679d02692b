//! Operations.

use pageward_entity::operation::Task;

use super::node::Node;
use super::pages::{Page, PagePayload};
use super::prelude::*;
use super::templates::Template;
use super::transfers::ImportNote;
use crate::access::OperationPolicy;
use crate::domain::operations;

#[derive(Clone)]
pub struct Operation(pub access::Operation);

impl Listed for Operation {}

impl Operation {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::Operation, id).await?;
        access::Operation::admit(&scope, row).map(Self)
    }
}

/// Work that runs in the background, with its starter's rights as they are then. Poll it until `finishedAt` is set.
#[guarded]
impl Operation {
    /// Its ID.
    #[guard(Operation, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// What it does.
    #[guard(Operation, View)]
    fn kind(&self) -> OperationKind {
        match self.0.task {
            Task::DuplicatePage { .. } => OperationKind::DuplicatePage,
            Task::CreateTemplate { .. } => OperationKind::CreateTemplate,
            Task::UseTemplate { .. } => OperationKind::UseTemplate,
            Task::PreviewLink { .. } => OperationKind::PreviewLink,
            Task::Import { .. } => OperationKind::Import,
            Task::Export { .. } => OperationKind::Export,
            Task::Reindex { .. } => OperationKind::Reindex,
            Task::AccessReview { .. } => OperationKind::AccessReview,
        }
    }

    /// Where it stands.
    #[guard(Operation, View)]
    fn status(&self) -> OperationStatus {
        self.0.status.into()
    }

    /// From 0 to 100. Each try starts at 0.
    #[guard(Operation, View)]
    fn progress(&self) -> i32 {
        self.0.progress
    }

    /// How often it has been tried, of at most 5.
    #[guard(Operation, View)]
    fn tries(&self) -> i32 {
        self.0.tries
    }

    /// What it made. Null until it has succeeded, and with no error if the caller cannot see that now.
    #[guard(Operation, View)]
    async fn result(&self, ctx: &Context<'_>) -> Result<Option<Node>> {
        let Some(id) = operations::result(&self.0) else { return Ok(None) };
        Node::load(ctx, id).await
    }

    /// If the result is a page: its edge, as `PagePayload.edge`.
    #[guard(Operation, View)]
    async fn page_edge(&self, ctx: &Context<'_>) -> Result<Option<Edge<Page>>> {
        let Some(id) = operations::result(&self.0).filter(|id| id.kind == Kind::Page) else { return Ok(None) };
        PagePayload::edge_of(ctx, id).await
    }

    /// If the result is a template: its edge in `Workspace.templates`.
    #[guard(Operation, View)]
    async fn template_edge(&self, ctx: &Context<'_>) -> Result<Option<Edge<Template>>> {
        let Some(id) = operations::result(&self.0).filter(|id| id.kind == Kind::Template) else { return Ok(None) };
        Template::load(ctx, id).await.if_found()?.map(|template| template.edge()).transpose()
    }

    /// Of an import or an export that has succeeded: how many pages it has.
    #[guard(Operation, View)]
    fn page_count(&self) -> Option<i64> {
        self.0.page_count
    }

    /// Of an import that has succeeded: each file that was skipped, or taken in another way than usual.
    #[guard(Operation, View)]
    async fn import_notes(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<ImportNote>> {
        Connection::load(ctx, domain::imports::notes(&self.0), paging, |row| Ok(row.into())).await
    }

    /// Of an export that has succeeded, for seven days: a URL that lasts five minutes. It is `CONFLICT` once the caller can no
    /// longer see all that is in it.
    #[guard(Operation, View)]
    async fn download_url(&self, ctx: &Context<'_>) -> Result<Option<String>> {
        domain::exports::download_url(ctx.caller(), &self.0).await
    }

    /// Why its last try failed. While it is `QUEUED`, another will follow.
    #[guard(Operation, View)]
    fn error(&self) -> Option<&str> {
        self.0.error.as_deref()
    }

    /// The code of that error, such as `FORBIDDEN`.
    #[guard(Operation, View)]
    fn error_code(&self) -> Option<&str> {
        self.0.error_code.as_deref()
    }

    /// Who started it.
    #[guard(Operation, View)]
    fn starter(&self) -> User {
        User::in_workspace(self.0.scope(), self.0.starter_id)
    }

    /// When it was started.
    #[guard(Operation, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it succeeded, failed for good or was cancelled.
    #[guard(Operation, View)]
    fn finished_at(&self) -> Option<DateTime> {
        self.0.finished_at.map(DateTime)
    }

    /// `update` is for cancelling and retrying.
    #[guard(Operation, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<OperationPolicy>(&self.0)
    }
}

/// The kinds of operation.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
enum OperationKind {
    /// From `duplicatePage`. Its result is a page.
    DuplicatePage,
    /// From `createTemplate`. Its result is a template.
    CreateTemplate,
    /// From `useTemplate`. Its result is a page.
    UseTemplate,
    /// From writing a bookmark. Its result is that block.
    PreviewLink,
    /// From `presignImport`. Its result is the first of its top pages.
    Import,
    /// From `startExport`. It has a `downloadUrl`.
    Export,
    /// From `reindexPage` or `reindexWorkspace`.
    Reindex,
    /// From `startAccessReview`. Its result is the review.
    AccessReview,
}

/// Where an operation stands.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::OperationStatus")]
pub enum OperationStatus {
    /// It needs something more from its starter.
    Waiting,
    /// It waits for a worker, for its workspace's turn, or for its next try.
    Queued,
    /// A worker has it.
    Running,
    /// It is done.
    Succeeded,
    /// It was refused, or has had all its tries. It has changed nothing.
    Failed,
    /// It was stopped, and has changed nothing.
    Cancelled,
}

#[derive(Default)]
pub struct OperationMutations;

#[guarded]
impl OperationMutations {
    /// Stops an operation that has not finished.
    async fn cancel_operation(
        &self,
        input: OperationInput,
        #[guard(on = input.operation_id)] operation: Authorized<OperationPolicy, can::Update>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(operations::cancel(operation).await?)
    }

    /// Queues one that failed or was cancelled again. It runs as its starter, whoever retries it.
    async fn retry_operation(
        &self,
        input: OperationInput,
        #[guard(on = input.operation_id)] operation: Authorized<OperationPolicy, can::Update>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(operations::retry(operation).await?)
    }
}

/// One operation.
#[derive(InputObject)]
struct OperationInput {
    /// The operation.
    operation_id: Id,
}

/// An operation that is new or changed.
#[carrier]
pub struct OperationPayload {
    /// As it is now. A small one has succeeded already.
    operation: Operation,
    /// Its edge in `Workspace.operations`.
    edge: Edge<Operation>,
}

impl OperationPayload {
    pub fn new(row: access::Operation) -> Result<Self> {
        Ok(Self {
            edge: Edge::new(&operations::list(row.scope()), row.id, &row, Operation(row.clone()))?,
            operation: Operation(row),
        })
    }
}
