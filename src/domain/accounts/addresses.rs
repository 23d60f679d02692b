//! Verifying an address. It takes both the link and the account, so that nobody can be tricked into vouching for a
//! stranger's account with a click.

use chrono::TimeDelta;
use pageward_entity::user;
use sea_orm::Set;
use uuid::Uuid;

use super::events;
use crate::access::Account;
use crate::domain::mail::Mail;
use crate::error::{Error, Result};
use crate::infra::clock::Time;
use crate::infra::rate_limits::Rate;
use crate::infra::services::Services;

const LIFETIME: TimeDelta = TimeDelta::days(1);
const CONTEXT: &[&[u8]] = &[b"address verification"];

pub fn token(services: &Services, user: &user::Model) -> Result<String> {
    services.key.seal_value(CONTEXT, &(user.id, &user.email, services.clock.now() + LIFETIME))
}

/// The account and the address that the token was sent for.
pub fn addressee(services: &Services, token: &str) -> Result<(Uuid, String)> {
    let opened = services.key.open_value::<(Uuid, String, Time)>(CONTEXT, token.trim());
    opened.filter(|(.., end)| services.clock.now() < *end).map(|(id, email, _)| (id, email)).ok_or_else(dead_link)
}

pub async fn request(account: &Account) -> Result<Account> {
    let write = account.write().await?;
    if write.email_verified_at.is_some() {
        return Err(Error::conflict("This address is verified already."));
    }
    write.services().rate_limits.count(Rate::MAILS_TO_ADDRESS, write.id).await?;
    write.enqueue(Mail::Verification { email: write.email.clone() }.queued(write.services())?).await?;
    events::commit(write, "account.verification_requested").await
}

pub async fn verify(account: &Account, token: &str) -> Result<Account> {
    if addressee(account.services(), token)? != (account.id, account.email.clone()) {
        return Err(dead_link());
    }
    let write = account.write().await?;
    let email_verified_at = Set(write.email_verified_at.or(Some(write.services().clock.now())));
    write.update(write.id, user::ActiveModel { email_verified_at, ..Default::default() }).await?;
    events::commit(write, "account.address_verified").await
}

fn dead_link() -> Error {
    Error::bad_input("token", "has expired, or is for another account. Ask for a new mail")
}
