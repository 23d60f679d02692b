//! Packs a folder as a ZIP, so that it is imported as an upload would be.
//!
//! A ZIP's writer holds its list of entries until the end. So the files go into inner ZIPs, a few thousand in each.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, bail};
use walkdir::WalkDir;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::domain::imports::{Format, litter};
use crate::domain::pages::MAX_DEPTH;
use crate::infra::archive::scratch_file;
use crate::infra::scratch::{Json, Scratch};
use crate::infra::services::Services;

const FILES_IN_A_PART: usize = 2000;
/// A name has NUL for each slash, so that the files sort folder by folder.
const TABLES: &str = "CREATE TABLE files (name PRIMARY KEY, is_symlink, content) WITHOUT ROWID";

/// Its name, whether it is a symbolic link, and the path of what is packed for it.
type Listed = (String, bool, Option<Json<OsString>>);

pub fn folder(services: &Services, root: &Path) -> anyhow::Result<File> {
    let (listing, mut zip) = (list(services, root)?, ZipWriter::new(BufWriter::new(scratch_file(services)?)));
    let mut last = String::new();
    for number in 1.. {
        let sql = "SELECT name, is_symlink, content FROM files WHERE name > ? ORDER BY name LIMIT ?";
        let files: Vec<Listed> = listing.all(sql, (&last, FILES_IN_A_PART))?;
        let Some((name, ..)) = files.last() else { break };
        last.clone_from(name);
        zip.start_file(format!("part-{number}.zip"), stored())?;
        pack_part(files, &mut zip)?;
    }
    let mut file = zip.finish()?.into_inner()?;
    file.rewind()?;
    Ok(file)
}

/// What the import will skip is packed empty, and a folder of such as one entry. So it is listed, and weighs nothing.
fn list(services: &Services, root: &Path) -> anyhow::Result<Scratch> {
    let listing = Scratch::new(&services.settings.storage.data_dir)?;
    listing.create(TABLES)?;
    // A folder that it cannot keep open, it reads whole.
    let mut entries = WalkDir::new(root).min_depth(1).max_open(MAX_DEPTH).into_iter();
    while let Some(entry) = entries.next() {
        let entry = entry?;
        let parts = entry.path().strip_prefix(root)?.iter().map(|part| part.to_string_lossy());
        let (name, kind) = (Vec::from_iter(parts).join("/"), entry.file_type());
        let is_litter = litter(&name).is_some();
        match kind.is_dir() {
            true if is_litter => entries.skip_current_dir(),
            true => continue,
            false => {}
        }
        let key = name.replace('/', "\0");
        if listing.value::<bool>("SELECT TRUE FROM files WHERE name = ?", [&key])?.is_some() {
            bail!("two files are both named {name}, since their names are not Unicode: rename them");
        }
        let has_content = kind.is_file() && !is_litter && Format::of(&name).is_some();
        let content = has_content.then(|| Json(entry.path().as_os_str()));
        listing.run("INSERT INTO files VALUES (?, ?, ?)", (key, kind.is_symlink(), content))?;
    }
    Ok(listing)
}

fn pack_part(files: Vec<Listed>, into: impl Write) -> anyhow::Result<()> {
    let mut zip = ZipWriter::new_stream(into);
    for (name, is_symlink, content) in files {
        let name = name.replace('\0', "/");
        if is_symlink { zip.add_symlink(name, "", stored()) } else { zip.start_file(name, stored()) }?;
        if let Some(Json(path)) = content {
            let copied = File::open(&path).and_then(|mut file| std::io::copy(&mut file, &mut zip));
            copied.with_context(|| format!("cannot read {}", path.display()))?;
        }
    }
    Ok(zip.finish().map(drop)?)
}

fn stored() -> SimpleFileOptions {
    SimpleFileOptions::default().compression_method(CompressionMethod::Stored).large_file(true)
}
