//! Where each page of a copy will stand, and who will see it.

use std::collections::HashMap;

use pageward_entity::{Visibility, operation, page};
use uuid::Uuid;

use super::plan::{Plan, Source};
use crate::access::{Ability, Page, PagePolicy, Records, Scope, inherit};
use crate::domain::pages;
use crate::error::{Error, Result};

pub struct Layout {
    /// The ID of each page's copy.
    pub ids: HashMap<Uuid, Uuid>,
    /// By the ID of the source, and without content. For a template only the IDs and parents count.
    pub pages: HashMap<Uuid, page::Model>,
}

impl Layout {
    pub async fn new(scope: &Scope, operation: &operation::Model, plan: &Plan) -> Result<Self> {
        let ids = plan.outline.iter().map(|entry| (entry.id, scope.services().new_id())).collect();
        Ok(Self { pages: arrange(scope, operation, plan, &ids).await?, ids })
    }

    /// Holds what was built against the rights and the tree of now. Pages that are new since then are not missed.
    pub async fn confirm(&self, scope: &Scope, operation: &operation::Model, plan: &Plan) -> Result<()> {
        (arrange(scope, operation, plan, &self.ids).await? == self.pages).then_some(()).ok_or_else(changed)
    }
}

pub fn changed() -> Error {
    Error::conflict("The pages changed while they were being copied.")
}

async fn arrange(
    scope: &Scope,
    operation: &operation::Model,
    plan: &Plan,
    ids: &HashMap<Uuid, Uuid>,
) -> Result<HashMap<Uuid, page::Model>> {
    let top = plan.parent.as_ref().and_then(|parent| parent.page()).map(|page| &**page);
    let mut arranged: HashMap<Uuid, page::Model> = HashMap::new();
    for (entry, id) in plan.outline.iter().filter_map(|entry| Some((entry, *ids.get(&entry.id)?))) {
        let above = entry.parent_id.map_or(Ok(top), |parent| arranged.get(&parent).map(Some).ok_or_else(changed))?;
        let mut page = pages::blank(scope, id, plan.space(), above, operation.created_at)?;
        let is_private = match &plan.source {
            _ if plan.parent.is_none() => false,
            Source::Page(source) if source.id == entry.id => entry.is_wall || would_widen(source, &page).await?,
            _ => entry.is_wall,
        };
        if is_private {
            PagePolicy::require_on_new(scope, &page, Ability::Share).map_err(|denial| Error {
                message: "The copy would have to be private, and you may not make a private page there. Choose another parent.".into(),
                ..denial
            })?;
            page.visibility = Visibility::Private;
            inherit::derive(&mut page, above);
        }
        arranged.insert(entry.id, page);
    }
    Ok(arranged)
}

/// Whether anyone would see `copy` who cannot see `source`: a member, or someone who may yet join.
async fn would_widen(source: &Page, copy: &page::Model) -> Result<bool> {
    let scope = source.scope();
    let is_as_open =
        source.is_open && (source.space_id == copy.space_id || pages::is_open_space(scope, source.space_id).await?);
    let records = Records::load(scope, &[inherit::chain(source), inherit::chain(copy)].concat()).await?;
    let mut new_shares = records.shares.iter().filter(|share| !inherit::chain(source).contains(&share.page_id));
    Ok((copy.is_open && !is_as_open)
        || new_shares.any(|share| share.invitation_id.is_some())
        || records.census().actors().any(|(_, actor)| actor.level(copy).is_some() && actor.level(source).is_none()))
}
