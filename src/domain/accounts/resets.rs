//! Resetting a password by mail. It starts no session, so the second factor is still asked for.

use chrono::TimeDelta;
use pageward_entity::{session, user};
use sea_orm::{Condition, Set};

use super::{PASSWORD_LENGTH, events, hash};
use crate::access::unscoped::{self, Voucher};
use crate::access::{Account, Caller};
use crate::domain::mail::Mail;
use crate::domain::text;
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::rate_limits::Rate;
use crate::infra::services::Services;

const LIFETIME: TimeDelta = TimeDelta::minutes(60);
const CONTEXT: &[&[u8]] = &[b"password reset"];

pub fn token(services: &Services, user: &user::Model) -> Result<String> {
    services.key.seal_value(CONTEXT, &(Voucher::for_user(user), services.clock.now() + LIFETIME))
}

/// It does the same work whether or not the address has an account: only the worker looks.
pub async fn request(caller: &Caller, email: &str) -> Result<String> {
    let (services, email) = (caller.services(), text::email("email", email)?);
    services.rate_limits.count(Rate::RESETS, caller.client().network()).await?;
    services.rate_limits.count(Rate::MAILS_TO_ADDRESS, &email).await?;
    unscoped::enqueue(caller, Mail::Reset { email: email.clone() }.queued(services)?).await.map(|()| email)
}

/// Whose the token is, if it still works.
pub async fn account(caller: &Caller, token: &str) -> Result<Account> {
    let opened = caller.services().key.open_value::<(Voucher, Time)>(CONTEXT, token.trim());
    let (voucher, _) = opened.filter(|(_, end)| caller.services().clock.now() < *end).ok_or_else(dead_link)?;
    unscoped::account_with_voucher(caller, &voucher).await?.ok_or_else(dead_link)
}

/// The token stands for the old password, which is checked again under the account's lock. So it works once. Returns the
/// account's address.
pub async fn reset(caller: &Caller, token: &str, password: &str) -> Result<String> {
    text::length("newPassword", password, PASSWORD_LENGTH)?;
    let account = account(caller, token).await?;
    let password_hash = Set(Some(hash(caller, password).await?));
    let write = account
        .write()
        .await
        .map_err(|error| if error.code == Code::InvalidCredentials { dead_link() } else { error })?;
    let email_verified_at = Set(write.email_verified_at.or(Some(write.services().clock.now())));
    write.update(write.id, user::ActiveModel { password_hash, email_verified_at, ..Default::default() }).await?;
    write.delete_where::<session::Entity>(Condition::all()).await?;
    Ok(events::commit(write, "account.password_reset").await?.email.clone())
}

fn dead_link() -> Error {
    Error::bad_input("token", "has expired or been used. Ask for a new mail")
}
