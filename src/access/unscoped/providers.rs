//! A workspace's provider, as those who sign in through it meet it.

use std::ops::Deref;

use pageward_entity::plan::{Feature, Quota};
use pageward_entity::{invitation, sso_identity, sso_provider, user, workspace};
use sea_orm::ColumnTrait;
use uuid::Uuid;

use super::entry::{add_member, enter};
use crate::access::account::Proof;
use crate::access::caller::Context;
use crate::access::query::Joined;
use crate::access::seat::workspace_unsuspended;
use crate::access::{Account, Caller, Id, Kind, Query, Seat, Write};
use crate::error::{Code, Error, Result};
use crate::infra::database::{Lock, Path, Reach};

pub struct Provider(Joined<sso_provider::Model, workspace::Model>);

impl Deref for Provider {
    type Target = sso_provider::Model;

    fn deref(&self) -> &sso_provider::Model {
        &self.0.0
    }
}

/// `NOT_FOUND` alike for a workspace that is missing and for one that has none.
pub async fn provider(caller: &Caller, workspace: Id) -> Result<Provider> {
    let workspace = if workspace.kind == Kind::Workspace { workspace.workspace } else { Uuid::nil() };
    find(&caller.context, reach(Uuid::nil(), workspace)).await
}

/// Who has linked `subject`, which the provider has just vouched for.
pub async fn linked_account(
    caller: &Caller,
    provider: &Provider,
    subject: &str,
) -> Result<Option<(Account, sso_identity::Model)>> {
    use sso_identity::Column::{ProviderId, Subject, UserId, WorkspaceId};
    let found = Query::<sso_identity::Entity>::new(&caller.context, reach(Uuid::nil(), provider.workspace_id))
        .join(UserId, user::Column::Id, user::Entity)
        .filter(WorkspaceId.eq(provider.workspace_id))
        .filter(ProviderId.eq(provider.id))
        .filter(Subject.eq(subject));
    Ok(found.one().await?.map(|Joined(identity, user)| (Account::new(&caller.context, user, Proof::Passing), identity)))
}

/// Goes on as a write in the provider's workspace, in which `subject` can be linked to the account. Someone who is no
/// member is added, if the provider adds people and `may_join` them; and then it says so.
pub async fn enrol(
    write: Write<Account>,
    provider: &Provider,
    subject: &str,
    may_join: impl FnOnce(&Provider) -> bool,
) -> Result<(Write, bool)> {
    let (account, transaction) = write.into_parts();
    let (context, reach) = (&account.context, reach(account.id, provider.workspace_id));
    transaction.lock(Lock::Workspace { id: reach.workspace, is_exclusive: true }).await?;
    let provider =
        Some(find(context, reach).await?).filter(|now| now.id == provider.id).ok_or_else(Error::not_found)?;
    let taken = Query::<sso_identity::Entity>::new(context, reach)
        .filter(sso_identity::Column::WorkspaceId.eq(reach.workspace));
    if taken.filter(sso_identity::Column::Subject.eq(subject)).exists().await? {
        return Err(Error::conflict(
            "This identity at the provider is linked to another account already. Sign in with it.",
        ));
    }

    let memberships = Seat::memberships(&account, reach).filter(workspace::Column::Id.eq(reach.workspace));
    let (row, has_joined) = match (memberships.one().await?, provider.join_role.filter(|_| may_join(&provider))) {
        (Some(row), _) => (row, false),
        (None, Some(role)) => (Joined(provider.0.1, add_member(&account, reach, &transaction, role).await?), true),
        (None, None) => return Err(not_invited()),
    };
    let seat = Seat::of_member(&account, row.clone(), None);
    seat.unsuspended()?;
    seat.require_feature(Feature::SingleSignOn)?;
    let write = enter(&account, transaction, row).await?;
    if has_joined {
        let invited = Query::<invitation::Entity>::new(context, reach)
            .filter(invitation::Column::WorkspaceId.eq(reach.workspace))
            .filter(invitation::Column::ClosedAt.is_null())
            .filter(invitation::Column::ExpiresAt.gt(write.now()))
            .filter(invitation::Column::Email.ne(&account.email));
        let others = async { Ok(write.other_members().await? + invited.count().await?) };
        write.require_room(Quota::Collaborators, 1, others).await?;
    }
    Ok((write, has_joined))
}

pub fn not_invited() -> Error {
    let message =
        "This workspace does not add you by itself. Ask an admin for an invitation, and then link your account.";
    Error::new(Code::Forbidden, message).with("ability", "create").with("resource", "member")
}

async fn find(context: &Context, reach: Reach) -> Result<Provider> {
    let found = Query::<sso_provider::Entity>::new(context, reach)
        .join(sso_provider::Column::WorkspaceId, workspace::Column::Id, workspace::Entity)
        .filter(workspace::Column::Id.eq(reach.workspace))
        .filter(workspace::Column::DeletedAt.is_null());
    let provider = Provider(found.required().await?);
    workspace_unsuspended(&provider.0.1).map(|()| provider)
}

fn reach(user: Uuid, workspace: Uuid) -> Reach {
    Reach { path: Path::SingleSignOn, user, workspace }
}
