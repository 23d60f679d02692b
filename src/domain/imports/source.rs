//! The files of an import, within its limits. Everything here blocks.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;

use rawzip::FileReader;

use super::limits::Limit;
use super::notes::{Note, Notes};
use super::paths::{self, Format};
use super::refusal;
use super::unzip::{Listed, Packing, Zip};
use crate::domain::exports::manifest::Described;
use crate::error::{Error, Result};
use crate::infra::scratch::{Json, Scratch};

/// `format` is what an entry counts as, if anything. `spelling` is a checksum of its name as its archive has it.
const TABLES: &str = "
    CREATE TABLE entries (id INTEGER PRIMARY KEY, path, format, described, holder, packing, spelling);
    CREATE INDEX entries_by_path ON entries (path)";

pub struct Source {
    /// Whatever grows with the number of files is kept here.
    pub scratch: Scratch,
    pub notes: Notes,
    /// The ID of the latest entry.
    pub last_entry: usize,
    holders: Vec<FileReader>,
    scratch_folder: PathBuf,
    entries: Limit,
    path_bytes: Limit,
    unpacked_bytes: Limit,
    inner_archives: Limit,
}

pub struct Entry {
    pub id: usize,
    pub path: String,
    /// What an export said of it.
    pub described: Option<Described>,
    holder: usize,
    packing: Packing,
}

impl Entry {
    pub fn size(&self) -> u64 {
        self.packing.size
    }

    fn load(scratch: &Scratch, id: usize) -> Result<Self> {
        let (path, described, holder, Json(packing)): (_, Option<Json<_>>, _, _) =
            scratch.required("SELECT path, described, holder, packing FROM entries WHERE id = ?", [id])?;
        Ok(Self { id, path, described: described.map(|Json(described)| described), holder, packing })
    }
}

impl Source {
    pub fn open(mut file: File, name: &str, scratch_folder: PathBuf) -> Result<Self> {
        let scratch = Scratch::new(&scratch_folder)?;
        scratch.create(TABLES)?;
        let mut source = Self {
            notes: Notes::new(&scratch)?,
            scratch,
            last_entry: 0,
            holders: Vec::new(),
            scratch_folder,
            entries: Limit::ENTRIES,
            path_bytes: Limit::PATH_BYTES,
            unpacked_bytes: Limit::UNPACKED_BYTES,
            inner_archives: Limit::INNER_ARCHIVES,
        };
        match Format::alone(name) {
            Some(format) if format != Format::Archive => {
                let size = file.seek(SeekFrom::End(0)).map_err(Error::unavailable)?;
                source.add(&paths::checked(paths::name(&name.replace('\\', "/")))?, format, Packing::none(size), 0)?;
                source.holders.push(file.into());
            }
            _ => {
                let is_no_zip = || refusal(format!("`{name}` is no ZIP, or it was cut short. Save it again."));
                source.add_archive(Zip::open(file)?.ok_or_else(is_no_zip)?, "")?;
            }
        }
        Ok(source)
    }

    pub fn entry(&self, id: usize) -> Result<Entry> {
        Entry::load(&self.scratch, id)
    }

    pub fn entry_at(&self, path: &str, format: Format) -> Result<Option<Entry>> {
        let id = self.scratch.value("SELECT id FROM entries WHERE path = ? AND format = ?", (path, format as u8))?;
        id.map(|id| self.entry(id)).transpose()
    }

    /// Those there are now, past the one whose ID is `after`.
    pub fn entries(&self, format: Format, after: usize) -> Result<impl Iterator<Item = Result<Entry>> + use<>> {
        let scratch = self.scratch.clone();
        let ids = scratch.ids("entries", &format!("format = {}", format as u8), after)?;
        Ok(ids.map(move |id| Entry::load(&scratch, id?)))
    }

    /// With `None`, nothing more is made of it.
    pub fn count_as(&self, entry: &Entry, format: Option<Format>) -> Result<()> {
        self.scratch.run("UPDATE entries SET format = ? WHERE id = ?", (format.map(|format| format as u8), entry.id))
    }

    /// Only an entry past the one whose ID is `after` is meant.
    pub fn describe(&self, path: &str, after: usize, described: &Described) -> Result<()> {
        let format = if described.properties.is_some() { Format::Table } else { Format::Attachment };
        let sql = "UPDATE entries SET format = ?, described = ? WHERE path = ? AND id > ?";
        self.scratch.run(sql, (format as u8, Json(described), path, after))
    }

    /// Puts what an inner archive holds in its place. Says whether it was one.
    pub fn unpack(&mut self, entry: &Entry) -> Result<bool> {
        let Some(zip) = Zip::open(self.extract(entry)?)? else { return Ok(false) };
        self.inner_archives.spend(1)?;
        // What it holds counts in its place.
        self.entries.give_back(1);
        self.add_archive(zip, paths::folder(&entry.path)).map(|()| true)
    }

    /// The caller has looked at its size.
    pub fn read(&self, entry: &Entry) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(entry.size().try_into().unwrap_or_default());
        self.copy(entry, &mut bytes).map(|()| bytes)
    }

    pub fn extract(&self, entry: &Entry) -> Result<File> {
        let mut file = tempfile::tempfile_in(&self.scratch_folder).map_err(Error::from_disk)?;
        self.copy(entry, &mut file)?;
        file.rewind().map(|()| file).map_err(Error::unavailable)
    }

    fn copy(&self, entry: &Entry, to: &mut dyn Write) -> Result<()> {
        entry.packing.unpack(&self.holders[entry.holder], to).map_err(|error| {
            if error.raw_os_error().is_some() && error.kind() != io::ErrorKind::InvalidInput {
                return Error::from_disk(error);
            }
            refusal(format!("`{}` is damaged, or packed by another method than Deflate. Pack it again.", entry.path))
        })
    }

    fn add_archive(&mut self, zip: Zip, folder: &str) -> Result<()> {
        self.entries.spend(zip.entry_count)?;
        let holder = zip.list(|listed| self.add_listed(&listed, folder))?;
        self.holders.push(holder);
        Ok(())
    }

    fn add_listed(&mut self, listed: &Listed<'_>, folder: &str) -> Result<()> {
        let path = paths::join(folder, &paths::checked(listed.name)?).unwrap_or_default();
        self.path_bytes.spend(path.len() as u64)?;
        if listed.name.ends_with(['/', '\\']) || path.is_empty() {
            return Ok(());
        }
        self.unpacked_bytes.spend(listed.packing.size)?;
        if listed.is_encrypted {
            return Err(refusal(format!("`{path}` is protected by a password. Pack it again without one.")));
        }
        let format = match format_of(&path, listed.is_symlink) {
            Ok(format) => format,
            Err(reason) => return self.notes.add(Note::skipped(&path, reason)),
        };
        let spelling = rawzip::crc32(listed.name.as_bytes());
        let sql = "SELECT holder, spelling FROM entries WHERE path = ? ORDER BY id DESC";
        match self.scratch.first::<(usize, u32)>(sql, [&path])? {
            Some(earlier) if earlier == (self.holders.len(), spelling) => Err(refusal(format!(
                "The archive has two files under one name, `{path}`, and one would be lost. Pack it again."
            ))),
            Some(_) if format != Format::Archive => {
                self.notes.add(Note::skipped(&path, "Another file has the same path."))
            }
            _ => self.add(&path, format, listed.packing, spelling),
        }
    }

    /// Its holder is the next one.
    fn add(&mut self, path: &str, format: Format, packing: Packing, spelling: u32) -> Result<()> {
        let sql = "INSERT INTO entries (path, format, holder, packing, spelling) VALUES (?, ?, ?, ?, ?)";
        self.last_entry = self.scratch.add(sql, (path, format as u8, self.holders.len(), Json(packing), spelling))?;
        Ok(())
    }
}

/// Or why it is skipped.
fn format_of(path: &str, is_symlink: bool) -> Result<Format, &'static str> {
    paths::litter(path).map_or(Ok(()), Err)?;
    (!is_symlink).then_some(()).ok_or("It is a symbolic link.")?;
    Format::of(path).ok_or("It is neither Markdown nor CSV, nor of a type that can be uploaded.")
}
