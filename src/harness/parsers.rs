//! The parsers that we wrote, for the fuzzers. Each fails if its input broke a promise, and none touches the database.

use std::io::Write;

use anyhow::ensure;
use pageward_entity::BlockType;
use sea_orm::Iterable;
use serde_json::{Value, json};

use super::Harness;
use crate::access::{Id, Kind, ListId};
use crate::domain::blocks::content;
use crate::domain::imports;
use crate::error::{Code, Result};
use crate::http::graphql::params;
use crate::infra::archive::scratch_file;
use crate::infra::tokens::Token;

impl Harness {
    /// After a NUL come its variables.
    pub async fn parse_document(&self, text: &str) -> anyhow::Result<()> {
        let (query, variables) = text.split_once('\0').unwrap_or((text, ""));
        let variables = serde_json::from_str::<Value>(variables).ok();
        if let Some(request) = params::from_message(json!({ "query": query, "variables": variables })) {
            let errors = crate::graphql::api()?.prepare(request, "").await.err().unwrap_or_default();
            ensure!(!format!("{errors:?}").contains("requestId"), "an internal error");
        }
        Ok(())
    }

    pub fn parse_id(&self, text: &str) -> anyhow::Result<()> {
        let (id, list) = (Id::parse(text), ListId { name: "", holder: Default::default(), owner: Default::default() });
        ensure!(id.kind == Kind::Junk || id.to_string() == text, "an ID has two spellings");
        ensure!(
            Id::replace_all(text, |id| (id.kind != Kind::Junk).then_some(id)) == text,
            "replacing nothing changed the text"
        );
        ensure!(list.place(&self.gate.services.key, text).is_err(), "a forged cursor opened");
        let _ = (Token::from_readable(text), Token::from_recovery_code(text), Token::from_client(text).workspace());
        Ok(())
    }

    /// What is no JSON counts as a text.
    pub fn parse_block(&self, text: &str) -> anyhow::Result<()> {
        for kind in BlockType::iter() {
            let given = serde_json::from_str(text).unwrap_or_else(|_| text.into());
            if let Some(stored) = refusable(content::canonical("content", kind, given))? {
                ensure!(
                    content::canonical("content", kind, serde_json::from_str(&stored)?)? == stored,
                    "stored again, {stored} changes"
                );
            }
        }
        Ok(())
    }

    pub fn parse_import(&self, name: &str, bytes: &[u8]) -> anyhow::Result<()> {
        let mut file = scratch_file(&self.gate.services)?;
        file.write_all(bytes)?;
        refusable(imports::rehearse(&self.gate.services, file, name)).map(drop)
    }
}

fn refusable<T>(outcome: Result<T>) -> anyhow::Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.code, Code::BadUserInput | Code::PayloadTooLarge) => Ok(None),
        other => Ok(Some(other?)),
    }
}
