//! Adding, changing and deleting properties. No value is dropped unless the caller says so.

use pageward_entity::database::{self, Column, Properties, PropertyType};
use pageward_entity::{Role, database_row};
use sea_orm::ColumnTrait;
use serde_json::Value;
use uuid::Uuid;

use super::{Editable, event, rows_after, save, stored, values};
use crate::access::{Ability, Database, Kind, Policy, Property, PropertyPolicy, Scope, Write};
use crate::domain::text;
use crate::error::{Error, Result};

pub const MAX_PROPERTIES: usize = 50;
const MAX_OPTIONS: usize = 100;
/// Of all the options of a database, which are read whenever it is.
const MAX_OPTION_BYTES: usize = 32 * 1024;

pub struct NewProperty {
    pub name: String,
    pub kind: PropertyType,
    pub options: Vec<String>,
    pub read_role: Option<Role>,
    pub write_role: Option<Role>,
}

/// `None` leaves a thing as it is.
pub struct PropertyChange {
    pub name: Option<String>,
    pub kind: Option<PropertyType>,
    pub options: Option<Vec<String>>,
    /// Old name and new name.
    pub renamed_options: Vec<(String, String)>,
    pub read_role: Option<Option<Role>>,
    pub write_role: Option<Option<Role>>,
    pub index: Option<i64>,
    pub discards_values: bool,
}

/// By its key, or else its name. One that is hidden gets the answer that a missing one does.
pub fn named(database: &Database, field: &str, name: &str) -> Result<Property> {
    let mut found = Vec::from_iter(database.readable().filter(|property| property.key == name));
    if found.is_empty() {
        let name = values::folded(name.trim());
        found.extend(database.readable().filter(|property| values::folded(&property.name) == name));
    }
    match (found.pop(), found.is_empty()) {
        (Some(property), true) => Ok(property),
        (Some(_), false) => Err(Error::bad_input(field, "is the name of two properties. Give the key of one")),
        (None, _) => Err(Error::bad_input(field, "is not the key or name of a property of this database")),
    }
}

pub async fn add(database: Editable, new: NewProperty) -> Result<Database> {
    let (database, write) = database.split();
    let mut row = stored(&database);
    append(&write, &mut row.properties, "property", new)?;
    save(write, event("page.property_added", &database), database.page(), row).await
}

pub(in crate::domain) fn append(
    scope: &Scope,
    properties: &mut Properties,
    field: &str,
    new: NewProperty,
) -> Result<()> {
    if properties.0.len() >= MAX_PROPERTIES {
        return Err(Error::bad_input(field, format!("is one more than the {MAX_PROPERTIES} properties allowed"))
            .with("limit", MAX_PROPERTIES));
    }
    let NewProperty { name, kind, options, read_role, write_role } = new;
    let key = format!("p_{}", scope.services().random.hex::<6>()?);
    let property = database::Property { key, name, kind, options, read_role, write_role };
    let property = checked(scope, properties, &format!("{field}."), property)?;
    properties.0.push(property);
    check_size(properties, field)
}

pub async fn update(database: Editable, property: &str, change: PropertyChange) -> Result<Database> {
    let (database, write) = database.split();
    let old = named(&database, "property", property)?;
    PropertyPolicy::require(&old, Ability::Update)?;
    let mut row = stored(&database);
    let mut new = checked(&write, &row.properties, "", change.applied_to(&old)?)?;
    if new.kind != old.kind || !new.options.starts_with(&old.options) || !change.renamed_options.is_empty() {
        convert_rows(&write, &old, &mut new, &change).await?;
    }
    if (new.read_role, new.write_role) != (old.read_role, old.write_role) {
        bind_snapshots(&write, &database, &new).await?;
    }
    let event = event("page.property_changed", &database).with("property", &*new.key);
    let event =
        event.with("readRole", serde_json::json!(new.read_role)).with("writeRole", serde_json::json!(new.write_role));
    let place = row.properties.0.iter().position(|property| property.key == new.key).unwrap_or_default();
    row.properties.0.remove(place);
    let place = change.index.map_or(Ok(place), |index| place_at(&write, &row.properties, index))?;
    row.properties.0.insert(place, new);
    check_size(&row.properties, "options")?;
    save(write, event, database.page(), row).await
}

pub async fn delete(database: Editable, property: &str) -> Result<Database> {
    let (database, write) = database.split();
    let property = named(&database, "property", property)?;
    PropertyPolicy::require(&property, Ability::Delete)?;
    rewrite(&write, &property, |row, _| values::put(row, &property, None)).await?;
    let mut row = stored(&database);
    row.properties.0.retain(|other| other.key != property.key);
    save(write, event("page.property_deleted", &database).with("property", &*property.key), database.page(), row).await
}

impl PropertyChange {
    fn applied_to(&self, old: &Property) -> Result<database::Property> {
        if self.renamed_options.iter().any(|(from, _)| !old.options.contains(from)) {
            return Err(Error::bad_input("renameOptions", "names an option that the property does not have"));
        }
        let kind = self.kind.unwrap_or(old.kind);
        let kept = old.options.iter().filter(|_| has_options(kind)).map(|option| self.renamed(option).to_owned());
        Ok(database::Property {
            key: old.key.clone(),
            name: self.name.clone().unwrap_or_else(|| old.name.clone()),
            kind,
            options: self.options.clone().unwrap_or_else(|| kept.collect()),
            read_role: self.read_role.unwrap_or(old.read_role),
            write_role: self.write_role.unwrap_or(old.write_role),
        })
    }

    fn renamed<'a>(&'a self, option: &'a str) -> &'a str {
        self.renamed_options.iter().find(|(from, _)| from == option).map_or(option, |(_, to)| to)
    }

    fn with_options_renamed(&self, value: &Value) -> Value {
        match value {
            Value::String(option) => self.renamed(option).into(),
            Value::Array(items) => items.iter().map(|item| self.with_options_renamed(item)).collect(),
            other => other.clone(),
        }
    }
}

/// Unless the options were given, `new` gains those that the values call for.
async fn convert_rows(
    write: &Write,
    old: &Property,
    new: &mut database::Property,
    change: &PropertyChange,
) -> Result<()> {
    let mut unfit = Vec::new();
    let convert = |row: &mut database_row::Model, value: &Value| {
        let value = values::recast(&change.with_options_renamed(value), old.kind, new.kind);
        if change.options.is_none() && has_options(new.kind) {
            add_options(new, &value);
        }
        let converted = values::checked("type", new, &value);
        let is_converted = converted.map(|value| values::put(row, new, value)).is_ok();
        if !is_converted || !super::rows::fits(row) {
            unfit.push(row.id);
            values::put(row, new, None);
        }
    };
    rewrite(write, old, convert).await?;
    let Some(first) = unfit.first().filter(|_| !change.discards_values) else { return Ok(()) };
    let message = format!(
        "The values in {} of the rows would not fit, so nothing was changed. Mend them, or pass `discardValues: true`.",
        unfit.len()
    );
    Err(Error::conflict(message).with("current", unfit.len()).with("rowId", write.id_of(Kind::Row, *first).to_string()))
}

fn add_options(property: &mut database::Property, value: &Value) {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    for name in items.iter().filter_map(|item| text::name("options", item.as_str()?).ok()) {
        if values::option(property, &name).is_none() && property.options.len() < MAX_OPTIONS {
            property.options.push(name);
        }
    }
}

/// Puts each row that has a value for the property through `change`.
async fn rewrite(
    write: &Write,
    property: &Property,
    mut change: impl FnMut(&mut database_row::Model, &Value),
) -> Result<()> {
    let mut after = Uuid::nil();
    loop {
        let mut rows = rows_after(write, property.database().id, after).await?;
        let Some(last) = rows.last() else { return Ok(()) };
        after = last.id;
        rows.retain_mut(|row| row.cells.0.get(&property.key).cloned().map(|value| change(row, &value)).is_some());
        rows.iter_mut().for_each(|row| row.version += 1);
        write.replace(&rows).await?;
    }
}

/// History shows neither what was hidden then, nor what has been hidden since.
async fn bind_snapshots(write: &Write, database: &Database, property: &database::Property) -> Result<()> {
    let frozen = write.find::<database::Entity>().filter(Column::PageId.eq(database.page_id));
    let mut frozen = frozen.filter(Column::OriginId.eq(database.id)).all().await?;
    for old in frozen.iter_mut().flat_map(|copy| &mut copy.properties.0).filter(|old| old.key == property.key) {
        PropertyPolicy::tighten(old, property);
    }
    write.replace(&frozen).await
}

/// Hidden properties take no part: not in `index`, and not in which names are taken.
fn place_at(scope: &Scope, others: &Properties, index: i64) -> Result<usize> {
    let index = usize::try_from(index).map_err(|_| Error::bad_input("index", "cannot be negative"))?;
    let mut readable = others.0.iter().enumerate().filter(|(_, other)| scope.has_role_to_read(other));
    Ok(readable.nth(index).map_or(others.0.len(), |(place, _)| place))
}

fn checked(
    scope: &Scope,
    all: &Properties,
    prefix: &str,
    mut property: database::Property,
) -> Result<database::Property> {
    PropertyPolicy::require_on_new(scope, &property)?;
    let (name_field, field) = (format!("{prefix}name"), format!("{prefix}options"));
    property.name = text::name(&name_field, &property.name)?;
    let is_renamed = !all.0.iter().any(|own| own.key == property.key && own.name == property.name);
    let mut others = all.0.iter().filter(|other| other.key != property.key && scope.has_role_to_read(other));
    if is_renamed && others.any(|other| values::folded(&other.name) == values::folded(&property.name)) {
        return Err(Error::bad_input(&name_field, "is the name of another property"));
    }
    if !property.options.is_empty() && !has_options(property.kind) {
        return Err(Error::bad_input(&field, "are only for SELECT and MULTI_SELECT"));
    }
    if property.options.len() > MAX_OPTIONS {
        return Err(text::too_large(&field, "items", property.options.len(), MAX_OPTIONS));
    }
    for given in std::mem::take(&mut property.options) {
        let option = text::name(&field, &given)?;
        if values::option(&property, &option).is_some() {
            return Err(Error::bad_input(&field, format!("has `{option}` twice")));
        }
        property.options.push(option);
    }
    Ok(property)
}

fn check_size(properties: &Properties, field: &str) -> Result<()> {
    let size: usize = properties.0.iter().flat_map(|property| &property.options).map(String::len).sum();
    let problem = || {
        Error::bad_input(field, "would take the database's options past 32 KiB in all").with("limit", MAX_OPTION_BYTES)
    };
    (size <= MAX_OPTION_BYTES).then_some(()).ok_or_else(problem)
}

fn has_options(kind: PropertyType) -> bool {
    matches!(kind, PropertyType::Select | PropertyType::MultiSelect)
}
