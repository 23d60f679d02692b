//! Packs a folder as a ZIP, so that it is imported as an upload would be.

use std::fs::File;
use std::io::{BufWriter, Seek};
use std::path::Path;

use anyhow::Context;
use walkdir::WalkDir;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::domain::imports::{Format, litter};

/// What the import will skip is packed empty, and a folder of such as one entry. So it is listed, and weighs nothing.
pub fn folder(root: &Path, into: File) -> anyhow::Result<File> {
    let mut zip = ZipWriter::new(BufWriter::new(into));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut entries = WalkDir::new(root).min_depth(1).sort_by_file_name().into_iter();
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
        if kind.is_symlink() {
            zip.add_symlink(&name, "", options)?;
            continue;
        }
        zip.start_file(&name, options)?;
        if kind.is_file() && !is_litter && Format::of(&name).is_some() {
            let copied = File::open(entry.path()).and_then(|mut file| std::io::copy(&mut file, &mut zip));
            copied.with_context(|| format!("cannot read {}", entry.path().display()))?;
        }
    }
    let mut file = zip.finish()?.into_inner()?;
    file.rewind()?;
    Ok(file)
}
