//! Archives that were made in the background. Each notes what is in it, so that it can be authorized again when it is
//! fetched: an archive is no way to read what has since been taken away.

use futures_util::TryStreamExt;
use pageward_entity::{database, page};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::files::names;
use super::files::types::FileType;
use super::files::urls::{self, Download};
use crate::access::{Caller, Database, Id, Scope, visible};
use crate::error::{Code, Error, Result};
use crate::infra::archive::Archive;
use crate::infra::services::Services;

const IDS_AT_ONCE: usize = 5000;

/// What an archive took from one workspace.
#[derive(Serialize, Deserialize)]
pub struct Taken {
    workspace: String,
    pub pages: Vec<Uuid>,
    /// Each database, with the keys of the properties that were read.
    databases: Vec<(Uuid, Vec<String>)>,
}

impl Taken {
    pub fn from(scope: &Scope) -> Self {
        Self { workspace: scope.workspace_id().to_string(), pages: Vec::new(), databases: Vec::new() }
    }

    pub fn note(&mut self, database: &Database) {
        self.databases.push((database.id, database.readable().map(|property| property.key.clone()).collect()));
    }

    async fn is_visible_to(&self, caller: &Caller) -> Result<bool> {
        let scope = match caller.scope(Id::parse(&self.workspace)).await {
            Err(error) if !matches!(error.code, Code::Internal | Code::Unavailable) => return Ok(false),
            entered => entered?,
        };
        for ids in self.pages.chunks(IDS_AT_ONCE) {
            let pages = scope.find::<page::Entity>().filter_any(page::Column::Id, ids).filter(visible::pages(&scope));
            if pages.count().await? < ids.len() as u64 {
                return Ok(false);
            }
        }
        for taken in self.databases.chunks(IDS_AT_ONCE) {
            let ids = Vec::from_iter(taken.iter().map(|(id, _)| *id));
            let now = super::by_id::<database::Model>(scope.clone(), ids).await?;
            let is_hidden = |(id, keys): &(Uuid, Vec<String>)| {
                let mut properties = now.get(id).into_iter().flat_map(|database| &database.properties.0);
                properties.any(|property| keys.contains(&property.key) && !scope.has_role_to_read(property))
            };
            if taken.iter().any(is_hidden) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Returns the archive's size.
pub async fn store(services: &Services, folder: &str, archive: Archive, mut taken: Vec<Taken>) -> Result<i64> {
    for Taken { pages, .. } in &mut taken {
        pages.sort_unstable();
        pages.dedup();
    }
    let list = serde_json::to_vec(&taken).map_err(Error::internal)?;
    services.objects.write(&format!("{folder}/taken.json"), futures_util::stream::iter([Ok(list.into())])).await?;
    archive.store(services, &format!("{folder}/archive.zip")).await
}

/// A signed URL, which lasts five minutes.
pub async fn url(caller: &Caller, folder: &str, name: &str) -> Result<String> {
    let services = caller.services();
    let list: Vec<bytes::Bytes> =
        services.objects.read(&format!("{folder}/taken.json"), None).await?.try_collect().await?;
    for taken in serde_json::from_slice::<Vec<Taken>>(&list.concat()).map_err(Error::internal)? {
        if !taken.is_visible_to(caller).await? {
            return Err(Error::conflict("This export holds something that you can no longer see. Start a new one."));
        }
    }
    let kind = FileType::stored("application/zip")?;
    let (key, disposition) = (format!("{folder}/archive.zip"), names::content_disposition(name, kind));
    let size = services.objects.size(&key).await?;
    urls::sign(
        services,
        Download { key, size, content_type: kind.mime.to_owned(), disposition },
        &services.settings.origin(),
    )
    .await
}
