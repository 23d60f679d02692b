//! TOTP as RFC 6238 has it: SHA-1, six digits, 30 seconds.

use totp_rs::Builder;
use uuid::Uuid;

use super::server_key::Secret;
use super::services::Services;
use crate::error::{Code, Error, Result};

pub struct Totp(totp_rs::Totp);

impl Totp {
    /// A new secret, sealed for the row of its `owner`.
    pub fn generate(services: &Services, owner: Uuid) -> Result<Vec<u8>> {
        services.key.seal(Secret::Totp, owner, &services.random.bytes::<20>()?)
    }

    /// An app shows `issuer` and `email`.
    pub fn open(services: &Services, owner: Uuid, sealed: Option<&[u8]>, issuer: &str, email: &str) -> Result<Self> {
        let secret = sealed.and_then(|sealed| services.key.open(Secret::Totp, owner, sealed));
        let message = "This second factor was set up under another server key. Use a recovery code, or have it reset.";
        let secret = totp_rs::Secret::new(secret.ok_or_else(|| Error::conflict(message))?.into());
        let builder = Builder::new().with_secret(secret).with_skew(1).with_issuer(Some(issuer));
        builder.with_account_name(email.replace(':', "_")).build().map(Self).map_err(Error::internal)
    }

    /// The secret in base32, and as an `otpauth:` URI.
    pub fn reveal(&self) -> Result<(String, String)> {
        Ok((self.0.secret().to_base32(), self.0.to_url().map_err(Error::internal)?))
    }

    /// The time step of `code`, if it is later than the one that was `spent` last. Apps show the digits in two groups.
    pub fn step(&self, services: &Services, code: &str, spent: i64) -> Result<i64> {
        let now = services.clock.now().timestamp().unsigned_abs();
        let step = self.0.check(&code.replace(char::is_whitespace, ""), now).map(u64::cast_signed);
        let message = "The code is wrong, or has been used. Wait for the next one, and check the device's clock.";
        step.filter(|step| *step > spent)
            .ok_or_else(|| Error::new(Code::InvalidCredentials, message).with("field", "code"))
    }
}
