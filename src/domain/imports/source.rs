//! The files of an import, within its limits. Everything here blocks.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use zip::ZipArchive;

use super::paths::{self, Format};
use super::{Note, decode, refusal};
use crate::error::{Code, Error, Result};

const MAX_ENTRIES: usize = 100_000;
const MAX_UNPACKED_BYTES: u64 = 4 << 30;
/// Of the lists of entries, which are read whole before their length is known.
const MAX_LISTING_BYTES: i64 = 48 << 20;
const MAX_ARCHIVES: usize = 200;

pub struct Source {
    pub entries: Vec<Entry>,
    pub notes: Vec<Note>,
    holders: Mutex<Vec<Holder>>,
    scratch_folder: PathBuf,
    paths: HashSet<String>,
    /// Entries, bytes and bytes of listing so far. Those in inner archives count too.
    used: (usize, u64, i64),
}

pub struct Entry {
    pub path: String,
    pub format: Format,
    pub size: u64,
    holder: usize,
    index: usize,
}

enum Holder {
    Alone(File),
    Zip(ZipArchive<Metered>),
}

impl Source {
    pub fn open(mut file: File, name: &str, scratch_folder: PathBuf) -> Result<Self> {
        let (entries, notes, holders, paths, used) = Default::default();
        let mut source = Self { entries, notes, holders, scratch_folder, paths, used };
        match Format::alone(name) {
            Some(format) if format != Format::Archive => {
                let size = file.seek(SeekFrom::End(0)).map_err(Error::unavailable)?;
                let path = paths::checked(paths::name(&name.replace('\\', "/")))?;
                source.entries.push(Entry { path, format, size, holder: 0, index: 0 });
                source.holders = vec![Holder::Alone(file)].into();
            }
            _ if source.add_archive(file, "")? => {}
            _ => return Err(refusal(format!("`{name}` is no ZIP, or it was cut short. Save it again."))),
        }
        Ok(source)
    }

    /// Puts what an inner archive holds in its place. Says whether it was one.
    pub fn unpack(&mut self, entry: usize) -> Result<bool> {
        let (file, folder) = (self.extract(entry)?, paths::folder(&self.entries[entry].path).to_owned());
        self.add_archive(file, &folder)
    }

    /// The caller has looked at its size.
    pub fn read(&self, entry: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.copy(entry, &mut bytes).map(|()| bytes)
    }

    pub fn extract(&self, entry: usize) -> Result<File> {
        let mut file = tempfile::tempfile_in(&self.scratch_folder).map_err(Error::unavailable)?;
        self.copy(entry, &mut file)?;
        file.rewind().map(|()| file).map_err(Error::unavailable)
    }

    fn copy(&self, entry: usize, to: &mut impl Write) -> Result<()> {
        let (entry, mut holders) = (&self.entries[entry], self.holders.lock().unwrap_or_else(PoisonError::into_inner));
        let copied = match &mut holders[entry.holder] {
            Holder::Alone(file) => file.rewind().and_then(|()| io::copy(file, to)),
            // The size that it claims is what the limit was checked against.
            Holder::Zip(zip) => zip
                .by_index(entry.index)
                .map_err(Into::into)
                .and_then(|file| io::copy(&mut file.take(entry.size + 1), to)),
        };
        match copied {
            Ok(size) if size == entry.size => Ok(()),
            Err(error) if error.raw_os_error().is_some() && error.kind() != io::ErrorKind::InvalidInput => {
                Err(Error::from_disk(error))
            }
            _ => Err(refusal(format!(
                "`{}` is damaged, or packed by another method than Deflate. Pack it again.",
                entry.path
            ))),
        }
    }

    fn add_archive(&mut self, file: File, folder: &str) -> Result<bool> {
        let left = Arc::new(AtomicI64::new(MAX_LISTING_BYTES - self.used.2));
        let opened = ZipArchive::new(Metered { file: BufReader::new(file), left: left.clone() });
        self.used.2 = MAX_LISTING_BYTES - left.swap(i64::MAX, Ordering::Relaxed);
        let holder = self.holders.get_mut().unwrap_or_else(PoisonError::into_inner).len();
        self.used.0 += opened.as_ref().map_or(0, ZipArchive::len);
        if self.used.0 > MAX_ENTRIES || (self.used.2 > MAX_LISTING_BYTES && opened.is_err()) {
            return Err(too_large("files and folders", MAX_ENTRIES as u64));
        }
        let Ok(zip) = opened else { return Ok(false) };
        if holder >= MAX_ARCHIVES {
            return Err(too_large("inner archives", MAX_ARCHIVES as u64));
        }
        let legacy = zip
            .file_names_raw()
            .filter(|name| str::from_utf8(name).is_err())
            .flat_map(|name| name.iter().chain(b"   "));
        let encoding = decode::of_names(&Vec::from_iter(legacy.copied()));
        for index in 0..zip.len() {
            let file = zip.by_index_data(index).map_err(Error::internal)?;
            let name = match (str::from_utf8(file.name_raw()), encoding) {
                (Ok(name), _) => name.into(),
                (_, Some(encoding)) => encoding.decode_without_bom_handling(file.name_raw()).0,
                (_, None) => file.name().unwrap_or_else(|_| String::from_utf8_lossy(file.name_raw())),
            };
            let path = paths::join(folder, &paths::checked(&name)?).unwrap_or_default();
            if name.ends_with(['/', '\\']) || path.is_empty() {
                continue;
            }
            self.used.1 = self.used.1.saturating_add(file.size());
            if self.used.1 > MAX_UNPACKED_BYTES {
                return Err(too_large("bytes once it is unpacked", MAX_UNPACKED_BYTES));
            }
            if file.encrypted() {
                return Err(refusal(format!("`{path}` is protected by a password. Pack it again without one.")));
            }
            match self.format(&path, file.is_symlink()) {
                Ok(format) => self.entries.push(Entry { path, format, size: file.size(), holder, index }),
                Err(reason) => self.notes.push(Note::skipped(&path, reason)),
            }
        }
        if zip.has_duplicate_names() {
            return Err(refusal("The archive has two files under one name, and one would be lost. Pack it again."));
        }
        self.holders.get_mut().unwrap_or_else(PoisonError::into_inner).push(Holder::Zip(zip));
        Ok(true)
    }

    /// Or why it is skipped.
    fn format(&mut self, path: &str, is_symlink: bool) -> Result<Format, &'static str> {
        paths::litter(path).map_or(Ok(()), Err)?;
        (!is_symlink).then_some(()).ok_or("It is a symbolic link.")?;
        let format = Format::of(path).ok_or("It is neither Markdown nor CSV, nor of a type that can be uploaded.")?;
        (format == Format::Archive || self.paths.insert(path.to_owned()))
            .then_some(format)
            .ok_or("Another file has the same path.")
    }
}

fn too_large(what: &str, limit: u64) -> Error {
    Error::new(Code::PayloadTooLarge, format!("The archive has more than {limit} {what}. Import it in parts."))
        .with("limit", limit)
}

/// Fails once it has read more than is `left`.
struct Metered {
    file: BufReader<File>,
    left: Arc<AtomicI64>,
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        if self.left.fetch_sub(count as i64, Ordering::Relaxed) < 0 {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(count)
        }
    }
}

impl Seek for Metered {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.file.stream_position()
    }
}
