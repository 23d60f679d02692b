//! What an export says of a page's files and databases, beside them, that their names and cells cannot.

use std::collections::BTreeMap;

use pageward_entity::Role;
use pageward_entity::database::{Property, PropertyType};
use serde::{Deserialize, Serialize};

/// Within a page's folder.
pub const FOLDER: &str = "_attachments";
pub const NAME: &str = "_pageward.json";

/// By the name in the archive.
pub type Manifest = BTreeMap<String, Described>;

#[derive(Serialize, Deserialize)]
pub struct Described {
    pub name: String,
    /// Only of a database.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub properties: Option<Vec<Column>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Column {
    pub name: String,
    #[serde(rename = "type")]
    kind: PropertyType,
    #[serde(default)]
    options: Vec<String>,
    read_role: Option<Role>,
    write_role: Option<Role>,
}

impl Column {
    pub fn of(property: &Property) -> Self {
        let Property { name, kind, options, read_role, write_role, .. } = property.clone();
        Self { name, kind, options, read_role, write_role }
    }

    /// It has no key yet.
    pub fn property(&self) -> Property {
        let Self { kind, read_role, write_role, .. } = *self;
        Property {
            key: String::new(),
            name: self.name.clone(),
            kind,
            options: self.options.clone(),
            read_role,
            write_role,
        }
    }
}
