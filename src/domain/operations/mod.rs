//! Operations: work that is asked for in one transaction, and done later by a worker, as whoever asked.
//!
//! To add a kind: give it a `Task`, and a line in `worker::perform`. It must authorize all that it does again, and make
//! its outcome visible in the transaction that calls [`succeed`].

mod steps;
pub mod worker;

use pageward_entity::OperationStatus::{Cancelled, Failed, Queued, Succeeded};
use pageward_entity::operation::{self, Task};
pub use steps::{Steps, count_pages, report, succeed};
use uuid::Uuid;

use super::activity::Event;
use crate::access::{Authorized, Id, Kind, List, Operation, OperationPolicy, Order, Scope, Write, can};
use crate::error::{Error, Result};

pub fn list(scope: &Scope) -> List<operation::Entity> {
    List::in_workspace("operations", scope, Operation::rows).ordered(Order::Newest)
}

/// A row to insert. A worker finds it once the write has committed.
pub fn queued(scope: &Scope, space: Option<Uuid>, task: Task) -> Result<operation::Model> {
    Ok(operation::Model {
        workspace_id: scope.workspace().id,
        id: scope.services().new_id(),
        space_id: space,
        starter_id: scope.user_id()?,
        api_token_id: scope.api_token().map(|token| token.id),
        is_heavy: !matches!(task, Task::PreviewLink { .. }),
        is_kept: false,
        task,
        status: Queued,
        progress: 0,
        tries: 0,
        lease: 0,
        due_at: scope.now(),
        result_id: None,
        page_count: None,
        error: None,
        error_code: None,
        created_at: scope.now(),
        finished_at: None,
    })
}

pub async fn start(write: Write, space: Option<Uuid>, task: Task) -> Result<Operation> {
    let row = queued(&write, space, task)?;
    save(write, "operation.started", row).await
}

/// Where in storage it keeps what it is given or makes.
pub fn folder(operation: &operation::Model, part: impl std::fmt::Display) -> String {
    format!("{}/operation-{}-{part}", operation.workspace_id, operation.id)
}

/// For work so small that it was done in the request.
pub fn done_at_once(operation: operation::Model, result: Uuid) -> operation::Model {
    let finished_at = Some(operation.created_at);
    operation::Model { status: Succeeded, progress: 100, tries: 1, result_id: Some(result), finished_at, ..operation }
}

/// A proposal, like any other ID: whoever fetches the result is judged on it then.
pub fn result(operation: &Operation) -> Option<Id> {
    let kind = match operation.task {
        Task::DuplicatePage { .. } | Task::UseTemplate { .. } | Task::Import { .. } | Task::Reindex { .. } => {
            Kind::Page
        }
        Task::AccessReview { .. } => Kind::AccessReview,
        Task::Export { .. } => return None,
        Task::CreateTemplate { .. } => Kind::Template,
        Task::PreviewLink { .. } => Kind::Block,
    };
    operation.result_id.map(|row| operation.scope().id_of(kind, row))
}

/// A worker that is at it can commit nothing more.
pub async fn cancel(operation: Authorized<OperationPolicy, can::Update>) -> Result<Operation> {
    let (operation, write) = operation.split();
    if operation.finished_at.is_some() {
        return Err(Error::conflict("This operation has finished, so there is nothing to cancel."));
    }
    let row = operation::Model { status: Cancelled, finished_at: Some(write.now()), ..(*operation).clone() };
    save(write, "operation.cancelled", row).await
}

pub async fn retry(operation: Authorized<OperationPolicy, can::Update>) -> Result<Operation> {
    let (operation, write) = operation.split();
    if !matches!(operation.status, Failed | Cancelled) {
        return Err(Error::conflict("Only an operation that failed or was cancelled can be retried."));
    }
    let fresh = queued(&write, operation.space_id, operation.task.clone())?;
    let operation::Model { id, starter_id, api_token_id, is_kept, lease, created_at, .. } = *operation;
    save(
        write,
        "operation.retried",
        operation::Model { id, starter_id, api_token_id, is_kept, lease, created_at, ..fresh },
    )
    .await
}

pub fn event(action: &'static str, scope: &Scope, operation: Uuid) -> Event {
    Event::new(action).with("operationId", scope.id_of(Kind::Operation, operation).to_string())
}

pub(super) async fn save(write: Write, action: &'static str, row: operation::Model) -> Result<Operation> {
    write.replace(std::slice::from_ref(&row)).await?;
    Operation::admit(&event(action, &write, row.id).commit(write).await?, row)
}
