//! TOTP and recovery codes. Each code is spent under the account's lock.

use pageward_entity::user::{self, RecoveryCodes};
use sea_orm::Set;

use super::{Proof, events, prove, sessions};
use crate::access::{Account, Caller, Write};
use crate::error::{Code, Error, Result};
use crate::infra::rate_limits::Rate;
use crate::infra::tokens::Token;
use crate::infra::totp::Totp;

pub const RECOVERY_CODES: usize = 10;

/// Returns the secret in base32, and as an `otpauth:` URI. It counts for nothing until it is confirmed.
pub async fn begin(account: &Account) -> Result<(String, String)> {
    let write = account.write().await?;
    refuse_if_on(&write)?;
    let sealed_totp_secret = Set(Some(Totp::generate(write.services(), write.id)?));
    write.update(write.id, user::ActiveModel { sealed_totp_secret, ..Default::default() }).await?;
    totp(&events::commit(write, "account.two_factor_begun").await?)?.reveal()
}

/// Ends the other sessions, which had no second factor. Returns the recovery codes.
pub async fn confirm(account: &Account, code: &str) -> Result<(Account, Vec<String>)> {
    let write = account.write().await?;
    refuse_if_on(&write)?;
    if write.sealed_totp_secret.is_none() {
        return Err(Error::conflict("There is nothing to confirm. Call `beginTotp` first."));
    }
    spend(&write, code).await?;
    let totp_confirmed_at = Set(Some(write.services().clock.now()));
    write.update(write.id, user::ActiveModel { totp_confirmed_at, ..Default::default() }).await?;
    sessions::end_others(&write).await?;
    issue_recovery_codes(write, "account.two_factor_enabled").await
}

pub async fn renew_recovery_codes(caller: &Caller, proof: Proof<'_>) -> Result<(Account, Vec<String>)> {
    issue_recovery_codes(prove_if_on(caller, proof).await?, "account.recovery_codes_renewed").await
}

pub async fn disable(caller: &Caller, proof: Proof<'_>) -> Result<Account> {
    let write = prove_if_on(caller, proof).await?;
    let change = user::ActiveModel {
        sealed_totp_secret: Set(None),
        totp_confirmed_at: Set(None),
        totp_step: Set(0),
        recovery_codes: Set(RecoveryCodes::default()),
        ..Default::default()
    };
    write.update(write.id, change).await?;
    events::commit(write, "account.two_factor_disabled").await
}

/// Passes at once for an account that has no second factor.
pub(super) async fn require(write: &Write<Account>, code: Option<&str>) -> Result<()> {
    match code.filter(|code| !code.trim().is_empty()) {
        _ if !write.has_two_factor() => Ok(()),
        Some(code) => spend(write, code).await,
        None => {
            let message = "This account has two-factor sign-in. Give the code from its app, or a recovery code.";
            Err(Error::new(Code::TotpRequired, message).with("field", "code"))
        }
    }
}

async fn spend(write: &Write<Account>, code: &str) -> Result<()> {
    let limits = &write.services().rate_limits;
    limits.count(Rate::CODE_GUESSES, write.id).await?;
    let recovery =
        Token::from_recovery_code(code).map(|code| code.hash()).filter(|hash| write.recovery_codes.0.contains(hash));
    let change = match recovery {
        Some(spent) => {
            events::record(write, "account.recovery_code_used").await?;
            let left = write.recovery_codes.0.iter().copied().filter(|hash| *hash != spent).collect();
            user::ActiveModel { recovery_codes: Set(RecoveryCodes(left)), ..Default::default() }
        }
        None => user::ActiveModel {
            totp_step: Set(totp(write)?.step(write.services(), code, write.totp_step)?),
            ..Default::default()
        },
    };
    limits.refund(Rate::CODE_GUESSES, write.id).await;
    write.update(write.id, change).await
}

async fn issue_recovery_codes(write: Write<Account>, action: &'static str) -> Result<(Account, Vec<String>)> {
    let codes = (0..RECOVERY_CODES)
        .map(|_| Token::generate_recovery_code(&write.services().random))
        .collect::<Result<Vec<_>>>()?;
    let recovery_codes = Set(RecoveryCodes(codes.iter().map(Token::hash).collect()));
    write.update(write.id, user::ActiveModel { recovery_codes, ..Default::default() }).await?;
    Ok((events::commit(write, action).await?, codes.into_iter().map(Token::reveal).collect()))
}

fn totp(account: &Account) -> Result<Totp> {
    Totp::open(account.services(), account.id, account.sealed_totp_secret.as_deref(), "Pageward", &account.email)
}

async fn prove_if_on(caller: &Caller, proof: Proof<'_>) -> Result<Write<Account>> {
    let write = prove(caller, proof).await?;
    write.has_two_factor().then_some(write).ok_or_else(|| Error::conflict("Two-factor sign-in is not on."))
}

fn refuse_if_on(account: &Account) -> Result<()> {
    let message = "Two-factor sign-in is on already. Turn it off first, with `disableTotp`.";
    (!account.has_two_factor()).then_some(()).ok_or_else(|| Error::conflict(message))
}
