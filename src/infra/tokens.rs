//! Secrets that a client holds. Only their SHA-256 hashes are stored.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::random::Random;
use crate::error::Result;

pub type TokenHash = [u8; 32];

/// Has no `Debug` or `Display`, so that it cannot slip into a log.
pub struct Token(String);

impl Token {
    /// The prefix lets people and secret scanners tell what it is.
    pub fn generate(random: &Random, prefix: &str) -> Result<Self> {
        Ok(Self(format!("{prefix}_{}", BASE64.encode(random.bytes::<32>()?))))
    }

    /// One that names its workspace, so that looking it up need not cross workspaces.
    pub fn generate_for(random: &Random, prefix: &str, workspace: Uuid) -> Result<Self> {
        Self::generate(random, &format!("{prefix}_{}", workspace.simple()))
    }

    pub fn from_client(text: &str) -> Self {
        Self(text.trim().to_owned())
    }

    /// The workspace that it claims to be for.
    pub fn workspace(&self) -> Option<Uuid> {
        Uuid::try_parse(self.0.split('_').nth(1)?).ok()
    }

    pub fn hash(&self) -> TokenHash {
        Sha256::digest(&self.0).into()
    }

    pub fn reveal(self) -> String {
        self.0
    }
}
