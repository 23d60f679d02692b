//! Accepting a finding as a risk. An exception holds for the same finding in later reviews of the same scope.

use std::collections::HashMap;

use chrono::TimeDelta;
use pageward_entity::finding;
use pageward_entity::review_item::{self, Section};
use pageward_entity::risk_exception::ExceptionStatus::{self, Approved, Closed, Lapsed, Rejected, Requested, Revoked};
use pageward_entity::risk_exception::{self, Column};
use sea_orm::sea_query::all;
use sea_orm::{ActiveEnum, ColumnTrait, Set};
use serde_json::json;
use uuid::Uuid;

use super::evidence::user;
use super::{Item, of_scope};
use crate::access::unscoped::Upkeep;
use crate::access::{
    AccessReview, Authorized, FindingPolicy, Id, Kind, List, Order, Query, RiskException, RiskExceptionPolicy, Scope,
    Write, can,
};
use crate::domain::activity::Event;
use crate::domain::text;
use crate::error::{Error, Result};
use crate::infra::clock::Time;

const LONGEST: TimeDelta = TimeDelta::days(366);
const REASON_LENGTH: usize = 2000;

type Proof = Authorized<RiskExceptionPolicy, can::Update>;

pub fn list(scope: &Scope) -> List<risk_exception::Entity> {
    List::in_workspace("risk exceptions", scope, RiskException::rows).ordered(Order::Newest)
}

/// It lapses on its second, whenever the sweep comes to note that.
pub fn status(exception: &risk_exception::Model, now: Time) -> ExceptionStatus {
    if matches!(exception.status, Requested | Approved) && exception.ends_at <= now { Lapsed } else { exception.status }
}

/// For each of these findings: the exception that holds, or else the one that waits for a decision.
pub async fn of_findings(scope: Scope, ids: Vec<Uuid>) -> Result<HashMap<Uuid, risk_exception::Model>> {
    let findings = scope
        .find::<finding::Entity>()
        .filter_any(finding::Column::Id, &ids)
        .filter(finding::Column::FixedAt.is_null())
        .all()
        .await?;
    let standing =
        standing(&scope).filter(Column::Key.is_in(findings.iter().map(|finding| &finding.key))).all().await?;
    let best = |finding: &finding::Model| {
        let own = standing.iter().filter(|it| (&it.key, it.space_id) == (&finding.key, finding.space_id));
        Some((finding.id, own.max_by_key(|it| it.status == Approved)?.clone()))
    };
    Ok(findings.iter().filter_map(best).collect())
}

pub async fn request(
    proof: Authorized<FindingPolicy, can::Update>,
    reason: &str,
    ends_at: Time,
) -> Result<RiskException> {
    let (finding, write) = proof.split();
    if finding.fixed_at.is_some() {
        return Err(Error::conflict("This finding has been fixed, so there is no risk to accept."));
    }
    if same(&write, finding.space_id, &finding.key).exists().await? {
        return Err(Error::conflict("This finding has an exception already. Decide, renew or close that."));
    }
    insert(write, "exception.requested", (finding.id, finding.space_id, finding.key.clone()), None, reason, ends_at)
        .await
}

/// A new request, which takes the old exception's place once it is approved.
pub async fn renew(proof: Proof, reason: Option<&str>, ends_at: Time) -> Result<RiskException> {
    let (old, write) = proof.split();
    require(&old, &[Approved, Lapsed], "renewed")?;
    let finding = write.find::<finding::Entity>().filter(finding::Column::Id.eq(old.finding_id)).required().await?;
    if finding.fixed_at.is_some() || same(&write, old.space_id, &old.key).filter(Column::Id.ne(old.id)).exists().await?
    {
        return Err(Error::conflict("Its finding has been fixed, or has a newer exception."));
    }
    insert(
        write,
        "exception.renewal_requested",
        (old.finding_id, old.space_id, old.key.clone()),
        Some(old.id),
        reason.unwrap_or(&old.reason),
        ends_at,
    )
    .await
}

pub async fn decide(proof: Proof, is_approved: bool) -> Result<RiskException> {
    let (exception, write) = proof.split();
    require(&exception, &[Requested], "decided")?;
    exception.require_second_person().await?;
    if is_approved {
        for renewed in
            same(&write, exception.space_id, &exception.key).filter(Column::Status.eq(Approved)).all().await?
        {
            set(&write, renewed, Closed).await?;
        }
    }
    let row = risk_exception::Model { decider_id: write.user(), ..(*exception).clone() };
    finish(write, row, if is_approved { Approved } else { Rejected }).await
}

/// The risk is no longer accepted.
pub async fn revoke(proof: Proof) -> Result<RiskException> {
    let (exception, write) = proof.split();
    require(&exception, &[Approved], "revoked")?;
    finish(write, (*exception).clone(), Revoked).await
}

/// It is no longer needed.
pub async fn close(proof: Proof) -> Result<RiskException> {
    let (exception, write) = proof.split();
    require(&exception, &[Requested, Approved], "closed")?;
    finish(write, (*exception).clone(), Closed).await
}

pub(super) async fn close_where(write: &Write, space: Option<Uuid>, is_fixed: impl Fn(&str) -> bool) -> Result<()> {
    for exception in
        standing(write).filter(of_scope(Column::SpaceId, space)).all().await?.into_iter().filter(|it| is_fixed(&it.key))
    {
        set(write, exception, Closed).await?;
    }
    Ok(())
}

pub(in crate::domain) async fn note_lapsed(upkeep: &Upkeep) -> Result<()> {
    let is_due = all![Column::Status.is_in([Requested, Approved]), Column::EndsAt.lte(upkeep.services().clock.now())];
    let mut outcome = Ok(());
    for workspace in upkeep.workspaces_with::<risk_exception::Entity>(is_due.clone()).await? {
        let note = async {
            let write = upkeep.tidy(workspace).await?;
            for id in write.find::<risk_exception::Entity>().filter(is_due.clone()).ids(Column::Id).await? {
                write
                    .log(event(Lapsed, write.id_of(Kind::RiskException, id)).entry(upkeep.services(), workspace, None))
                    .await?;
            }
            write
                .update(
                    workspace,
                    is_due.clone(),
                    risk_exception::ActiveModel { status: Set(Lapsed), ..Default::default() },
                )
                .await?;
            write.commit().await
        };
        outcome = outcome.and(note.await);
    }
    outcome
}

/// Those that stand now, for the review's findings.
pub(super) async fn as_evidence(review: &AccessReview) -> Result<Vec<review_item::Model>> {
    let scope = review.scope();
    let found =
        scope.find::<finding::Entity>().filter(finding::Column::ReviewId.eq(review.id)).subquery(finding::Column::Key);
    let standing =
        standing(scope).filter(of_scope(Column::SpaceId, review.space_id)).filter(Column::Key.in_subquery(found));
    let item = |it: risk_exception::Model| {
        let facts = json!({
            "finding": it.key, "status": it.status.to_value(), "requesterId": user(it.requester_id), "deciderId": it.decider_id.map(user), "endsAt": it.ends_at,
        });
        Item {
            section: Section::Exception,
            key: scope.id_of(Kind::RiskException, it.id).to_string(),
            label: it.reason,
            facts,
        }
        .row(scope, review.id, None, None)
    };
    Ok(standing.order_by(Column::Id, sea_orm::Order::Asc).all().await?.into_iter().map(item).collect())
}

fn standing(scope: &Scope) -> Query<risk_exception::Entity> {
    scope.find().filter(Column::Status.is_in([Requested, Approved])).filter(Column::EndsAt.gt(scope.now()))
}

fn same(scope: &Scope, space: Option<Uuid>, key: &str) -> Query<risk_exception::Entity> {
    standing(scope).filter(of_scope(Column::SpaceId, space)).filter(Column::Key.eq(key))
}

fn require(exception: &RiskException, allowed: &[ExceptionStatus], verb: &str) -> Result<()> {
    let now = status(exception, exception.scope().now());
    let refusal = || Error::conflict(format!("This exception is {}, so it cannot be {verb}.", now.to_value()));
    allowed.contains(&now).then_some(()).ok_or_else(refusal)
}

/// `finding` is its ID, space and key.
async fn insert(
    write: Write,
    action: &'static str,
    finding: (Uuid, Option<Uuid>, String),
    renews_id: Option<Uuid>,
    reason: &str,
    ends_at: Time,
) -> Result<RiskException> {
    text::no_nul("reason", reason).and(text::length("reason", reason.trim(), 1..=REASON_LENGTH))?;
    text::future("endsAt", Some(ends_at), write.now())?;
    if ends_at > write.now() + LONGEST {
        return Err(Error::bad_input("endsAt", "is more than 366 days away"));
    }
    let row = risk_exception::Model {
        workspace_id: write.workspace().id,
        id: write.services().new_id(),
        finding_id: finding.0,
        space_id: finding.1,
        key: finding.2,
        status: Requested,
        reason: reason.trim().to_owned(),
        requester_id: write.user_id()?,
        decider_id: None,
        renews_id,
        ends_at,
        created_at: write.now(),
    };
    write.insert(std::slice::from_ref(&row)).await?;
    let event = Event::new(action).with("exceptionId", write.id_of(Kind::RiskException, row.id).to_string());
    RiskException::admit(&event.with("endsAt", json!(ends_at)).commit(write).await?, row)
}

async fn set(write: &Write, row: risk_exception::Model, status: ExceptionStatus) -> Result<risk_exception::Model> {
    let row = risk_exception::Model { status, ..row };
    write.replace(std::slice::from_ref(&row)).await?;
    event(status, write.id_of(Kind::RiskException, row.id)).record(write).await.map(|()| row)
}

async fn finish(write: Write, row: risk_exception::Model, status: ExceptionStatus) -> Result<RiskException> {
    let row = set(&write, row, status).await?;
    RiskException::admit(&write.commit().await?, row)
}

fn event(status: ExceptionStatus, id: Id) -> Event {
    let action = match status {
        Requested => "exception.requested",
        Approved => "exception.approved",
        Rejected => "exception.rejected",
        Revoked => "exception.revoked",
        Closed => "exception.closed",
        Lapsed => "exception.lapsed",
    };
    Event::new(action).with("exceptionId", id.to_string())
}
