//! Listing, renaming and deleting templates. Making and using one are `copies`.

use pageward_entity::template::{self, Column};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, Set};

use super::activity::Event;
use super::text;
use crate::access::{Authorized, Id, List, Scope, Space, Template, TemplatePolicy, Write, can};
use crate::error::{Error, Result};

const DESCRIPTION_LENGTH: usize = 500;

pub fn list(scope: &Scope) -> List<template::Entity> {
    List::in_workspace("templates", scope, Template::rows)
}

pub async fn update(
    template: Authorized<TemplatePolicy, can::Update>,
    name: Option<&str>,
    description: Option<&str>,
) -> Result<Template> {
    let (template, write) = template.split();
    let row = template::Model {
        name: text::name("name", name.unwrap_or(&template.name))?,
        description: checked_description(description.unwrap_or(&template.description))?,
        ..(*template).clone()
    };
    write.replace(std::slice::from_ref(&row)).await?;
    Template::admit(&event("template.updated", &template).commit(write).await?, row)
}

/// Returns the ID of its workspace.
pub async fn delete(template: Authorized<TemplatePolicy, can::Delete>) -> Result<Id> {
    let (template, write) = template.split();
    write.delete_where::<template::Entity>(Column::Id.eq(template.id)).await?;
    Ok(event("template.deleted", &template).commit(write).await?.workspace_id())
}

/// For a space that is being deleted. The templates of an open one are everybody's, and stay.
pub(super) async fn detach_from(write: &Write, space: &Space) -> Result<()> {
    let own = Column::SpaceId.eq(space.id);
    write.delete_where::<template::Entity>(own.clone().and(Column::StagedBy.is_not_null())).await?;
    if !space.is_open() && write.find::<template::Entity>().filter(own.clone()).exists().await? {
        return Err(Error::conflict("This restricted space still has templates. Delete them, or open the space."));
    }
    write.update_where(own, template::ActiveModel { space_id: Set(None), ..Default::default() }).await.map(drop)
}

pub(super) fn checked_description(description: &str) -> Result<String> {
    text::line("description", description, DESCRIPTION_LENGTH)
}

fn event(action: &'static str, template: &Template) -> Event {
    Event::new(action).with("templateId", template.public_id().to_string())
}
