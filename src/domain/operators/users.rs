//! What operators do to a user's account. The user's own log and those of their workspaces tell of it.

use pageward_entity::{account_event, errand, session, user};
use sea_orm::{ColumnTrait, Set};
use serde_json::json;
use uuid::Uuid;

use crate::access::operator::{About, Act, Capability, Deed, Operator};
use crate::access::{Id, Kind};
use crate::domain::activity::Event;
use crate::domain::errands::{self, Task};
use crate::error::{Error, Result};

/// Ends their sessions. Their API tokens and their jobs stop until they are reinstated.
pub async fn suspend(me: &Operator, id: Id) -> Result<()> {
    set_suspended(me, id, true, "account.suspended").await
}

pub async fn reinstate(me: &Operator, id: Id) -> Result<()> {
    set_suspended(me, id, false, "account.reinstated").await
}

pub async fn end_sessions(me: &Operator, id: Id) -> Result<()> {
    let (deed, user) = begin(me, "account.sessions_ended", Capability::ManageUsers, id).await?;
    let work = async {
        deed.remove::<session::Entity>(session::Column::UserId.eq(user)).await?;
        tell(&deed, id, "account.sessions_ended").await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

/// It is the user's own export: they find it in `Me.dataExports`, and nobody else does.
pub async fn export_data(me: &Operator, id: Id) -> Result<()> {
    let (deed, user) = begin(me, "account.data_export_started", Capability::DataRights, id).await?;
    let work = async {
        let own = deed.find_global::<errand::Entity>().filter(errand::Column::UserId.eq(user));
        if own.filter(errand::Column::FinishedAt.is_null()).exists().await? {
            return Err(Error::conflict("An export of this user's data is under way already."));
        }
        deed.put(errands::queued(me.services(), Some(user), &Task::ExportData)?).await?;
        tell(&deed, id, "account.data_export_started").await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

async fn set_suspended(me: &Operator, id: Id, is_suspended: bool, action: &'static str) -> Result<()> {
    let (deed, user) = begin(me, action, Capability::ManageUsers, id).await?;
    let work = async {
        let change = user::ActiveModel { suspended_at: Set(is_suspended.then(|| deed.now())), ..Default::default() };
        let is_other =
            if is_suspended { user::Column::SuspendedAt.is_null() } else { user::Column::SuspendedAt.is_not_null() };
        if deed.change(sea_orm::sea_query::all![user::Column::Id.eq(user), is_other], change).await? == 0 {
            return Ok(());
        }
        deed.remove::<session::Entity>(session::Column::UserId.eq(user)).await?;
        tell(&deed, id, action).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

async fn begin(me: &Operator, name: &'static str, needs: Capability, id: Id) -> Result<(Deed, Uuid)> {
    let deed =
        me.begin(Act { name, needs, about: About::User(id), arguments: json!({ "id": id.to_string() }) }).await?;
    Ok((deed, id.global_row(Kind::User)?))
}

async fn tell(deed: &Deed, id: Id, action: &'static str) -> Result<()> {
    let (services, (user, seats)) = (deed.operator.services(), deed.operator.user_to_change(id).await?);
    for seat in seats {
        deed.log_in(Event::new(action).user(user.id).with("byOperator", true).entry(
            services,
            seat.workspace().id,
            None,
        ))
        .await?;
    }
    let (ip_address, user_agent) = (String::new(), Some("An operator".to_owned()));
    deed.put(account_event::Model {
        id: services.new_id(),
        user_id: user.id,
        action: action.to_owned(),
        ip_address,
        user_agent,
        created_at: deed.now(),
    })
    .await
}
