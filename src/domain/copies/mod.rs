//! Copies of a tree: a duplicate, a new template, or pages from a template.
//!
//! The copy is built out of sight, a batch at a time, and appears in its last transaction. A try that was cut short
//! leaves only staged rows, which the next try or the sweep deletes.

mod build;
mod layout;
mod plan;
pub(super) mod sheet;

use pageward_entity::operation::Task;
use pageward_entity::{page, template};
use sea_orm::ColumnTrait;

use self::plan::Plan;
use super::operations::{self, Steps};
use super::{pages, templates, text};
use crate::access::unscoped::Claim;
use crate::access::{
    Authorized, Id, Operation, PageContextPolicy, PagePolicy, ParentPolicy, Target, TemplatePolicy, Write, can,
};
use crate::error::Result;

/// With no `parent`, the copy follows its source.
pub async fn duplicate(
    page: Authorized<PageContextPolicy, can::View>,
    parent: Option<Id>,
    title: Option<&str>,
) -> Result<Operation> {
    let (page, write) = page.split();
    let parent = ParentPolicy::find(&write, parent.unwrap_or(pages::parent_id(&write, &page))).await?;
    start(write, Task::DuplicatePage { page: page.id, under: parent.under(), title: checked_title(title)? }).await
}

pub async fn create_template(
    page: Authorized<PagePolicy, can::Share>,
    name: Option<&str>,
    description: &str,
) -> Result<Operation> {
    let (page, write) = page.split();
    let title: String = page.title.chars().take(text::NAME_LENGTH).collect();
    let (name, description) =
        (text::name("name", name.unwrap_or(&title))?, templates::checked_description(description)?);
    start(write, Task::CreateTemplate { page: page.id, name, description }).await
}

pub async fn use_template(
    parent: Authorized<ParentPolicy, can::Create>,
    template: Id,
    title: Option<&str>,
) -> Result<Operation> {
    let (parent, write) = parent.split();
    let template = TemplatePolicy::find(&write, template).await?.id;
    start(write, Task::UseTemplate { template, under: parent.under(), title: checked_title(title)? }).await
}

/// What would be refused is refused here already, however large it is.
async fn start(write: Write, task: Task) -> Result<Operation> {
    let plan = Plan::new(&write, &task).await?;
    plan.require_room(&write).await?;
    let operation = operations::queued(&write, Some(plan.space()), task)?;
    let (write, operation) = if plan.is_small() {
        let (write, result) = build::build(Steps::at_once(write), &operation, plan).await?;
        (write, operations::done_at_once(operation, result))
    } else {
        layout::Layout::new(&write, &operation, &plan).await?;
        operations::event("operation.started", &write, operation.id).record(&write).await?;
        (write, operation)
    };
    write.insert(std::slice::from_ref(&operation)).await?;
    Operation::admit(&write.commit().await?, operation)
}

pub(super) async fn run(claim: &Claim) -> Result<()> {
    let (steps, operation) = (Steps::begin(claim).await?, &claim.operation);
    steps.write.delete_where::<page::Entity>(page::Column::StagedBy.eq(operation.id)).await?;
    steps.write.delete_where::<template::Entity>(template::Column::StagedBy.eq(operation.id)).await?;
    let plan = Plan::new(&steps.write, &operation.task).await?;
    let (write, result) = build::build(steps, operation, plan).await?;
    operations::succeed(&write, claim, Some(result)).await?;
    write.commit().await.map(drop)
}

fn checked_title(title: Option<&str>) -> Result<Option<String>> {
    title.map(|title| text::line("title", title, pages::TITLE_LENGTH)).transpose()
}
