//! Writes a ZIP through a temporary file, so that memory does not grow with what is in it.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};

use bytes::Bytes;
use chrono::{Datelike, Timelike};
use futures_util::TryStreamExt;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::objects::Chunks;
use super::services::Services;
use crate::error::{Error, Result};

type Zip = ZipWriter<BufWriter<File>>;

pub struct Archive {
    /// `None` while a blocking thread has it.
    zip: Option<Zip>,
    options: SimpleFileOptions,
}

/// It has no name, so it goes with its process.
pub fn scratch_file(services: &Services) -> Result<File> {
    tempfile::tempfile_in(&services.settings.storage.data_dir).map_err(Error::from_disk)
}

impl Archive {
    pub fn new(services: &Services) -> Result<Self> {
        let now = services.clock.now();
        let [month, day, hour, minute] = [now.month(), now.day(), now.hour(), now.minute()].map(|part| part as u8);
        let time =
            zip::DateTime::from_date_and_time(now.year() as u16, month, day, hour, minute, 0).unwrap_or_default();
        let zip = ZipWriter::new(BufWriter::new(scratch_file(services)?));
        Ok(Self { zip: Some(zip), options: SimpleFileOptions::default().last_modified_time(time) })
    }

    pub async fn add(&mut self, name: String, text: impl Into<Bytes>) -> Result<()> {
        let (options, text) = (self.options, text.into());
        self.blocking(move |zip| zip.start_file(name, options).map_err(Into::into).and_then(|()| zip.write_all(&text)))
            .await
    }

    pub async fn add_json(&mut self, name: String, value: &impl serde::Serialize) -> Result<()> {
        self.add(name, serde_json::to_vec_pretty(value).map_err(Error::internal)?).await
    }

    /// Uploads are mostly compressed already.
    pub async fn add_object(&mut self, name: String, mut chunks: Chunks) -> Result<()> {
        let options = self.options.compression_method(CompressionMethod::Stored);
        self.blocking(move |zip| Ok(zip.start_file(name, options)?)).await?;
        while let Some(chunk) = chunks.try_next().await? {
            self.append(chunk).await?;
        }
        Ok(())
    }

    /// To the entry that was added last.
    pub async fn append(&mut self, more: impl Into<Bytes>) -> Result<()> {
        let more = more.into();
        self.blocking(move |zip| zip.write_all(&more)).await
    }

    /// Returns its size.
    pub async fn store(self, services: &Services, key: &str) -> Result<i64> {
        let (file, size) = self.finish().await?;
        services.objects.write_file(key, file).await.map(|()| size.cast_signed())
    }

    /// Returns it, ready to be read, and its size.
    pub async fn finish(mut self) -> Result<(File, u64)> {
        let zip = self.take()?;
        let finish = move || {
            let mut file = zip.finish()?.into_inner()?;
            let size = file.stream_position()?;
            file.rewind().map(|()| (file, size))
        };
        tokio::task::spawn_blocking(finish).await.map_err(Error::internal)?.map_err(Error::from_disk)
    }

    async fn blocking(&mut self, work: impl FnOnce(&mut Zip) -> std::io::Result<()> + Send + 'static) -> Result<()> {
        let mut zip = self.take()?;
        let done = tokio::task::spawn_blocking(move || work(&mut zip).map(|()| zip)).await.map_err(Error::internal)?;
        self.zip = Some(done.map_err(Error::from_disk)?);
        Ok(())
    }

    fn take(&mut self) -> Result<Zip> {
        self.zip.take().ok_or_else(|| Error::internal("an archive was used after it failed"))
    }
}
