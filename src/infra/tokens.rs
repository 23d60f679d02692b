//! Secrets that a client holds. Only their SHA-256 hashes are stored.

use std::sync::LazyLock;

use data_encoding::BASE64URL_NOPAD;
use data_encoding::{Encoding, Specification};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::random::Random;
use crate::error::Result;

pub type TokenHash = [u8; 32];

#[expect(clippy::expect_used, reason = "the alphabet is a constant")]
static CROCKFORD: LazyLock<Encoding> = LazyLock::new(|| {
    let mut specification = Specification::new();
    specification.symbols = "0123456789ABCDEFGHJKMNPQRSTVWXYZ".to_owned();
    specification.translate.from = "abcdefghjkmnpqrstvwxyzIiLlOo".to_owned();
    specification.translate.to = "ABCDEFGHJKMNPQRSTVWXYZ111100".to_owned();
    specification.encoding().expect("a valid alphabet")
});

/// Has no `Debug` or `Display`, so that it cannot slip into a log.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    /// The prefix lets people and secret scanners tell what it is.
    pub fn generate(random: &Random, prefix: &str) -> Result<Self> {
        Ok(Self(format!("{prefix}_{}", BASE64URL_NOPAD.encode(&random.bytes::<32>()?))))
    }

    /// One that names its workspace, so that looking it up need not cross workspaces.
    pub fn generate_for(random: &Random, prefix: &str, workspace: Uuid) -> Result<Self> {
        Self::generate(random, &format!("{prefix}_{}", workspace.simple()))
    }

    /// A link's: 48 characters that can be read aloud and typed.
    pub fn generate_readable(random: &Random) -> Result<Self> {
        Ok(Self(CROCKFORD.encode(&random.bytes::<30>()?)))
    }

    /// 80 bits, as four groups of four characters.
    pub fn generate_recovery_code(random: &Random) -> Result<Self> {
        Ok(Self::grouped(&random.bytes::<10>()?))
    }

    /// Forgives what `from_readable` does, and the grouping.
    pub fn from_recovery_code(text: &str) -> Option<Self> {
        let bytes = CROCKFORD.decode(text.replace(|c: char| c == '-' || c.is_whitespace(), "").as_bytes());
        bytes.ok().map(|bytes| Self::grouped(&bytes))
    }

    fn grouped(bytes: &[u8]) -> Self {
        let text = CROCKFORD.encode(bytes);
        Self(Vec::from_iter(text.as_bytes().chunks(4).map(String::from_utf8_lossy)).join("-"))
    }

    pub fn has_prefix(&self, prefix: &str) -> bool {
        self.0.split('_').next() == Some(prefix)
    }

    /// Forgives case, and the letters that look like 0 and 1.
    pub fn from_readable(text: &str) -> Option<Self> {
        let bytes = CROCKFORD.decode(text.trim().as_bytes()).ok().filter(|bytes| bytes.len() == 30)?;
        Some(Self(CROCKFORD.encode(&bytes)))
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
