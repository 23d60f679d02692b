//! What operators do to a workspace: its standing, its plan, its members, and what must be taken down.

use std::cmp::Ordering;

use chrono::{Datelike, TimeDelta};
use pageward_entity::plan::{Entitlements, Plan, PlanStatus};
use pageward_entity::{Role, file, member, share_link, template, workspace};
use sea_orm::{ActiveEnum, ColumnTrait, Condition, Set};
use serde_json::json;

use super::{act_on, log};
use crate::access::operator::{Act, Capability, Deed, Operator};
use crate::access::{Id, Kind, Scope, Table};
use crate::domain::activity::Event;
use crate::error::{Error, Result};
use crate::infra::clock::Time;

/// So that the API's floats hold each exactly.
const MAX_LIMIT: u64 = 10_u64.pow(15);
const ABANDONED_AFTER: TimeDelta = TimeDelta::days(30);

/// `None` leaves a thing as it is. But a name starts a new period, which is active and endless unless they say otherwise.
#[derive(Default, PartialEq, Eq)]
pub struct PlanChange {
    pub name: Option<String>,
    pub status: Option<PlanStatus>,
    pub ends_at: Option<Option<Time>>,
    pub overrides: Option<Entitlements>,
}

pub async fn set_plan(me: &Operator, id: Id, change: PlanChange) -> Result<Plan> {
    let tiers = &me.services().tiers;
    if change.name.as_ref().is_some_and(|name| tiers.named(name).is_none()) {
        return Err(Error::bad_input("name", format!("is none of {}", tiers.names().join(", "))));
    }
    let PlanChange { name, status, ends_at, overrides } = change;
    if overrides.iter().flat_map(|it| it.quotas.values().flatten()).any(|limit| *limit > MAX_LIMIT) {
        return Err(Error::bad_input("overrides", "has a limit above 10^15. Make it unlimited instead"));
    }
    if ends_at.flatten().is_some_and(|end| !(1..=9999).contains(&end.year())) {
        return Err(Error::bad_input("endsAt", "must have a year of four digits"));
    }
    let arguments =
        json!({ "id": id.to_string(), "name": name, "status": status, "endsAt": ends_at, "overrides": overrides });
    let deed = me.begin(Act { arguments, ..act("workspace.plan_set", Kind::Workspace, id) }).await?;
    let work = async {
        let old = deed.find::<workspace::Entity>().required().await?.plan;
        let fresh =
            |name| Plan { name, status: PlanStatus::Active, starts_at: deed.now(), ends_at: None, ..old.clone() };
        let mut new = name.map_or_else(|| old.clone(), fresh);
        (new.status, new.ends_at) = (status.unwrap_or(new.status), ends_at.unwrap_or(new.ends_at));
        new.overrides = overrides.unwrap_or(new.overrides);
        let action = match tiers.rank(&new.name).cmp(&tiers.rank(&old.name)) {
            _ if new == old => return Ok(new),
            Ordering::Greater => "workspace.plan_upgraded",
            Ordering::Less => "workspace.plan_downgraded",
            Ordering::Equal => "workspace.plan_changed",
        };
        let event =
            Event::new(action).with("from", &*old.name).with("to", &*new.name).with("status", json!(new.status));
        log(&deed, event.with("endsAt", json!(new.ends_at)).with("overrides", json!(new.overrides))).await?;
        update(&deed, workspace::ActiveModel { plan: Set(new.clone()), ..Default::default() }).await.map(|()| new)
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub async fn suspend(me: &Operator, id: Id) -> Result<()> {
    set_suspended(me, id, true, "workspace.suspended").await
}

pub async fn reinstate(me: &Operator, id: Id) -> Result<()> {
    set_suspended(me, id, false, "workspace.reinstated").await
}

async fn set_suspended(me: &Operator, id: Id, is_suspended: bool, action: &'static str) -> Result<()> {
    let deed = me.begin(act(action, Kind::Workspace, id)).await?;
    let work = async {
        if deed.find::<workspace::Entity>().required().await?.suspended_at.is_some() == is_suspended {
            return Ok(());
        }
        log(&deed, Event::new(action)).await?;
        update(
            &deed,
            workspace::ActiveModel { suspended_at: Set(is_suspended.then(|| deed.now())), ..Default::default() },
        )
        .await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub async fn remove_member(me: &Operator, id: Id) -> Result<()> {
    let deed = me.begin(act("workspace.member_removed", Kind::Member, id)).await?;
    let work = async {
        let member = row::<member::Entity>(&deed, id).await?;
        if me.is_last_owner(&member).await? {
            return Err(Error::conflict("This is the workspace's last owner. Someone else must be an owner first."));
        }
        log(&deed, Event::new("workspace.member_removed").user(member.user_id).with("role", member.role.to_value()))
            .await?;
        deed.delete::<member::Entity>(member::Column::Id.eq(member.id)).await.map(drop)
    };
    let outcome = work.await;
    deed.end(outcome).await
}

/// Only an admin, and only where no owner is left to do it.
pub async fn make_owner(me: &Operator, id: Id) -> Result<()> {
    let deed = me.begin(act("workspace.owner_appointed", Kind::Member, id)).await?;
    let work = async {
        let heir = row::<member::Entity>(&deed, id).await?;
        me.require_heir(&heir, deed.now() - ABANDONED_AFTER).await?;
        let owner = member::ActiveModel { role: Set(Role::Owner), ..Default::default() };
        deed.update(deed.workspace(), member::Column::Id.eq(heir.id), owner).await?;
        let event = Event::new("workspace.member_role_changed").user(heir.user_id).with("from", heir.role.to_value());
        log(&deed, event.with("to", Role::Owner.to_value())).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub async fn take_down_link(me: &Operator, id: Id) -> Result<()> {
    take_down::<share_link::Entity>(me, act("link.taken_down", Kind::ShareLink, id), id, |link| {
        let event = Event::new("page.share_link_revoked").page(link.page_id).with("shareLinkId", id.to_string());
        (event.with("mode", link.mode.to_value()), share_link::Column::Id.eq(link.id))
    })
    .await
}

/// With its copies, in pages, templates and snapshots, which share its bytes. The next sweep deletes those.
pub async fn take_down_file(me: &Operator, id: Id) -> Result<()> {
    let deed = me.begin(act("file.taken_down", Kind::File, id)).await?;
    let work = async {
        let copies = file::Column::Folder.eq(row::<file::Entity>(&deed, id).await?.folder);
        for copy in deed.find::<file::Entity>().filter(copies.clone()).all().await? {
            let event = copy.page_id.into_iter().fold(Event::new("page.file_deleted"), Event::page);
            log(&deed, event.with("fileId", deed.id_of(Kind::File, copy.id).to_string())).await?;
        }
        deed.delete::<file::Entity>(copies).await.map(drop)
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub async fn take_down_template(me: &Operator, id: Id) -> Result<()> {
    take_down::<template::Entity>(me, act("template.taken_down", Kind::Template, id), id, |template| {
        (Event::new("template.deleted").with("templateId", id.to_string()), template::Column::Id.eq(template.id))
    })
    .await
}

/// `plan` gives the entry for the log, and the rows to delete.
async fn take_down<E: Table<Scope>>(
    me: &Operator,
    act: Act,
    id: Id,
    plan: impl FnOnce(E::Model) -> (Event, sea_orm::sea_query::Expr),
) -> Result<()> {
    let deed = me.begin(act).await?;
    let work = async {
        let (event, rows) = plan(row::<E>(&deed, id).await?);
        deed.delete::<E>(rows).await?;
        log(&deed, event).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

/// The deed has checked the kind of `id`.
pub(super) async fn row<E: Table<Scope>>(deed: &Deed, id: Id) -> Result<E::Model> {
    deed.find::<E>().filter(E::ID.eq(deed.operator.row_of(id.kind, id)?)).required().await
}

async fn update(deed: &Deed, change: workspace::ActiveModel) -> Result<()> {
    deed.update(deed.workspace(), Condition::all(), change).await.map(drop)
}

fn act(name: &'static str, kind: Kind, id: Id) -> Act {
    act_on(name, Capability::Workspaces, kind, id)
}
