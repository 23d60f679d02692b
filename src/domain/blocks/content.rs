//! What each type of block holds. Whatever form it came in, it is stored as one canonical JSON text.

use pageward_entity::{BlockType, block};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use url::Url;

use super::MAX_BLOCK_BYTES;
use super::rich_text::RichText;
use super::shapes::*;
use crate::domain::text;
use crate::error::{Error, Result};

#[derive(Serialize)]
#[serde(untagged)]
pub enum Content {
    Prose(Prose),
    NumberedItem(NumberedItem),
    Heading(Heading),
    Todo(Todo),
    Callout(Callout),
    Code(Code),
    Divider(Divider),
    Table(Table),
    PageLink(PageLink),
    Attachment(Attachment),
    Bookmark(Bookmark),
    Database(DatabaseView),
}

/// `field` is where `given` stands in the input, for errors.
pub fn canonical(field: &str, kind: BlockType, given: Value) -> Result<String> {
    let given = match given {
        Value::Object(_) => given,
        Value::String(_) | Value::Array(_) => json!({ "text": given }),
        _ => return Err(Error::bad_input(field, r#"must be an object, such as {"text": "Hello"}"#)),
    };
    Content::parse(field, kind, given)?.canonical(field)
}

impl Content {
    pub(super) fn canonical(&mut self, field: &str) -> Result<String> {
        // Cleaning holds up other writers, so it is not spent on what is too large already.
        self.to_json(field)?;
        self.clean(field)?;
        self.to_json(field)
    }

    fn to_json(&self, field: &str) -> Result<String> {
        let json = serde_json::to_string(self).map_err(Error::internal)?;
        match json.len() {
            size if size > MAX_BLOCK_BYTES => Err(text::too_large(field, "bytes", size, MAX_BLOCK_BYTES)),
            _ => Ok(json),
        }
    }

    pub fn of(block: &block::Model) -> Result<Self> {
        Self::stored(block.kind, &block.content)
    }

    pub fn stored(kind: BlockType, json: &str) -> Result<Self> {
        let stored = serde_json::from_str(json).map_err(Error::internal)?;
        Self::parse("content", kind, stored).map_err(|_| Error::internal("a stored block is not of its type"))
    }

    /// The ID or URL that it stands for.
    pub fn target(&mut self) -> Option<&mut String> {
        match self {
            Self::PageLink(PageLink { page_id: target })
            | Self::Attachment(Attachment { file_id: target, .. })
            | Self::Bookmark(Bookmark { url: target, .. })
            | Self::Database(DatabaseView { database_id: target }) => Some(target),
            _ => None,
        }
    }

    pub fn texts(&mut self) -> Vec<&mut RichText> {
        match self {
            Self::Prose(Prose { text })
            | Self::NumberedItem(NumberedItem { text, .. })
            | Self::Heading(Heading { text, .. })
            | Self::Todo(Todo { text, .. })
            | Self::Callout(Callout { text, .. })
            | Self::Code(Code { text, .. })
            | Self::Attachment(Attachment { caption: text, .. })
            | Self::Bookmark(Bookmark { caption: text, .. }) => vec![text],
            Self::Table(Table { rows, .. }) => rows.iter_mut().flatten().collect(),
            Self::Divider(_) | Self::PageLink(_) | Self::Database(_) => Vec::new(),
        }
    }

    pub fn into_plain_text(mut self) -> String {
        let line = |row: &Vec<RichText>| Vec::from_iter(row.iter().map(RichText::plain)).join("\t");
        match &self {
            Self::Table(Table { rows, .. }) => Vec::from_iter(rows.iter().map(line)).join("\n"),
            _ => self.texts().first().map(|text| text.plain()).unwrap_or_default(),
        }
    }

    pub fn parse(field: &str, kind: BlockType, given: Value) -> Result<Self> {
        use BlockType::{BulletedItem, Paragraph, Quote, Toggle};
        match kind {
            Paragraph | BulletedItem | Toggle | Quote => read(field, given).map(Self::Prose),
            BlockType::NumberedItem => read(field, given).map(Self::NumberedItem),
            BlockType::Heading => read(field, given).map(Self::Heading),
            BlockType::Todo => read(field, given).map(Self::Todo),
            BlockType::Callout => read(field, given).map(Self::Callout),
            BlockType::Code => read(field, given).map(Self::Code),
            BlockType::Divider => read(field, given).map(Self::Divider),
            BlockType::Table => read(field, given).map(Self::Table),
            BlockType::PageLink => read(field, given).map(Self::PageLink),
            BlockType::Image | BlockType::File => read(field, given).map(Self::Attachment),
            BlockType::Bookmark => read(field, given).map(Self::Bookmark),
            BlockType::Database => read(field, given).map(Self::Database),
        }
    }

    fn clean(&mut self, field: &str) -> Result<()> {
        let within = |key: &str| format!("{field}.{key}");
        match self {
            Self::Prose(Prose { text }) | Self::Todo(Todo { text, .. }) => text.clean_prose(&within("text")),
            Self::NumberedItem(NumberedItem { start, text }) => {
                text::number(&within("start"), start.unwrap_or(1), 0..=NumberedItem::MAX_START)?;
                text.clean_prose(&within("text"))
            }
            Self::Heading(Heading { level, text }) => {
                text::number(&within("level"), *level, 1..=6)?;
                text.clean_prose(&within("text"))
            }
            Self::Callout(Callout { icon, text }) => {
                *icon = text::optional_line(&within("icon"), icon.as_deref(), text::ICON_LENGTH)?;
                text.clean_prose(&within("text"))
            }
            Self::Code(Code { language, text }) => {
                *language = text::optional_line(&within("language"), language.as_deref(), 64)?;
                text.clean_code(&within("text"))
            }
            Self::Table(Table { rows, .. }) => {
                let width = rows.first().map_or(0, Vec::len);
                if width == 0 || rows.iter().any(|row| row.len() != width) {
                    return Err(Error::bad_input(
                        &within("rows"),
                        "must be rows that all have the same number of cells",
                    ));
                }
                let rows_field = within("rows");
                rows.iter_mut().flatten().try_for_each(|cell| cell.clean_prose(&rows_field))
            }
            Self::PageLink(PageLink { page_id }) => text::line(&within("pageId"), page_id, 200).map(drop),
            Self::Attachment(Attachment { alt, caption, .. }) => {
                *alt = text::optional_line(&within("alt"), alt.as_deref(), 500)?;
                caption.clean_prose(&within("caption"))
            }
            Self::Bookmark(Bookmark { url, caption }) => {
                *url = text::line(&within("url"), url, 2000)?;
                if !Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "http" | "https")) {
                    return Err(Error::bad_input(&within("url"), "must be a URL such as https://example.com"));
                }
                caption.clean_prose(&within("caption"))
            }
            Self::Divider(_) | Self::Database(_) => Ok(()),
        }
    }
}

fn read<T: DeserializeOwned>(field: &str, given: Value) -> Result<T> {
    serde_path_to_error::deserialize(given).map_err(|error| {
        let path = error.path().to_string().replace('[', ".").replace(']', "");
        let field = format!("{field}.{path}");
        Error::bad_input(field.trim_end_matches('.'), format!("does not suit this type of block: {}", error.inner()))
    })
}
