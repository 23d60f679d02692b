//! What is the installation's: the plans that its operators set, its starter templates, and the hosts that it serves.

use std::sync::Arc;

use pageward_entity::plan::Plan;
use pageward_entity::{activity, custom_domain, starter_template, workspace};
use sea_orm::{ColumnTrait, DbBackend, EntityTrait, Insert, IntoActiveModel, Order, QueryFilter, QueryTrait, Set};
use uuid::Uuid;

use crate::access::caller::Context;
use crate::access::{Account, Gate, Id, Kind, Query, Scope};
use crate::error::{Error, Result};
use crate::infra::database::{Lock, Path, Reach};
use crate::infra::tokens::Token;

/// Stores the plan that `change` makes of the present one, with its log entry. With no entry, it only reads.
pub async fn change_plan(
    gate: &Arc<Gate>,
    workspace: Id,
    change: impl FnOnce(&workspace::Model) -> Result<(Plan, Option<activity::Model>)>,
) -> Result<Plan> {
    let id = (workspace.kind == Kind::Workspace).then_some(workspace.workspace).ok_or_else(Error::not_found)?;
    let (context, reach) =
        (super::upkeep(gate).context, Reach { path: Path::Operator, user: Uuid::nil(), workspace: id });
    let transaction = context.connection.begin(reach, &[Lock::Workspace { id, is_exclusive: true }]).await?;
    let row = Query::<workspace::Entity>::new(&context, reach).filter(workspace::Column::Id.eq(id)).required().await?;
    let (plan, Some(entry)) = change(&row)? else { return Ok(row.plan) };

    let backend = DbBackend::from(context.connection.dialect());
    let changed = workspace::ActiveModel {
        plan: Set(plan.clone()),
        access_epoch: Set(row.access_epoch + 1),
        ..Default::default()
    };
    let update = workspace::Entity::update_many().set(changed).filter(workspace::Column::Id.eq(id));
    transaction.execute(reach, update.build(backend)).await?;
    transaction.execute(reach, Insert::one(entry.into_active_model()).build(backend)).await?;
    transaction.commit().await.map(|()| plan)
}

pub fn starter_templates(account: &Account) -> Query<starter_template::Entity> {
    Query::new(&account.context, Reach::GLOBAL)
}

/// Of two that have proved a host, the later has it: a domain can change hands.
pub async fn workspace_at_host(gate: &Arc<Gate>, host: &str) -> Result<Option<Uuid>> {
    holder(&super::upkeep(gate).context, host).await
}

pub async fn holds_host(scope: &Scope, host: &str) -> Result<bool> {
    Ok(holder(scope.context(), host).await? == Some(scope.workspace().id))
}

async fn holder(context: &Context, host: &str) -> Result<Option<Uuid>> {
    use custom_domain::Column::{Host, VerifiedAt};
    let reach = Reach { path: Path::Host(Token::from_client(host).hash()), ..Reach::GLOBAL };
    let domains = Query::<custom_domain::Entity>::new(context, reach);
    let proved = domains.filter(Host.eq(host)).filter(VerifiedAt.is_not_null()).order_by(VerifiedAt, Order::Desc);
    Ok(proved.one().await?.map(|domain| domain.workspace_id))
}
