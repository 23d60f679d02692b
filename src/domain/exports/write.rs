//! Writes one page into the archive: its Markdown, and in a folder of its name its files and databases.

use std::collections::HashMap;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use uuid::Uuid;

use super::cells;
use super::manifest::{self, Column, Described, Manifest};
use super::outline::{Names, Placed};
use crate::access::{Caller, Database, DatabaseRow, Id, Kind, Page};
use crate::domain::blocks::content::Content;
use crate::domain::copies::sheet::Sheet;
use crate::domain::databases;
use crate::domain::downloads::Taken;
use crate::domain::files::types::FileType;
use crate::domain::files::{names, urls};
use crate::domain::markdown::{self, Document, Draft, Labelled};
use crate::error::{Error, Result};
use crate::infra::archive::Archive;
use crate::infra::blocking;

const IN_A_LINK: &AsciiSet =
    &CONTROLS.add(b' ').add(b'%').add(b'#').add(b'(').add(b')').add(b'&').add(b'[').add(b']').add(b'`');

pub struct Export<'a> {
    pub caller: &'a Caller,
    pub archive: Archive,
    pub taken: Taken,
    pub places: HashMap<Uuid, Placed>,
}

impl Export<'_> {
    pub async fn page(&mut self, page: &Page, sheet: Sheet) -> Result<()> {
        let place = self.places.get(&page.id).ok_or_else(Error::not_found)?;
        let head = Document {
            title: Some(sheet.title),
            icon: sheet.icon,
            is_private: place.is_private,
            order: Some(place.rank),
            ..Document::default()
        };
        let (own_path, folder) = (format!("{}.md", place.path), format!("{}/{}", place.path, manifest::FOLDER));
        let (mut names, mut manifest, mut own) = (Names::without(manifest::NAME), Manifest::new(), HashMap::new());
        for database in sheet.databases {
            let (name, database) = (names.take(&database.name, "csv"), Database::admit(page, database)?);
            self.database(format!("{folder}/{name}"), &database).await?;
            own.insert(database.id, (format!("{folder}/{name}"), database.name.clone()));
            let properties = Some(database.readable().map(|property| Column::of(&property)).collect());
            manifest.insert(name, Described { name: database.name.clone(), properties });
        }
        for file in sheet.files {
            let name = names::sanitized(&file.name, FileType::stored(&file.content_type)?);
            let name = name.rsplit_once('.').map_or(name.clone(), |(stem, extension)| names.take(stem, extension));
            self.caller.release_connection().await;
            let bytes = self.caller.services().objects.read(&urls::object_key(&file)?, None).await?;
            self.archive.add_object(format!("{folder}/{name}"), bytes).await?;
            own.insert(file.id, (format!("{folder}/{name}"), file.name.clone()));
            manifest.insert(name, Described { name: file.name, properties: None });
        }
        if !manifest.is_empty() {
            self.archive.add_json(format!("{folder}/{}", manifest::NAME), &manifest).await?;
        }
        // The link to what an ID names, and its name, if that is in the archive.
        let link_to = |text: &str| {
            let (id, place) = text.split_at(text.find('#').unwrap_or(text.len()));
            let id = Id::parse(id);
            let row = page.scope().row_if_ours(id.kind, id)?;
            let (path, name) = match id.kind {
                Kind::Page => self.places.get(&row).map(|other| (format!("{}.md", other.path), other.title.clone()))?,
                _ => own.get(&row)?.clone(),
            };
            Some((relative(&own_path, &path) + place, name))
        };
        let mut blocks = Vec::new();
        for block in sheet.blocks {
            let (mut content, mut label) = (Content::stored(block.kind, &block.content)?, String::new());
            for link in content.texts().into_iter().flat_map(|text| &mut text.0).filter_map(|run| run.link.as_mut()) {
                *link = link_to(link).map_or_else(|| link.clone(), |(path, _)| path);
            }
            if let Some(target) = content.target() {
                (*target, label) = link_to(target).unwrap_or_else(|| (target.clone(), target.clone()));
            }
            blocks
                .push(Labelled { draft: Draft::new(block.kind, block.depth.unsigned_abs() as usize, content), label });
        }
        let text = blocking(move || Ok(markdown::write(&head, blocks))).await?;
        self.archive.add(own_path, text).await
    }

    async fn database(&mut self, path: String, database: &Database) -> Result<()> {
        self.taken.note(database);
        let (properties, mut after) = (Vec::from_iter(database.readable()), Uuid::nil());
        let header = cells::lines([properties.iter().map(|property| cells::guarded(&property.name)).collect()])?;
        self.archive.add(path, [cells::BOM.as_bytes(), &header].concat()).await?;
        loop {
            let rows = databases::rows_after(database.page().scope(), database.id, after).await?;
            let Some(last) = rows.last() else { return Ok(()) };
            after = last.id;
            let rows = rows.into_iter().map(|row| DatabaseRow::admit(database, row)).collect::<Result<Vec<_>>>()?;
            let line = |row: &DatabaseRow| {
                properties.iter().map(|it| cells::write(it.kind, row.cells.0.get(&it.key))).collect()
            };
            self.archive.append(cells::lines(rows.iter().map(line))?).await?;
        }
    }
}

fn relative(from: &str, to: &str) -> String {
    let (mut from, to) = (Vec::from_iter(from.split('/')), Vec::from_iter(to.split('/')));
    from.pop();
    let common = from.iter().zip(&to[..to.len() - 1]).take_while(|(a, b)| a == b).count();
    let path = "../".repeat(from.len() - common) + &to[common..].join("/");
    // Letters of other scripts stay readable.
    path.chars()
        .map(|c| {
            if c.is_ascii() || c.is_whitespace() {
                utf8_percent_encode(c.encode_utf8(&mut [0; 4]), IN_A_LINK).to_string()
            } else {
                c.into()
            }
        })
        .collect()
}
