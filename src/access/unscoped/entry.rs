//! The two ways to become a member: founding a workspace, and joining one.

use pageward_entity::{Role, invitation, member, user, workspace};
use sea_orm::{ColumnTrait, DbBackend, EntityTrait, Insert, IntoActiveModel, QueryFilter, QueryTrait, Set};
use uuid::Uuid;

use crate::access::caller::Context;
use crate::access::query::Joined;
use crate::access::roles::{self, Management};
use crate::access::seat::{MembershipRow, workspace_unsuspended};
use crate::access::{Account, Caller, Query, Seat, Write};
use crate::error::{Error, Result};
use crate::infra::database::{Lock, Path, Reach, Transaction};
use crate::infra::tokens::Token;

/// Stores a new workspace with the account as its owner, and goes on as a write in it. Nobody else can know of it yet, so
/// it needs no lock.
pub async fn found(write: Write<Account>, workspace: workspace::Model) -> Result<Write> {
    let (account, transaction) = write.into_parts();
    let reach = account.reach(Path::Founding, workspace.id);
    let insert = Insert::one(workspace.clone().into_active_model());
    transaction.execute(reach, insert.build(backend(&account))).await?;
    let me = add_member(&account, reach, &transaction, Role::Owner).await?;
    enter(&account, transaction, Joined(workspace, me)).await
}

/// What the holder of an invitation's token is told.
pub struct Offer {
    pub invitation: invitation::Model,
    pub workspace_name: String,
    pub sender_name: String,
}

/// `NOT_FOUND` unless it could be accepted now.
pub async fn invitation_with_token(caller: &Caller, token: &Token) -> Result<Offer> {
    let Joined(invitation, workspace) = acceptable(&caller.context, joining(Uuid::nil(), token), token).await?;
    let sender =
        Query::<user::Entity>::new(&caller.context, Reach::GLOBAL).filter(user::Column::Id.eq(invitation.sender_id));
    Ok(Offer { invitation, workspace_name: workspace.name, sender_name: sender.required().await?.name })
}

/// Spends an invitation to make `account` a member, and goes on as a write in the workspace.
pub async fn join(account: &Account, token: &Token) -> Result<(invitation::Model, Write)> {
    let reach = joining(account.id, token);
    let transaction = begin(account, reach).await?;
    let Joined(invitation, workspace) = acceptable(&account.context, reach, token).await?;
    if invitation.email != account.email {
        return Err(Error::not_found());
    }
    workspace_unsuspended(&workspace)?;
    if member(&account.context, reach, account.id).exists().await? {
        return Err(Error::conflict("You are already a member of this workspace."));
    }
    let me = add_member(account, reach, &transaction, invitation.role).await?;
    let closed = invitation::ActiveModel { closed_at: Set(Some(me.created_at)), ..Default::default() };
    let close = invitation::Entity::update_many().set(closed).filter(invitation::Column::WorkspaceId.eq(workspace.id));
    transaction.execute(reach, close.filter(invitation::Column::Id.eq(invitation.id)).build(backend(account))).await?;
    Ok((invitation, enter(account, transaction, Joined(workspace, me)).await?))
}

fn joining(user: Uuid, token: &Token) -> Reach {
    Reach { path: Path::Joining(token.hash()), user, workspace: token.workspace().unwrap_or_default() }
}

/// Every reason for which an invitation cannot be accepted looks the same.
async fn acceptable(
    context: &Context,
    reach: Reach,
    token: &Token,
) -> Result<Joined<invitation::Model, workspace::Model>> {
    let Joined(invitation, workspace) = Query::<invitation::Entity>::new(context, reach)
        .join(invitation::Column::WorkspaceId, workspace::Column::Id, workspace::Entity)
        .filter(invitation::Column::WorkspaceId.eq(reach.workspace))
        .filter(invitation::Column::TokenHash.eq(token.hash().to_vec()))
        .filter(invitation::Column::ClosedAt.is_null())
        .filter(invitation::Column::ExpiresAt.gt(context.gate.services.clock.now()))
        .filter(workspace::Column::DeletedAt.is_null())
        .required()
        .await?;
    let sender = member(context, reach, invitation.sender_id).filter(member::Column::SuspendedAt.is_null());
    let sender = sender.required().await?;
    match roles::may_manage(sender.role, workspace.member_management, Management::InviteOrRemove, invitation.role) {
        true => Ok(Joined(invitation, workspace)),
        false => Err(Error::not_found()),
    }
}

fn member(context: &Context, reach: Reach, user: Uuid) -> Query<member::Entity> {
    let members = Query::<member::Entity>::new(context, reach);
    members.filter(member::Column::WorkspaceId.eq(reach.workspace)).filter(member::Column::UserId.eq(user))
}

async fn begin(account: &Account, reach: Reach) -> Result<Transaction> {
    let locks = [
        Lock::User { id: account.id, is_exclusive: false },
        Lock::Workspace { id: reach.workspace, is_exclusive: true },
    ];
    let transaction = account.context.connection.begin(reach, &locks).await?;
    account.confirm().await?;
    Ok(transaction)
}

pub(super) async fn add_member(
    account: &Account,
    reach: Reach,
    transaction: &Transaction,
    role: Role,
) -> Result<member::Model> {
    let member = member::Model {
        workspace_id: reach.workspace,
        id: account.services().new_id(),
        user_id: account.id,
        role,
        created_at: account.services().clock.now(),
        suspended_at: None,
    };
    transaction.execute(reach, Insert::one(member.clone().into_active_model()).build(backend(account))).await?;
    Ok(member)
}

pub(super) async fn enter(account: &Account, transaction: Transaction, row: MembershipRow) -> Result<Write> {
    Write::on_workspace(Seat::of_member(account, row, None).scope_without_grants(Path::Member), transaction, true).await
}

fn backend(account: &Account) -> DbBackend {
    account.context.connection.dialect().into()
}
