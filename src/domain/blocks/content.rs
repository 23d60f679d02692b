//! What each type of block holds. Whatever form it came in, it is stored as one canonical JSON text.

use pageward_entity::{BlockType, block};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::MAX_BLOCK_BYTES;
use super::rich_text::RichText;
use crate::domain::text;
use crate::error::{Error, Result};

#[derive(Serialize)]
#[serde(untagged)]
pub enum Content {
    Prose(Prose),
    Heading(Heading),
    Todo(Todo),
    Callout(Callout),
    Code(Code),
    Divider(Divider),
    Table(Table),
    PageLink(PageLink),
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Prose {
    pub text: RichText,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Heading {
    #[serde(default = "Heading::top_level")]
    pub level: i64,
    #[serde(default)]
    pub text: RichText,
}

impl Heading {
    fn top_level() -> i64 {
        1
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Todo {
    pub checked: bool,
    pub text: RichText,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Callout {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub icon: Option<String>,
    pub text: RichText,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Code {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
    pub text: RichText,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Divider {}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Table {
    /// Whether the first row holds the column names.
    #[serde(default)]
    pub header: bool,
    pub rows: Vec<Vec<RichText>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct PageLink {
    /// Stored as it was given, and resolved for each reader.
    pub page_id: String,
}

/// `field` is where `given` stands in the input, for errors.
pub fn canonical(field: &str, kind: BlockType, given: Value) -> Result<String> {
    let given = match given {
        Value::Object(_) => given,
        Value::String(_) | Value::Array(_) => json!({ "text": given }),
        _ => return Err(Error::bad_input(field, r#"must be an object, such as {"text": "Hello"}"#)),
    };
    let mut content = Content::parse(field, kind, given)?;
    // Cleaning holds up other writers, so it is not spent on what is too large already.
    content.to_json(field)?;
    content.clean(field)?;
    content.to_json(field)
}

impl Content {
    fn to_json(&self, field: &str) -> Result<String> {
        let json = serde_json::to_string(self).map_err(Error::internal)?;
        match json.len() {
            size if size > MAX_BLOCK_BYTES => Err(text::too_large(field, "bytes", size, MAX_BLOCK_BYTES)),
            _ => Ok(json),
        }
    }

    pub fn of(block: &block::Model) -> Result<Self> {
        let stored = serde_json::from_str(&block.content).map_err(Error::internal)?;
        Self::parse("content", block.kind, stored).map_err(|_| Error::internal("a stored block is not of its type"))
    }

    pub fn plain_text(&self) -> String {
        match self {
            Self::Prose(Prose { text })
            | Self::Heading(Heading { text, .. })
            | Self::Todo(Todo { text, .. })
            | Self::Callout(Callout { text, .. })
            | Self::Code(Code { text, .. }) => text.plain(),
            Self::Table(Table { rows, .. }) => {
                let line = |row: &Vec<RichText>| Vec::from_iter(row.iter().map(RichText::plain)).join("\t");
                Vec::from_iter(rows.iter().map(line)).join("\n")
            }
            Self::Divider(_) | Self::PageLink(_) => String::new(),
        }
    }

    fn parse(field: &str, kind: BlockType, given: Value) -> Result<Self> {
        use BlockType::{BulletedItem, NumberedItem, Paragraph, Quote, Toggle};
        match kind {
            Paragraph | BulletedItem | NumberedItem | Toggle | Quote => read(field, given).map(Self::Prose),
            BlockType::Heading => read(field, given).map(Self::Heading),
            BlockType::Todo => read(field, given).map(Self::Todo),
            BlockType::Callout => read(field, given).map(Self::Callout),
            BlockType::Code => read(field, given).map(Self::Code),
            BlockType::Divider => read(field, given).map(Self::Divider),
            BlockType::Table => read(field, given).map(Self::Table),
            BlockType::PageLink => read(field, given).map(Self::PageLink),
        }
    }

    fn clean(&mut self, field: &str) -> Result<()> {
        let within = |key: &str| format!("{field}.{key}");
        match self {
            Self::Prose(Prose { text }) | Self::Todo(Todo { text, .. }) => text.clean_prose(&within("text")),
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
            Self::Divider(_) => Ok(()),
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
