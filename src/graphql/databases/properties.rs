//! The properties of a database.

use async_graphql::MaybeUndefined;

use super::DatabasePayload;
use crate::access::{ContentOnly, DatabasePolicy};
use crate::domain::databases::properties::{self, NewProperty, PropertyChange};
use crate::graphql::members::Role;
use crate::graphql::prelude::*;

pub struct Property(pub access::Property);

/// A column of a database.
#[guarded]
impl Property {
    /// What `DatabaseRow.values` calls it. It never changes, and copies of the database have the same.
    #[guard(Property, View)]
    fn key(&self) -> &str {
        &self.0.key
    }

    /// Its name, which inputs take in place of the key.
    #[guard(Property, View)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// What its cells hold.
    #[guard(Property, View)]
    fn r#type(&self) -> PropertyType {
        self.0.kind.into()
    }

    /// For a select: what can be chosen, in the order that it sorts by; at most 100.
    #[guard(Property, View)]
    fn options(&self, ctx: &Context<'_>) -> Required<Vec<String>> {
        self.0
            .options
            .iter()
            .map(|option| crate::graphql::budget::spend_on(ctx, option).map(|()| option.clone()))
            .collect()
    }

    /// The least role for which it exists. With none, it does for all who see the page.
    #[guard(Property, View)]
    fn read_role(&self) -> Option<Role> {
        self.0.read_role.map(Into::into)
    }

    /// The least role that may write it. With none, all may who can read it and edit the page.
    #[guard(Property, View)]
    fn write_role(&self) -> Option<Role> {
        self.0.write_role.map(Into::into)
    }

    /// `update` is for writing its cells and for changing it.
    #[guard(Property, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<access::PropertyPolicy>(&self.0)
    }
}

/// The types of property, each with its value in JSON.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::database::PropertyType")]
enum PropertyType {
    /// A string of up to 2,000 characters.
    Text,
    /// A number.
    Number,
    /// `true`; `false` is the empty cell.
    Checkbox,
    /// `"2026-01-31"`, or a time in RFC 3339, which is kept in UTC.
    Date,
    /// One of its options.
    Select,
    /// A list of its options.
    MultiSelect,
    /// A list of the IDs of members' users. A link gives no such property.
    Person,
    /// An `http`, `https` or `mailto` URL.
    Url,
}

#[derive(Default)]
pub struct PropertyMutations;

#[guarded]
impl PropertyMutations {
    /// Adds a property after the others. It cannot need a role above the caller's.
    async fn add_property(
        &self,
        input: AddPropertyInput,
        #[guard(on = input.database_id)] database: Authorized<DatabasePolicy, can::Update, ContentOnly>,
    ) -> Result<DatabasePayload> {
        properties::add(database, input.property.into()).await.map(DatabasePayload::new)
    }

    /// Changes a property, which needs both its roles. If a value would not fit afterwards, it is `CONFLICT`.
    async fn update_property(
        &self,
        input: UpdatePropertyInput,
        #[guard(on = input.database_id)] database: Authorized<DatabasePolicy, can::Update, ContentOnly>,
    ) -> Result<DatabasePayload> {
        let change = PropertyChange {
            name: input.name,
            kind: input.r#type.map(Into::into),
            options: input.options,
            renamed_options: input.rename_options.into_iter().flatten().map(|it| (it.from, it.to)).collect(),
            read_role: input.read_role.map_value(Into::into).into(),
            write_role: input.write_role.map_value(Into::into).into(),
            index: input.index,
            discards_values: input.discard_values.unwrap_or(false),
        };
        properties::update(database, &input.property, change).await.map(DatabasePayload::new)
    }

    /// Deletes a property and its values, which needs both its roles.
    async fn delete_property(
        &self,
        input: PropertyInput,
        #[guard(on = input.database_id)] database: Authorized<DatabasePolicy, can::Update, ContentOnly>,
    ) -> Result<DatabasePayload> {
        properties::delete(database, &input.property).await.map(DatabasePayload::new)
    }
}

/// A new property.
#[derive(InputObject)]
pub struct NewPropertyInput {
    /// Up to 200 characters.
    name: String,
    /// What its cells hold.
    r#type: PropertyType,
    /// For a select: up to 100 names.
    options: Option<Vec<String>>,
    /// The least role for which it exists.
    read_role: Option<Role>,
    /// The least role that may write it.
    write_role: Option<Role>,
}

impl From<NewPropertyInput> for NewProperty {
    fn from(input: NewPropertyInput) -> Self {
        Self {
            name: input.name,
            kind: input.r#type.into(),
            options: input.options.unwrap_or_default(),
            read_role: input.read_role.map(Into::into),
            write_role: input.write_role.map(Into::into),
        }
    }
}

/// A property to add.
#[derive(InputObject)]
struct AddPropertyInput {
    /// The database.
    database_id: Id,
    /// The property.
    property: NewPropertyInput,
}

/// Changes to a property. What is left out stays as it is.
#[derive(InputObject)]
struct UpdatePropertyInput {
    /// The database.
    database_id: Id,
    /// The property's key or name.
    property: String,
    /// Up to 200 characters.
    name: Option<String>,
    /// Its values are converted. A new select takes its options from them, unless `options` is given.
    r#type: Option<PropertyType>,
    /// All the options that it is to have, in order.
    options: Option<Vec<String>>,
    /// Options whose cells are to follow them to a new name.
    rename_options: Option<Vec<OptionRenameInput>>,
    /// Null takes it away. Raising it binds the page's snapshots too, and lowering it does not open them.
    read_role: MaybeUndefined<Role>,
    /// Null takes it away.
    write_role: MaybeUndefined<Role>,
    /// Its new place in `properties`, from 0.
    index: Option<i64>,
    /// Empties the cells that would not fit, instead of refusing.
    discard_values: Option<bool>,
}

/// An option's new name.
#[derive(InputObject)]
struct OptionRenameInput {
    /// What it is called.
    from: String,
    /// What it is to be called.
    to: String,
}

/// One property.
#[derive(InputObject)]
struct PropertyInput {
    /// The database.
    database_id: Id,
    /// The property's key or name.
    property: String,
}
