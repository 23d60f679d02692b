//! Accounts: signing up, and changing one's name and password.

pub mod events;
pub mod sessions;

use std::ops::RangeInclusive;

use pageward_entity::{session, user};
use sea_orm::{ColumnTrait, Set};

use self::sessions::SignedIn;
use super::text;
use crate::access::unscoped::{self, Admission};
use crate::access::{Account, Caller};
use crate::error::{Code, Error, Result};
use crate::infra::rate_limits::Rate;
use crate::infra::settings::Signup;
use crate::infra::tokens::Token;

const PASSWORD_LENGTH: RangeInclusive<usize> = 8..=1024;

pub struct NewAccount<'a> {
    pub email: &'a str,
    pub name: &'a str,
    pub password: &'a str,
    pub invitation: Option<Token>,
}

pub async fn sign_up(caller: &Caller, new: NewAccount<'_>) -> Result<SignedIn> {
    let services = caller.services();
    let (email, name) = (text::email("email", new.email)?, text::name("name", new.name)?);
    text::length("password", new.password, PASSWORD_LENGTH)?;
    services.rate_limits.count(Rate::SIGN_UP, caller.client().network())?;
    let admission = match (services.settings.signup, &new.invitation) {
        (Signup::Open, _) => Admission::Granted,
        (Signup::Invite, Some(token)) if unscoped::is_invited(caller, token, &email).await? => Admission::Granted,
        (Signup::Invite, _) => Admission::OnlyIfFirst,
    };
    let password_hash = hash(caller, new.password).await?;
    let user = user::Model { id: services.new_id(), email, name, password_hash, created_at: services.clock.now() };
    let write = unscoped::register(caller, user, admission).await?;
    sessions::start(write, "account.created").await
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
    // Counted apart from sign-ins, so that a stranger's guesses cannot keep someone from changing their password.
    caller.services().rate_limits.count(Rate::PASSWORD_TRIES, account.id)?;
    let fresh =
        unscoped::account_with_password(caller, &account.email, current).await.map_err(|error| match error.code {
            Code::InvalidCredentials => {
                Error::new(error.code, "`currentPassword` is wrong.").with("field", "currentPassword")
            }
            _ => error,
        })?;
    let password_hash = Set(hash(caller, new).await?);
    let write = account.write().await?;
    write.update(account.id, user::ActiveModel { password_hash, ..Default::default() }).await?;
    write.delete_where::<session::Entity>(session::Column::Id.ne(account.session_id().unwrap_or_default())).await?;
    events::commit(write, "account.password_changed").await.map(|()| fresh)
}

async fn hash(caller: &Caller, password: &str) -> Result<String> {
    caller.release_connection().await;
    caller.services().passwords.hash(&caller.services().random, password).await
}
