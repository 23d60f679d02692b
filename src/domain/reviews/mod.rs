//! Access reviews: who could reach what at one moment, what is worrying in that, and what has changed.
//!
//! Evidence is a list of items. Their `facts` hold only IDs, roles, levels and dates; whatever a person typed is in the
//! `label`, which a customer-safe pack leaves out. People's names and addresses are not frozen, so that they can be erased.

mod evidence;
pub mod exceptions;
mod findings;
mod freeze;
mod items;
pub mod pack;
mod redact;
mod summary;
mod tables;

use pageward_entity::access_review::{self, Column};
use pageward_entity::operation::Task;
use pageward_entity::review_item::{self, Change, Section};
use pageward_entity::{finding, operation};
use sea_orm::sea_query::any;
use sea_orm::{ColumnTrait, Condition};
use serde_json::Value;
use uuid::Uuid;

pub(super) use self::freeze::run;
use super::activity::Event;
use super::operations;
use crate::access::{
    AccessReview, AccessReviewPolicy, Authorized, Id, List, Order, OversightPolicy, Scope, SpacePolicy, Target, Write,
    can,
};
use crate::error::{Error, Result};
use crate::infra::rate_limits::Rate;

/// One piece of evidence, before it is compared with the last review's.
struct Item {
    section: Section,
    /// The same for the same thing in every review.
    key: String,
    label: String,
    facts: Value,
}

impl Item {
    fn row(self, scope: &Scope, review_id: Uuid, change: Option<Change>, earlier: Option<Value>) -> review_item::Model {
        let Self { section, key, label, facts } = self;
        review_item::Model {
            workspace_id: scope.workspace().id,
            id: scope.services().new_id(),
            review_id,
            section,
            key,
            label,
            facts,
            change,
            earlier,
        }
    }
}

pub fn list(scope: &Scope) -> List<access_review::Entity> {
    List::in_workspace("access reviews", scope, AccessReview::rows).ordered(Order::Newest)
}

/// What was there at the time, or with `only_changes` what differs from the last review, what is gone included.
pub fn items(review: &AccessReview, section: Option<Section>, only_changes: bool) -> List<review_item::Entity> {
    use review_item::Column::{Change as How, ReviewId, Section as In};
    let is_there = any![How.is_null(), How.ne(Change::Removed)];
    let wanted = Condition::all()
        .add(if only_changes { any![How.is_not_null()] } else { is_there })
        .add_option(section.map(|section| In.eq(section)));
    List::in_workspace(if only_changes { "review changes" } else { "review evidence" }, review.scope(), move |scope| {
        scope.find().filter(wanted.clone())
    })
    .of(ReviewId, frozen_id(review))
    .variant(format!("{section:?}"))
}

pub fn findings(review: &AccessReview) -> List<finding::Entity> {
    List::in_workspace("findings", review.scope(), Scope::find).of(finding::Column::ReviewId, frozen_id(review))
}

/// Until it is frozen, what has been written of it is nobody's.
fn frozen_id(review: &AccessReview) -> Uuid {
    review.frozen_at.map(|_| review.id).unwrap_or_default()
}

pub async fn start(proof: Authorized<OversightPolicy, can::Create>, space: Option<Id>) -> Result<AccessReview> {
    let (_, write) = proof.split();
    let space = match space {
        Some(id) => Some(SpacePolicy::find(&write, id).await?),
        None => write.require_whole_workspace().map(|()| None)?,
    };
    write.services().rate_limits.count(Rate::REVIEWS, write.user_id()?).await?;
    let id = write.services().new_id();
    let operation =
        operation::Model { is_kept: true, ..operations::queued(&write, None, Task::AccessReview { review: id })? };
    let row = access_review::Model {
        workspace_id: write.workspace().id,
        id,
        space_id: space.as_ref().map(|space| space.id),
        scope_name: space.as_ref().map_or(&write.workspace().name, |space| &space.name).clone(),
        operation_id: operation.id,
        starter_id: write.user_id()?,
        previous_id: None,
        created_at: write.now(),
        frozen_at: None,
        published_at: None,
        archived_at: None,
    };
    write.insert(&[operation]).await?;
    save(write, "review.started", row).await
}

/// The exceptions as they stand become part of the evidence, and nothing in it changes again.
pub async fn publish(proof: Authorized<AccessReviewPolicy, can::Update>) -> Result<AccessReview> {
    let (review, write) = proof.split();
    if review.frozen_at.is_none() || review.published_at.is_some() {
        return Err(Error::conflict("Only a draft whose operation has succeeded can be published."));
    }
    write.insert(&exceptions::as_evidence(&review).await?).await?;
    let row = access_review::Model { published_at: Some(write.now()), ..(*review).clone() };
    save(write, "review.published", row).await
}

pub async fn archive(proof: Authorized<AccessReviewPolicy, can::Update>) -> Result<AccessReview> {
    let (review, write) = proof.split();
    if review.published_at.is_none() || review.archived_at.is_some() {
        return Err(Error::conflict("Only a published review can be archived."));
    }
    let row = access_review::Model { archived_at: Some(write.now()), ..(*review).clone() };
    save(write, "review.archived", row).await
}

/// Rows of the same space, or of no space.
fn of_scope(column: impl ColumnTrait, space: Option<Uuid>) -> sea_orm::sea_query::SimpleExpr {
    space.map_or(column.is_null(), |space| column.eq(space))
}

async fn previous(scope: &Scope, review: &access_review::Model) -> Result<Option<access_review::Model>> {
    let frozen = scope
        .find::<access_review::Entity>()
        .filter(of_scope(Column::SpaceId, review.space_id))
        .filter(Column::FrozenAt.is_not_null());
    frozen.order_by(Column::FrozenAt, sea_orm::Order::Desc).one().await
}

async fn save(write: Write, action: &'static str, row: access_review::Model) -> Result<AccessReview> {
    write.replace(std::slice::from_ref(&row)).await?;
    let review = AccessReview::admit(&write, row)?;
    event(action, &review).commit(write).await.map(|_| review)
}

fn event(action: &'static str, review: &AccessReview) -> Event {
    Event::new(action).with("accessReviewId", review.public_id().to_string())
}
