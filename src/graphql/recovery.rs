//! What is done by a link in a mail: verifying an address, and resetting a password.

use super::accounts::MePayload;
use super::prelude::*;
use crate::domain::accounts::{addresses, resets};

#[derive(Default)]
pub struct RecoveryMutations;

#[guarded]
impl RecoveryMutations {
    /// Sends the mail that signing up sends, again.
    #[guard(signed_in)]
    async fn request_email_verification(&self, ctx: &Context<'_>) -> Result<MePayload> {
        Ok(MePayload::new(addresses::request(ctx.caller().account()?).await?))
    }

    /// Verifies the caller's address. The token must have been sent for their own account, within the last day.
    #[guard(signed_in)]
    async fn verify_email(&self, ctx: &Context<'_>, input: VerifyEmailInput) -> Result<MePayload> {
        Ok(MePayload::new(addresses::verify(ctx.caller().account()?, &input.token).await?))
    }

    /// Mails a link that lasts 60 minutes. The answer is the same whether or not the address has an account.
    #[guard(anyone)]
    async fn request_password_reset(
        &self,
        ctx: &Context<'_>,
        input: RequestPasswordResetInput,
    ) -> Result<AddressPayload> {
        Ok(AddressPayload { email: resets::request(ctx.caller(), &input.email).await? })
    }

    /// Sets a password, and ends every session. Call `signIn` next, with the second factor if the account has one.
    #[guard(anyone)]
    async fn reset_password(&self, ctx: &Context<'_>, input: ResetPasswordInput) -> Result<AddressPayload> {
        Ok(AddressPayload { email: resets::reset(ctx.caller(), &input.token, &input.new_password).await? })
    }
}

/// A link that was followed.
#[derive(InputObject)]
struct VerifyEmailInput {
    /// From the link in the mail.
    token: String,
}

/// Whose password is forgotten.
#[derive(InputObject)]
struct RequestPasswordResetInput {
    /// Case and surrounding spaces do not matter.
    email: String,
}

/// A new password.
#[derive(InputObject)]
struct ResetPasswordInput {
    /// From the link in the mail. It works once.
    token: String,
    /// From 8 to 1,024 characters.
    new_password: String,
}

/// The address that a reset is about.
#[carrier]
struct AddressPayload {
    /// In lower case.
    email: String,
}
