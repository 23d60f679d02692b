//! A review's operation: reads the evidence, compares it with the last review's, and stores it.

use std::collections::{BTreeMap, HashSet};

use pageward_entity::review_item::{self, Change, Section};
use pageward_entity::{access_review, finding};
use sea_orm::{ColumnTrait, Set};
use serde_json::Value;
use uuid::Uuid;

use super::evidence::Evidence;
use super::{Item, event, exceptions, findings, of_scope, previous};
use crate::access::unscoped::Claim;
use crate::access::{Ability, AccessReview, AccessReviewPolicy, Kind, Policy, Scope, SpacePolicy, Target, Write};
use crate::domain::operations::{self, Steps};
use crate::error::Result;
use crate::infra::blocking;

const ROWS_IN_A_STEP: usize = 1000;
/// They move by themselves, and are no change of access.
const TIMES_OF_USE: [&str; 2] = ["lastSeenAt", "lastUsedAt"];

pub async fn run(claim: &Claim, id: Uuid) -> Result<()> {
    let scope = claim.caller.scope(claim.id()).await?;
    let review = authorized(&scope, id).await?;
    if let Some(space) = review.space_id {
        SpacePolicy::find(&scope, scope.id_of(Kind::Space, space)).await?;
    }
    let (evidence, last) = (Evidence::read(&scope, review.space_id).await?, previous(&scope, &review).await?);
    let earlier = scope
        .find::<review_item::Entity>()
        .filter(review_item::Column::ReviewId.eq(last.as_ref().map(|last| last.id).unwrap_or_default()));
    let earlier = Some(earlier.all().await?).filter(|_| last.is_some());
    claim.caller.release_connection().await;
    let row = (*review).clone();
    let work = move || {
        let (findings, mut items) = (findings::raise(&evidence, &row), evidence.items(row.space_id));
        items.extend(findings.iter().map(|finding| findings::as_item(&evidence, finding)));
        (findings, compared(&evidence.scope, id, items, earlier))
    };
    let (findings, items) = blocking(|| Ok(work())).await?;

    let mut steps = Steps::begin(claim).await?;
    steps.write.delete_where::<review_item::Entity>(review_item::Column::ReviewId.eq(id)).await?;
    for (done, rows) in (1..).zip(items.chunks(ROWS_IN_A_STEP)) {
        steps.write.insert(rows).await?;
        steps = steps.next(done, items.len().div_ceil(ROWS_IN_A_STEP) as i64).await?;
    }
    let write = steps.write;
    authorized(&write, id).await?;
    close_fixed(&write, &review, &findings).await?;
    write.insert(&findings).await?;
    let (frozen_at, previous_id) = (Set(Some(scope.now())), Set(last.map(|last| last.id)));
    write.update(id, access_review::ActiveModel { frozen_at, previous_id, ..Default::default() }).await?;
    operations::succeed(&write, claim, Some(id)).await?;
    event("review.frozen", &review).with("findings", findings.len()).commit(write).await.map(drop)
}

async fn authorized(scope: &Scope, id: Uuid) -> Result<AccessReview> {
    let review = AccessReviewPolicy::find(scope, scope.id_of(Kind::AccessReview, id)).await?;
    AccessReviewPolicy::require(&review, Ability::Update).map(|()| review)
}

/// A first review has nothing to differ from, and so no changes.
fn compared(
    scope: &Scope,
    review: Uuid,
    items: Vec<Item>,
    earlier: Option<Vec<review_item::Model>>,
) -> Vec<review_item::Model> {
    let (is_first, earlier) = (earlier.is_none(), earlier.into_iter().flatten());
    let earlier = earlier.filter(|old| old.change != Some(Change::Removed) && old.section != Section::Exception);
    let mut earlier: BTreeMap<(Section, String), review_item::Model> =
        earlier.map(|old| ((old.section, old.key.clone()), old)).collect();
    let mut rows = Vec::new();
    for item in items {
        rows.push(match earlier.remove(&(item.section, item.key.clone())) {
            None => item.row(scope, review, (!is_first).then_some(Change::Added), None),
            Some(old) if lasting(&old.facts).ne(lasting(&item.facts)) => {
                item.row(scope, review, Some(Change::Changed), Some(old.facts))
            }
            Some(_) => item.row(scope, review, None, None),
        });
    }
    // A page that has left a space keeps the title that it had there.
    let gone = |review_item::Model { section, key, label, facts, .. }| {
        Item { section, key, label, facts }.row(scope, review, Some(Change::Removed), None)
    };
    rows.extend(earlier.into_values().map(gone));
    rows
}

pub fn lasting(facts: &Value) -> impl Iterator<Item = (&String, &Value)> {
    let sorted = BTreeMap::from_iter(facts.as_object().into_iter().flatten());
    sorted.into_iter().filter(|(name, _)| !TIMES_OF_USE.contains(&name.as_str()))
}

/// Closes what earlier reviews of the same scope found and this one does not, with its exceptions.
async fn close_fixed(write: &Write, review: &AccessReview, still: &[finding::Model]) -> Result<()> {
    use finding::Column::{FixedAt, Id, SpaceId};
    let still = HashSet::<&str>::from_iter(still.iter().map(|finding| &*finding.key));
    let open = write
        .find::<finding::Entity>()
        .filter(of_scope(SpaceId, review.space_id))
        .filter(FixedAt.is_null())
        .all()
        .await?;
    let fixed = Vec::from_iter(open.iter().filter(|finding| !still.contains(&*finding.key)).map(|finding| finding.id));
    write
        .update_where(
            write.is_any(Id, &fixed),
            finding::ActiveModel { fixed_at: Set(Some(write.now())), ..Default::default() },
        )
        .await?;
    exceptions::close_where(write, review.space_id, |key| !still.contains(key)).await
}
