//! Accounts: signing up, changing one's name and password, and deleting the account.

pub mod addresses;
pub mod events;
pub mod resets;
pub mod sessions;
pub mod two_factor;

use std::ops::RangeInclusive;

use pageward_entity::user;
use sea_orm::Set;

use self::sessions::SignedIn;
use super::activity::Event;
use super::mail::Mail;
use super::{data_exports, text};
use crate::access::unscoped::{self, Admission};
use crate::access::{Account, Caller, Id, Kind, Seat, Write};
use crate::error::{Code, Error, Found, Result};
use crate::infra::rate_limits::Rate;
use crate::infra::tokens::Token;

const PASSWORD_LENGTH: RangeInclusive<usize> = 8..=1024;

pub struct NewAccount<'a> {
    pub email: &'a str,
    pub name: &'a str,
    pub password: &'a str,
    pub invitation: Option<Token>,
}

/// What someone gives to show that the account is theirs.
#[derive(Clone, Copy)]
pub struct Proof<'a> {
    pub password: &'a str,
    pub code: Option<&'a str>,
}

pub async fn sign_up(caller: &Caller, new: NewAccount<'_>) -> Result<SignedIn> {
    sessions::start(register(caller, new).await?, None, "account.created").await
}

/// For a page that needs the account for one request only.
pub async fn sign_up_without_session(caller: &Caller, new: NewAccount<'_>) -> Result<Account> {
    events::commit(register(caller, new).await?, "account.created").await
}

async fn register(caller: &Caller, new: NewAccount<'_>) -> Result<Write<Account>> {
    let services = caller.services();
    let (email, name) = (text::email("email", new.email)?, text::name("name", new.name)?);
    text::length("password", new.password, PASSWORD_LENGTH)?;
    services.rate_limits.count(Rate::SIGN_UP, caller.client().network()).await?;
    let admission = match (caller.tunables().await?.is_signup_open, &new.invitation) {
        (true, _) => Admission::Granted,
        (false, Some(token)) if is_invited(caller, token, &email).await? => Admission::Granted,
        (false, _) => Admission::OnlyIfFirst,
    };
    let password_hash = Some(hash(caller, new.password).await?);
    let user =
        user::Model { password_hash, ..unscoped::new_user(services.new_id(), email, name, services.clock.now()) };
    let write = unscoped::register(caller, user, admission).await?;
    write.enqueue(Mail::Verification { email: write.email.clone() }.queued(services)?).await?;
    Ok(write)
}

async fn is_invited(caller: &Caller, token: &Token, email: &str) -> Result<bool> {
    Ok(unscoped::invitation_with_token(caller, token)
        .await
        .if_found()?
        .is_some_and(|offer| offer.invitation.email == email))
}

pub async fn change_name(caller: &Caller, name: &str) -> Result<String> {
    let name = text::name("name", name)?;
    let write = caller.account()?.write().await?;
    write.update(write.id, user::ActiveModel { name: Set(name.clone()), ..Default::default() }).await?;
    events::commit(write, "account.name_changed").await?;
    Ok(name)
}

/// Ends every other session, in case one is why the password is being changed.
pub async fn change_password(caller: &Caller, current: &str, new: &str) -> Result<Account> {
    let account = caller.account()?;
    text::length("newPassword", new, PASSWORD_LENGTH)?;
    check_password(caller, "currentPassword", current).await?;
    let password_hash = Set(Some(hash(caller, new).await?));
    let write = account.write().await?;
    write.update(account.id, user::ActiveModel { password_hash, ..Default::default() }).await?;
    sessions::end_others(&write).await?;
    events::commit(write, "account.password_changed").await
}

/// Leaves an anonymous row under the same ID, for the workspaces' logs to name.
pub async fn delete(caller: &Caller, proof: Proof<'_>) -> Result<Id> {
    erase(prove(caller, proof).await?, false).await
}

pub(super) async fn erase(write: Write<Account>, is_by_operator: bool) -> Result<Id> {
    data_exports::cancel_all(&write).await?;
    let farewell = |seat: &Seat| {
        let event = Event::new("workspace.member_left").user(seat.user()).with("via", "account deletion");
        event.with("byOperator", is_by_operator.then_some(true)).entry(
            seat.services(),
            seat.workspace().id,
            seat.user(),
        )
    };
    let gone = events::commit(unscoped::erase(write, farewell).await?, "account.deleted").await?;
    Ok(Id::global(Kind::User, gone.id))
}

/// For a step outside the account that a session alone is not enough for.
pub async fn proven(caller: &Caller, proof: Proof<'_>) -> Result<Account> {
    events::commit(prove(caller, proof).await?, "account.identified").await
}

/// Begins a change that a session alone is not enough for.
async fn prove(caller: &Caller, proof: Proof<'_>) -> Result<Write<Account>> {
    check_password(caller, "password", proof.password).await?;
    let write = caller.account()?.write().await?;
    two_factor::require(&write, proof.code).await.map(|()| write)
}

async fn check_password(caller: &Caller, field: &'static str, password: &str) -> Result<()> {
    let account = caller.account()?;
    // Counted apart from sign-ins, so that a stranger's guesses cannot keep someone from changing their password.
    caller.services().rate_limits.count(Rate::PASSWORD_TRIES, account.id).await?;
    unscoped::account_with_password(caller, &account.email, password).await.map(drop).map_err(|error| {
        match error.code {
            Code::InvalidCredentials => Error::new(error.code, format!("`{field}` is wrong.")).with("field", field),
            _ => error,
        }
    })
}

async fn hash(caller: &Caller, password: &str) -> Result<String> {
    caller.release_connection().await;
    caller.services().passwords.hash(&caller.services().random, password).await
}
