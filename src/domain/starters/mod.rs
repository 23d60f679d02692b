//! Making a page from one of the starter templates that the installation offers.

use pageward_entity::plan::Quota;
use pageward_entity::{page, starter_template};
use sea_orm::ColumnTrait;

use super::activity::Event;
use super::order::Spot;
use super::pages::{self, Changed};
use super::{blocks, markdown, plans};
use crate::access::{Authorized, Caller, ContentOnly, Id, Kind, Parent, ParentPolicy, Write, can, unscoped};
use crate::error::Result;

pub async fn make_page(
    caller: &Caller,
    parent: Authorized<ParentPolicy, can::Create, ContentOnly>,
    id: Id,
) -> Result<Changed> {
    let (parent, write) = parent.split();
    let is_it = starter_template::Column::Id.eq(id.global_row(Kind::StarterTemplate)?);
    let template = unscoped::starter_templates(caller.identity()?).filter(is_it).required().await?;
    plans::require_room(&write, Quota::Pages, 1).await?;
    let page = insert(&write, &parent, &template).await?;
    Ok(Changed::with_parent(&write.commit().await?, &page))
}

pub(super) async fn insert(write: &Write, parent: &Parent, template: &starter_template::Model) -> Result<page::Model> {
    let id = write.services().new_id();
    let drafts = markdown::blocks(&template.markdown).into_iter().map(markdown::Draft::without_files);
    let rows = blocks::from_drafts(write, id, drafts)?;
    let page = page::Model {
        title: template.name.clone(),
        position: pages::position(write, parent, Spot::Last, None).await?,
        content_bytes: blocks::bytes(&rows),
        ..pages::blank(write, id, parent.space_id(), parent.page().map(|page| &**page), write.now())?
    };
    write.insert(std::slice::from_ref(&page)).await?;
    write.insert(&rows).await?;
    Event::new("page.created").in_tree(&page).record(write).await.map(|()| page)
}
