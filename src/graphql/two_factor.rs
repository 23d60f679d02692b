//! Two-factor sign-in.

use super::accounts::{Me, MePayload, ProofInput};
use super::prelude::*;
use crate::domain::accounts::two_factor;

#[derive(Default)]
pub struct TwoFactorMutations;

#[guarded]
impl TwoFactorMutations {
    /// Makes a secret for an authenticator app, in place of any that was not confirmed.
    #[guard(signed_in)]
    async fn begin_totp(&self, ctx: &Context<'_>) -> Result<BeginTotpPayload> {
        let (secret, uri) = two_factor::begin(ctx.caller().account()?).await?;
        Ok(BeginTotpPayload { secret, uri })
    }

    /// Turns two-factor sign-in on, and ends the caller's other sessions. The code is spent.
    #[guard(signed_in)]
    async fn confirm_totp(&self, ctx: &Context<'_>, input: ConfirmTotpInput) -> Result<ConfirmTotpPayload> {
        let (me, recovery_codes) = two_factor::confirm(ctx.caller().account()?, &input.code).await?;
        Ok(ConfirmTotpPayload { recovery_codes, me: Me(me) })
    }

    /// Replaces all the recovery codes.
    #[guard(signed_in)]
    async fn renew_recovery_codes(&self, ctx: &Context<'_>, input: ProofInput) -> Result<ConfirmTotpPayload> {
        let (me, recovery_codes) = two_factor::renew_recovery_codes(ctx.caller(), input.proof()).await?;
        Ok(ConfirmTotpPayload { recovery_codes, me: Me(me) })
    }

    /// Turns two-factor sign-in off. Workspaces that require it are closed to the caller until it is on again.
    #[guard(signed_in)]
    async fn disable_totp(&self, ctx: &Context<'_>, input: ProofInput) -> Result<MePayload> {
        Ok(MePayload::new(two_factor::disable(ctx.caller(), input.proof()).await?))
    }
}

/// The first code from an authenticator app.
#[derive(InputObject)]
struct ConfirmTotpInput {
    /// Six digits.
    code: String,
}

/// A secret that is yet to be confirmed. It is shown once.
#[carrier]
struct BeginTotpPayload {
    /// In base32, for typing.
    secret: String,
    /// An `otpauth:` URI, for a QR code.
    uri: String,
}

/// New recovery codes.
#[carrier]
struct ConfirmTotpPayload {
    /// Ten, shown once. Each stands in for a code from the app, once.
    recovery_codes: Vec<String>,
    /// The account, as it is now.
    me: Me,
}
