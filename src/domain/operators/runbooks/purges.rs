//! The runbooks that delete.

use std::collections::BTreeSet;

use pageward_entity::{delivery, file, member, operation, page, workspace};
use sea_orm::Condition;
use serde_json::json;
use uuid::Uuid;

use super::{counted, workspaces};
use crate::access::operator::Capability::{DataRights, Purge};
use crate::access::operator::{About, Act, Operator};
use crate::access::{Id, Kind, Scope, Table};
use crate::domain::accounts;
use crate::domain::activity::Event;
use crate::domain::lifecycle::{self, Expired};
use crate::domain::operators::{act_on, log};
use crate::error::{Error, Result};

pub async fn expired(me: &Operator, chosen: Option<Id>, is_real: bool) -> Result<Vec<String>> {
    workspaces(me, Purge, chosen).await?;
    let (expired, mut touched) = (Expired::after(me.services(), &me.tunables().await?), BTreeSet::new());
    let counts = [
        counted(
            count::<workspace::Entity>(me, chosen, &expired.workspaces, &mut touched).await?,
            "deleted workspace",
            "deleted workspaces",
        ),
        counted(
            count::<page::Entity>(me, chosen, &expired.trash, &mut touched).await?,
            "trashed page with its subpages",
            "trashed pages with their subpages",
        ),
        counted(
            count::<operation::Entity>(me, chosen, &expired.operations, &mut touched).await?,
            "finished operation",
            "finished operations",
        ),
        counted(
            count::<delivery::Entity>(me, chosen, &expired.deliveries, &mut touched).await?,
            "finished delivery",
            "finished deliveries",
        ),
    ];
    for workspace in touched.into_iter().filter(|_| is_real) {
        let deed = me
            .begin(act_on("workspace.expired_purged", Purge, Kind::Workspace, Operator::workspace_id(workspace)))
            .await?;
        let outcome = log(&deed, Event::new("workspace.expired_purged")).await;
        deed.end(outcome).await?;
        lifecycle::purge(me.gate(), &expired, workspace).await?;
    }
    let verb = if is_real { "Purged" } else { "Would purge" };
    Ok(vec![format!("{verb}, from before {}: {}.", expired.since.format("%Y-%m-%d %H:%M UTC"), counts.join(", "))])
}

/// Adds their workspaces to `touched`.
async fn count<E: Table<Scope>>(
    me: &Operator,
    chosen: Option<Id>,
    condition: &Condition,
    touched: &mut BTreeSet<Uuid>,
) -> Result<usize> {
    let holders = me.find::<E>(Purge, chosen)?.filter(condition.clone()).ids(E::HOLDER).await?;
    touched.extend(&holders);
    Ok(holders.len())
}

pub async fn workspace(me: &Operator, id: Id, is_real: bool) -> Result<Vec<String>> {
    let name = out_of_use(me.find::<workspace::Entity>(Purge, Some(id))?.required().await?)?;
    let contents = [
        counted(me.find::<member::Entity>(Purge, Some(id))?.count().await?, "membership", "memberships"),
        counted(me.find::<page::Entity>(Purge, Some(id))?.count().await?, "page", "pages"),
        counted(me.find::<file::Entity>(Purge, Some(id))?.count().await?, "file", "files"),
    ]
    .join(", ");
    if !is_real {
        return Ok(vec![
            format!("Would delete “{name}” for good, with {contents} and its log."),
            "Its members keep their accounts.".to_owned(),
        ]);
    }
    let deed = me.begin(act_on("workspace.purged", Purge, Kind::Workspace, id)).await?;
    let work = async {
        out_of_use(deed.find::<workspace::Entity>().required().await?)?;
        deed.delete::<workspace::Entity>(Condition::all()).await
    };
    let outcome = work.await;
    deed.end(outcome).await?;
    Ok(vec![
        format!("Deleted the workspace, with {contents}."),
        "The next sweep deletes the bytes of its files.".to_owned(),
    ])
}

/// Returns its name. Nobody is at work in such a one, and its subscribers have been told.
fn out_of_use(workspace: workspace::Model) -> Result<String> {
    let refusal = || Error::conflict("This workspace is in use. Suspend it first.");
    workspace.suspended_at.or(workspace.deleted_at).map(|_| workspace.name).ok_or_else(refusal)
}

pub async fn user(me: &Operator, id: Id, is_real: bool) -> Result<Vec<String>> {
    let (user, seats) = me.user_to_change(id).await?;
    for seat in seats.iter().filter(|seat| seat.workspace().deleted_at.is_none()) {
        if me.is_last_owner(seat.member()?).await? {
            let name = &seat.workspace().name;
            return Err(Error::conflict(format!(
                "This user is the last owner of “{name}”. It needs another owner, or to be purged, first."
            )));
        }
    }
    let memberships = counted(seats.len(), "membership", "memberships");
    if !is_real {
        let kept = "Their pages, comments and files stay, under “Deleted user”.".to_owned();
        return Ok(vec![
            format!("Would erase {} for good, with {memberships}, and their sessions, tokens and exports.", user.email),
            kept,
        ]);
    }
    let act = Act {
        name: "account.erased",
        needs: DataRights,
        about: About::User(id),
        arguments: json!({ "id": id.to_string() }),
    };
    accounts::erase(me.begin(act).await?.into_account().await?, true).await?;
    Ok(vec![format!("Erased the account, with {memberships}.")])
}
