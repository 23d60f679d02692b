//! Backups of the embedded set-up. One is a folder that looks like a data folder, and appears whole or not at all.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, ensure};
use tempfile::TempDir;
use walkdir::WalkDir;

use super::database::sqlite;
use super::server_key::{self, KEY_FILE};
use super::settings::Settings;

const FILES: &str = "files";

/// The server may be running. Returns how many stored files the backup's database names.
pub async fn take(settings: &Settings, target: &Path) -> anyhow::Result<usize> {
    let data = embedded(settings)?;
    ensure!(data.join(sqlite::FILE).exists(), "PAGEWARD_DATA_DIR: {} has no database", data.display());
    let staged = stage(target)?;
    let is_among_the_files = staged.path().canonicalize()?.starts_with(data.canonicalize()?.join(FILES));
    ensure!(!is_among_the_files, "{} lies among the files that it would hold: name another folder", target.display());
    // A file never changes. Copying before the database keeps those that go meanwhile, and copying after it those that come.
    copy_missing(&data.join(FILES), &staged.path().join(FILES))?;
    sqlite::copy(&data.join(sqlite::FILE), &staged.path().join(sqlite::FILE))
        .await
        .context("cannot copy the database")?;
    copy_missing(&data.join(FILES), &staged.path().join(FILES))?;
    let keys = match &settings.secret_key {
        Some(key) => format!("{key}\n{}", settings.previous_secret_key.as_deref().unwrap_or_default()),
        None => fs::read_to_string(data.join(KEY_FILE))
            .context("there is no key file: set PAGEWARD_SECRET_KEY as the server has it")?,
    };
    write_key(staged.path(), &keys)?;
    finish(staged, target).await
}

pub async fn restore(settings: &Settings, backup: &Path) -> anyhow::Result<usize> {
    let data = embedded(settings)?;
    let missing = |file: &str| format!("{} is no backup: it lacks {file}", backup.display());
    let keys = fs::read_to_string(backup.join(KEY_FILE)).with_context(|| missing(KEY_FILE))?;
    let staged = stage(data)?;
    fs::copy(backup.join(sqlite::FILE), staged.path().join(sqlite::FILE)).with_context(|| missing(sqlite::FILE))?;
    copy_missing(&backup.join(FILES), &staged.path().join(FILES))?;
    write_key(staged.path(), &keys)?;
    finish(staged, data).await
}

fn embedded(settings: &Settings) -> anyhow::Result<&Path> {
    let is_embedded = settings.storage.database_url.is_none() && settings.storage.storage_url.is_none();
    ensure!(
        is_embedded,
        "this is for SQLite with files in the data folder. For PostgreSQL or other storage, use their own tools"
    );
    Ok(&settings.storage.data_dir)
}

/// A folder beside `target`, for this user alone.
fn stage(target: &Path) -> anyhow::Result<TempDir> {
    let is_free = !target.exists() || target.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    ensure!(
        is_free,
        "{} is not empty, and nothing is written over. Move it away, or name another folder",
        target.display()
    );
    let beside = std::path::absolute(target)?.parent().context("it must be a folder within another")?.to_owned();
    let mut folder = tempfile::Builder::new();
    #[cfg(unix)]
    folder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let made = fs::create_dir_all(&beside).and_then(|()| folder.prefix(".pageward-partial-").tempdir_in(&beside));
    made.with_context(|| format!("cannot write in {}", beside.display()))
}

fn write_key(folder: &Path, keys: &str) -> anyhow::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    std::io::Write::write_all(&mut file, keys.as_bytes())?;
    Ok(file.persist(folder.join(KEY_FILE)).map(drop)?)
}

/// What is deleted while this runs is left out.
fn copy_missing(from: &Path, to: &Path) -> anyhow::Result<()> {
    for entry in WalkDir::new(from) {
        let copied = entry.map_err(std::io::Error::from).and_then(|entry| {
            let copy = to.join(entry.path().strip_prefix(from).map_err(std::io::Error::other)?);
            match entry.file_type().is_dir() {
                true => fs::create_dir_all(copy),
                false if copy.exists() => Ok(()),
                false => fs::copy(entry.path(), copy).map(drop),
            }
        });
        copied
            .or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
            .context("cannot copy the files")?;
    }
    Ok(())
}

/// Checks it, syncs it, and puts it in its place.
async fn finish(staged: TempDir, target: &Path) -> anyhow::Result<usize> {
    server_key::check(&staged.path().join(KEY_FILE)).context("the key is damaged")?;
    let keys = sqlite::check(&staged.path().join(sqlite::FILE)).await.context("the database is damaged")?;
    let missing = keys
        .iter()
        .filter(|(key, size)| !staged.path().join(FILES).join(key).metadata().is_ok_and(|file| file.len() == *size))
        .count();
    ensure!(
        missing == 0,
        "{missing} of the {} stored files that the database names are missing or of another size, so nothing was written",
        keys.len()
    );
    for entry in WalkDir::new(staged.path()).contents_first(true) {
        sync(entry?.path())?;
    }
    fs::rename(staged.path(), target).with_context(|| {
        format!("cannot put it at {}; if that is a mount point, name a folder in it", target.display())
    })?;
    staged.keep().parent().map_or(Ok(()), sync)?;
    Ok(keys.len())
}

fn sync(path: &Path) -> std::io::Result<()> {
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}
