//! The keys of each type of block's content.

use serde::{Deserialize, Serialize};

use super::rich_text::RichText;

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Prose {
    pub text: RichText,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NumberedItem {
    /// Its own number, from which the items after it count on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<i64>,
    pub text: RichText,
}

impl NumberedItem {
    /// The highest that Markdown can say.
    pub const MAX_START: i32 = 999_999_999;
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

/// Of an image or a file.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Attachment {
    pub file_id: String,
    /// For those who cannot see an image.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alt: Option<String>,
    #[serde(default)]
    pub caption: RichText,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bookmark {
    pub url: String,
    #[serde(default)]
    pub caption: RichText,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct DatabaseView {
    pub database_id: String,
}
