//! Users, who belong to no workspace.

use std::sync::Arc;

use pageward_entity::{member, session, user};
use sea_orm::{ColumnTrait, FromQueryResult};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::access::account::{Proof, wrong_credentials};
use crate::access::caller::Context;
use crate::access::query::Joined;
use crate::access::{Account, Caller, Query, Scope, Write};
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::database::{Lock, Path, Reach};
use crate::infra::tokens::Token;

fn users(context: &Context) -> Query<user::Entity> {
    Query::new(context, Reach::GLOBAL)
}

pub(in crate::access) async fn account_with_token(
    context: &Arc<Context>,
    token: &Token,
    about: Option<crate::access::Id>,
) -> Result<Option<Account>> {
    let found = users(context)
        .join(user::Column::Id, session::Column::UserId, session::Entity)
        .filter(session::Column::TokenHash.eq(token.hash().to_vec()))
        .filter(session::Column::ExpiresAt.gt(context.gate.services.clock.now()));
    let account = |Joined::<_, session::Model>(user, session::Model { id, workspace_id, identity_id, .. })| {
        Account::new(
            context,
            user,
            workspace_id.map_or(Proof::Session(id), |workspace| Proof::SsoSession {
                id,
                workspace,
                identity: identity_id.unwrap_or_default(),
            }),
        )
    };
    Ok(found.glancing(context, about).await?.map(account))
}

/// An unknown address and a wrong password get the same answer for the same work.
pub async fn account_with_password(caller: &Caller, email: &str, password: &str) -> Result<Account> {
    let user = users(&caller.context).filter(user::Column::Email.eq(email)).one().await?;
    caller.release_connection().await;
    let stored = user.as_ref().and_then(|user| user.password_hash.clone());
    let is_right = caller.services().passwords.verify(password, stored).await?;
    let user = user.filter(|_| is_right).ok_or_else(wrong_credentials)?;
    Ok(Account::new(&caller.context, user, Proof::Passing))
}

/// Stands for an account, inside something that is sealed, until its password or its second factor changes.
#[derive(Serialize, Deserialize)]
pub struct Voucher(Uuid, String);

impl Voucher {
    pub fn for_user(user: &user::Model) -> Self {
        let mark = Token::from_client(&format!(
            "{:?} {:?}",
            user.password_hash,
            user.totp_confirmed_at.map(|time| time.timestamp())
        ))
        .hash();
        Self(user.id, data_encoding::BASE64URL_NOPAD.encode(&mark[..12]))
    }
}

pub async fn account_with_voucher(caller: &Caller, voucher: &Voucher) -> Result<Option<Account>> {
    let user = living(&caller.context).filter(user::Column::Id.eq(voucher.0)).one().await?;
    Ok(user
        .filter(|user| Voucher::for_user(user).1 == voucher.1)
        .map(|user| Account::new(&caller.context, user, Proof::Passing)))
}

/// Only for writing to them: what it finds must not show in an answer.
pub async fn addressee(caller: &Caller, email: &str) -> Result<Option<user::Model>> {
    living(&caller.context).filter(user::Column::Email.eq(email)).one().await
}

pub(super) fn living(context: &Context) -> Query<user::Entity> {
    users(context).filter(user::Column::DeletedAt.is_null())
}

/// With no credential yet.
pub fn new_user(id: Uuid, email: String, name: String, created_at: Time) -> user::Model {
    user::Model {
        id,
        email,
        name,
        password_hash: None,
        email_verified_at: None,
        sealed_totp_secret: None,
        totp_confirmed_at: None,
        totp_step: 0,
        recovery_codes: user::RecoveryCodes::default(),
        created_at,
        suspended_at: None,
        deleted_at: None,
    }
}

#[derive(PartialEq, Eq)]
pub enum Admission {
    Granted,
    /// Someone has to be the first, or nobody could ever be invited.
    OnlyIfFirst,
}

pub async fn register(caller: &Caller, user: user::Model, admission: Admission) -> Result<Write<Account>> {
    let context = &caller.context;
    // One at a time, so that the two checks below hold.
    let lock = Lock::User { id: Uuid::nil(), is_exclusive: true };
    let transaction = context.connection.begin(Reach::GLOBAL, &[lock]).await?;
    if admission == Admission::OnlyIfFirst && living(context).exists().await? {
        let message = "Signing up here needs an invitation to your address. Pass its token as `invitationToken`.";
        return Err(Error::new(Code::Forbidden, message).with("ability", "create").with("resource", "account"));
    }
    if users(context).filter(user::Column::Email.eq(&user.email)).exists().await? {
        return Err(Error::conflict("This address already has an account. Sign in instead.").with("field", "email"));
    }
    let write = Write::on_account(Account::new(context, user.clone(), Proof::Passing), transaction);
    write.insert(&[user]).await?;
    Ok(write)
}

#[derive(Clone, FromQueryResult)]
pub struct Person {
    pub id: Uuid,
    pub name: String,
    pub email: String,
    pub totp_confirmed_at: Option<Time>,
}

const PERSON: [user::Column; 4] =
    [user::Column::Id, user::Column::Name, user::Column::Email, user::Column::TotpConfirmedAt];

/// `ids` come from rows of the workspace, never from a client.
pub async fn people(scope: &Scope, ids: &[Uuid]) -> Result<Vec<Person>> {
    users(scope.context()).filter_any(user::Column::Id, ids).only(PERSON).all().await
}

/// Those of `ids` who are the caller, or are in a workspace where the caller is active.
pub async fn colleagues(account: &Account, ids: &[Uuid]) -> Result<Vec<Person>> {
    let values = [("me", account.id.into()), ("only", account.confined_to().into())];
    let shares_a_workspace = account.context.connection.dialect().sql(
        "users.id = @me OR EXISTS (SELECT 1 FROM members mine, members theirs, workspaces w \
         WHERE mine.user_id = @me AND theirs.user_id = users.id AND theirs.workspace_id = mine.workspace_id \
         AND w.id = coalesce(@only, w.id) AND w.id = mine.workspace_id AND mine.suspended_at IS NULL AND w.suspended_at IS NULL AND w.deleted_at IS NULL)",
        &values,
    );
    let users = Query::<user::Entity>::new(&account.context, account.reach(Path::Memberships, Uuid::nil()));
    users.filter_any(user::Column::Id, ids).filter(shares_a_workspace).only(PERSON).all().await
}

pub async fn member_with_address(scope: &Scope, email: &str) -> Result<Option<member::Model>> {
    let user = users(scope.context()).filter(user::Column::Email.eq(email)).subquery(user::Column::Id);
    scope.find::<member::Entity>().filter(member::Column::UserId.in_subquery(user)).one().await
}
