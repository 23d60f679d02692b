//! From `presignUpload` to `completeUpload`.

use bytes::Bytes;
use chrono::TimeDelta;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use pageward_entity::file;
use pageward_entity::plan::Quota;
use sea_orm::Set;

use super::types::{FileType, HEAD_BYTES};
use super::urls::{self, Upload};
use super::{event, not_uploaded};
use crate::access::{Authorized, Caller, ContentOnly, File, FilePolicy, PagePolicy, can};
use crate::domain::{plans, text};
use crate::error::{Code, Error, Found, Result};
use crate::infra::objects::Chunks;
use crate::infra::rate_limits::Rate;
use crate::infra::scanner::Scan;
use crate::infra::services::Services;

/// An upload that is not completed by then is abandoned.
const TIME_TO_COMPLETE: TimeDelta = TimeDelta::hours(1);
pub(in crate::domain) const NAME_LENGTH: usize = 255;

pub struct NewFile<'a> {
    pub name: &'a str,
    pub content_type: &'a str,
    pub size: i64,
}

/// Returns the file, which is not available yet, and where to PUT its bytes.
pub async fn presign(
    page: Authorized<PagePolicy, can::Update, ContentOnly>,
    new: NewFile<'_>,
) -> Result<(File, String)> {
    let (page, write) = page.split();
    let services = page.scope().services();
    services.rate_limits.count(Rate::UPLOADS, write.user_id()?).await?;
    let name = Some(text::line("name", new.name, NAME_LENGTH)?).filter(|name| !name.is_empty());
    let name = name.ok_or_else(|| Error::bad_input("name", "is empty"))?;
    let row = file::Model {
        workspace_id: page.workspace_id,
        id: services.new_id(),
        page_id: Some(page.id),
        frozen_page_id: None,
        uploader_id: write.user_id()?,
        content_type: FileType::declared(new.content_type, &name)?.mime.to_owned(),
        name,
        size: checked_size(new.size, write.tunables().await?.max_file_mib)?,
        folder: format!("{}/{}", page.workspace_id, services.random.hex::<16>()?),
        object: None,
        created_at: write.now(),
    };
    plans::require_room(&write, Quota::StorageBytes, row.size.unsigned_abs().max(1)).await?;
    // Whatever becomes of the upload, its folder is then cleared of all that no file uses.
    super::clear_later(&write, [row.folder.clone()], TIME_TO_COMPLETE).await?;
    write.insert(std::slice::from_ref(&row)).await?;
    let file = File::admit(&page, row)?;
    event("page.upload_started", &file).commit(write).await?;
    urls::upload(services, urls::upload_key(&file), file.size).await.map(|url| (file, url))
}

/// Stores what is PUT to a URL of our own, unless it is more or less than was declared.
pub async fn receive(
    services: &Services,
    upload: &Upload,
    body: impl Stream<Item = Result<Bytes>> + Send + 'static,
) -> Result<()> {
    services.objects.write(&upload.key, Inspection::of_size(upload.size).pass(body.boxed())).await
}

/// The bytes are checked on their way to a key that no client can write to, so what is served is what was checked.
pub async fn complete(caller: &Caller, proof: Authorized<FilePolicy, can::Update, ContentOnly>) -> Result<File> {
    let (services, pending) = (caller.services(), proof.subject().clone());
    if pending.object.is_some() {
        return Ok(pending);
    }
    check_in_time(&pending)?;
    services.rate_limits.count(Rate::UPLOAD_CHECKS, caller.identity()?.id).await?;
    let (proof, object) = proof.paused(caller, checked_copy(services, &pending)).await?;
    let (file, write) = proof.split();
    if file.object.is_some() {
        // Another call was first. The sweep takes our copy.
        return Ok(file);
    }
    check_in_time(&file)?;
    write.update(file.id, file::ActiveModel { object: Set(Some(object.clone())), ..Default::default() }).await?;
    event("page.file_added", &file).commit(write).await?;
    // If this fails, the sweep does it.
    let _ = services.objects.delete(&urls::upload_key(&file)).await;
    File::admit(file.page(), file::Model { object: Some(object), ..(*file).clone() })
}

/// Returns the name of the new object.
async fn checked_copy(services: &Services, file: &file::Model) -> Result<String> {
    let uploaded = services.objects.read(&urls::upload_key(file), None).await.if_found()?.ok_or_else(not_uploaded)?;
    let stored = store(services, &file.folder, FileType::stored(&file.content_type)?, file.size, uploaded).await;
    if stored.as_ref().is_err_and(|error| matches!(error.code, Code::BadUserInput | Code::PayloadTooLarge)) {
        services.objects.delete(&urls::upload_key(file)).await?;
    }
    stored
}

/// Checks bytes on their way into `folder`, and returns the name of their object.
pub(in crate::domain) async fn store(
    services: &Services,
    folder: &str,
    kind: &'static FileType,
    size: i64,
    chunks: Chunks,
) -> Result<String> {
    let mut inspection = Inspection { kind: Some(kind), ..Inspection::of_size(size) };
    if let Some(scanner) = &services.settings.clamd {
        inspection.scan = Some(scanner.begin().await?);
    }
    let object = services.random.hex::<16>()?;
    services.objects.write(&format!("{folder}/{object}"), inspection.pass(chunks)).await.map(|()| object)
}

struct Inspection {
    declared_size: i64,
    size: i64,
    kind: Option<&'static FileType>,
    head: Vec<u8>,
    scan: Option<Scan>,
}

impl Inspection {
    fn of_size(declared_size: i64) -> Self {
        Self { declared_size, size: 0, kind: None, head: Vec::new(), scan: None }
    }

    /// The same chunks, ending in an error if they do not pass.
    fn pass(self, chunks: Chunks) -> impl Stream<Item = Result<Bytes>> {
        stream::try_unfold((self, chunks), async |(mut inspection, mut chunks)| match chunks.try_next().await? {
            Some(chunk) => inspection.feed(&chunk).await.map(|()| Some((chunk, (inspection, chunks)))),
            None => inspection.finish().await.map(|()| None),
        })
    }

    async fn feed(&mut self, chunk: &[u8]) -> Result<()> {
        self.size = self.size.saturating_add_unsigned(chunk.len() as u64);
        if self.size > self.declared_size {
            let message =
                format!("More than the {} bytes that were declared arrived. Start again.", self.declared_size);
            return Err(Error::new(Code::PayloadTooLarge, message).with("limit", self.declared_size));
        }
        self.head.extend(chunk.iter().take(HEAD_BYTES - self.head.len()));
        match &mut self.scan {
            Some(scan) => scan.feed(chunk).await,
            None => Ok(()),
        }
    }

    async fn finish(self) -> Result<()> {
        if self.size < self.declared_size {
            let problem =
                format!("was given as {}, but {} bytes arrived. Upload them again", self.declared_size, self.size);
            return Err(Error::bad_input("size", problem).with("current", self.size));
        }
        self.kind.map_or(Ok(()), |kind| kind.check(&self.head))?;
        let Some(scan) = self.scan else { return Ok(()) };
        scan.finish().await?.map_or(Ok(()), |found| {
            tracing::warn!(found, "an upload was infected");
            Err(Error::bad_input("fileId", format!("is refused: the virus scanner found {found} in it")))
        })
    }
}

pub(in crate::domain) fn checked_size(size: i64, max_mib: i32) -> Result<i64> {
    let limit = i64::from(max_mib) << 20;
    match size {
        ..0 => Err(Error::bad_input("size", "cannot be negative")),
        _ if size > limit => {
            let message = format!("The file has {size} bytes, and the limit is {max_mib} MiB. Choose a smaller one.");
            Err(Error::new(Code::PayloadTooLarge, message)
                .with("field", "size")
                .with("current", size)
                .with("limit", limit))
        }
        _ => Ok(size),
    }
}

fn check_in_time(file: &File) -> Result<()> {
    let late = || Error::conflict("This upload was not completed within an hour. Start again with `presignUpload`.");
    (file.page().scope().now() < file.created_at + TIME_TO_COMPLETE).then_some(()).ok_or_else(late)
}
