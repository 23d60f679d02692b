//! Apollo's automatic persisted queries: a client may send a document's SHA-256 in place of its text.

use async_graphql::{Request, Value};
use data_encoding::HEXLOWER;
use moka::sync::Cache;
use sha2::{Digest, Sha256};

use crate::error::{Code, Error, Result};

const CACHE_BYTES: u64 = 4 * 1024 * 1024;
/// So that many tiny documents are bounded too.
const ENTRY_BYTES: usize = 256;

pub struct Persisted(Cache<String, String>);

impl Persisted {
    pub fn new() -> Self {
        let bytes = |_: &String, text: &String| u32::try_from(ENTRY_BYTES + text.len()).unwrap_or(u32::MAX);
        Self(Cache::builder().max_capacity(CACHE_BYTES).weigher(bytes).build())
    }

    /// Fills in the request's text. Returns its hash, if it came with both and so asks to be kept.
    pub fn complete(&self, request: &mut Request) -> Result<Option<String>> {
        let Some(given) = request.extensions.get("persistedQuery").filter(|given| **given != Value::Null) else {
            return Ok(None);
        };
        let field = |name: &str| if let Value::Object(given) = given { given.get(name) } else { None };
        let (Some(Value::String(hash)), true) = (field("sha256Hash"), field("version") == Some(&1.into())) else {
            return Err(Error::bad_input("extensions.persistedQuery", "must have `version: 1` and a `sha256Hash`"));
        };
        let hash = hash.to_lowercase();
        if request.query.is_empty() {
            // Clients know this by its exact words.
            request.query =
                self.0.get(&hash).ok_or_else(|| Error::new(Code::PersistedQueryNotFound, "PersistedQueryNotFound"))?;
            return Ok(None);
        }
        let is_its = HEXLOWER.encode(&Sha256::digest(&request.query)) == hash;
        is_its
            .then_some(Some(hash))
            .ok_or_else(|| Error::bad_input("extensions.persistedQuery.sha256Hash", "is not the hash of `query`"))
    }

    /// For a document that has proved valid.
    pub fn keep(&self, hash: String, text: String) {
        self.0.insert(hash, text);
    }
}
