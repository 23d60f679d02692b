//! The bytes of files, in a folder or in S3. They pass through in chunks, so memory does not grow with a file.

mod s3;

use std::io::ErrorKind;
use std::ops::Range;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail};
use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt, TryStreamExt};
use object_store::aws::AmazonS3;
use object_store::buffered::BufWriter;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::signer::{Method, SignedUrlOptions, Signer};
use object_store::{GetOptions, ObjectStore, ObjectStoreExt};
use tokio::io::AsyncWriteExt;
use url::Url;

use super::settings::Storage;
use crate::error::{Error, Result};

/// The least that S3 takes as a part.
const PART_BYTES: usize = 5 * 1024 * 1024;

pub struct Objects {
    store: Arc<dyn ObjectStore>,
    backend: Backend,
}

enum Backend {
    Folder(PathBuf),
    S3 { bucket: AmazonS3, prefix: String },
}

pub type Chunks = BoxStream<'static, Result<Bytes>>;

impl Objects {
    pub(super) fn open(storage: &Storage) -> anyhow::Result<Self> {
        let expected = "expected a URL such as s3://bucket/prefix or file:///var/lib/pageward/files";
        let folder = match storage.storage_url.as_deref().map(Url::parse).transpose().context(expected)? {
            None => storage.file("files")?,
            Some(url) if url.scheme() == "file" => url.to_file_path().ok().context(expected)?,
            Some(url) if url.scheme() == "s3" => {
                let (bucket, prefix) = (s3::open(&url)?, Path::from_url_path(url.path())?.to_string());
                return Ok(Self { store: Arc::new(bucket.clone()), backend: Backend::S3 { bucket, prefix } });
            }
            Some(_) => bail!(expected),
        };
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot use {} as a folder", folder.display()))?;
        let store = LocalFileSystem::new_with_prefix(&folder)?.with_fsync(true);
        Ok(Self { store: Arc::new(store), backend: Backend::Folder(folder) })
    }

    /// Whether clients reach the bytes at S3, and not through us.
    pub fn is_remote(&self) -> bool {
        matches!(self.backend, Backend::S3 { .. })
    }

    /// A V4 signed URL.
    pub async fn remote_url(
        &self,
        method: Method,
        key: &str,
        lifetime: Duration,
        options: SignedUrlOptions,
    ) -> Result<String> {
        let Backend::S3 { bucket, .. } = &self.backend else { return Err(Error::internal("storage is not remote")) };
        Ok(bucket.signed_url_opts(method, &self.path(key), lifetime, &options).await.map_err(failed)?.into())
    }

    /// `NOT_FOUND` if there is no such object.
    pub async fn read(&self, key: &str, range: Option<Range<u64>>) -> Result<Chunks> {
        let found = self.store.get_opts(&self.path(key), GetOptions::new().with_range(range)).await.map_err(failed)?;
        Ok(found.into_stream().map_err(failed).boxed())
    }

    /// `NOT_FOUND` if there is no such object.
    pub async fn size(&self, key: &str) -> Result<i64> {
        Ok(self.store.head(&self.path(key)).await.map_err(failed)?.size.cast_signed())
    }

    /// The object appears whole, or if `chunks` fail not at all.
    pub async fn write(&self, key: &str, chunks: impl Stream<Item = Result<Bytes>>) -> Result<()> {
        let mut writer =
            BufWriter::with_capacity(self.store.clone(), self.path(key), PART_BYTES).with_max_concurrency(1);
        let mut chunks = pin!(chunks);
        while let Some(chunk) = chunks.next().await {
            if let Err(error) = async { writer.put(chunk?).await.map_err(failed) }.await {
                writer.abort().await.map_err(failed)?;
                return Err(error);
            }
        }
        writer.shutdown().await.map_err(Error::from_disk)
    }

    pub async fn write_file(&self, key: &str, file: std::fs::File) -> Result<()> {
        self.write(key, chunks_of(file)).await
    }

    pub async fn delete(&self, key: &str) -> Result<()> {
        match self.store.delete(&self.path(key)).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(failed(error)),
        }
    }

    /// Deletes all in a folder but the object called `kept`.
    pub async fn clear(&self, folder: &str, kept: Option<&str>) -> Result<()> {
        if let Backend::Folder(root) = &self.backend {
            return match clear_on_disk(root.join(folder), kept).await {
                Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::unavailable(error)),
                _ => Ok(()),
            };
        }
        let objects: Vec<_> = self.store.list(Some(&self.path(folder))).try_collect().await.map_err(failed)?;
        for object in objects.iter().filter(|object| object.location.filename() != kept) {
            self.store.delete(&object.location).await.map_err(failed)?;
        }
        Ok(())
    }

    fn path(&self, key: &str) -> Path {
        match &self.backend {
            Backend::Folder(_) => key.into(),
            Backend::S3 { prefix, .. } => format!("{prefix}/{key}").into(),
        }
    }
}

pub fn chunks_of(file: std::fs::File) -> Chunks {
    tokio_util::io::ReaderStream::with_capacity(tokio::fs::File::from_std(file), 256 * 1024)
        .map_err(Error::unavailable)
        .boxed()
}

/// The library's own listing leaves out the half-written files of a process that was killed.
async fn clear_on_disk(folder: PathBuf, kept: Option<&str>) -> std::io::Result<()> {
    let Some(kept) = kept else { return tokio::fs::remove_dir_all(folder).await };
    let mut entries = tokio::fs::read_dir(folder).await?;
    while let Some(entry) = entries.next_entry().await? {
        if entry.file_name() != kept {
            tokio::fs::remove_file(entry.path()).await?;
        }
    }
    Ok(())
}

fn failed(error: object_store::Error) -> Error {
    match error {
        object_store::Error::NotFound { .. } => Error::not_found(),
        _ => Error::from_disk(error),
    }
}
