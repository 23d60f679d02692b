//! The committed schemas, parsed. Other tests hold them equal to what the server serves.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use async_graphql::Positioned;
use async_graphql::parser::parse_schema;
use async_graphql::parser::types::{FieldDefinition, InputValueDefinition, TypeKind, TypeSystemDefinition};

pub struct Field {
    pub name: String,
    /// As written, such as `[Page!]!`.
    pub ty: String,
    pub arguments: Vec<Field>,
    /// As `page.view`, or one word where no resource is named.
    pub guard: Option<String>,
    pub description: String,
}

#[derive(Default)]
pub struct Schema {
    pub objects: BTreeMap<String, Vec<Field>>,
    pub inputs: BTreeMap<String, Vec<Field>>,
}

pub static SCHEMA: LazyLock<Schema> = LazyLock::new(|| parse("schema.graphql"));
pub static ADMIN: LazyLock<Schema> = LazyLock::new(|| parse("admin.graphql"));

fn parse(file: &str) -> Schema {
    let mut schema = Schema::default();
    for definition in parse_schema(super::read(file)).unwrap().definitions {
        let TypeSystemDefinition::Type(Positioned { node: definition, .. }) = definition else { continue };
        let name = definition.name.node.to_string();
        match definition.kind {
            TypeKind::Object(object) => schema.objects.insert(name, object.fields.iter().map(output).collect()),
            TypeKind::InputObject(object) => schema.inputs.insert(name, object.fields.iter().map(input).collect()),
            _ => None,
        };
    }
    schema
}

pub fn field(parent: &str, name: &str) -> &'static Field {
    SCHEMA.objects[parent].iter().find(|field| field.name == name).unwrap_or_else(|| panic!("no {parent}.{name}"))
}

/// Every field of every object, with the name of that object.
pub fn fields() -> impl Iterator<Item = (&'static str, &'static Field)> {
    SCHEMA.objects.iter().flat_map(|(name, fields)| fields.iter().map(move |field| (name.as_str(), field)))
}

impl Field {
    pub fn type_name(&self) -> &str {
        self.ty.trim_matches(['[', ']', '!'])
    }

    pub fn is_list(&self) -> bool {
        self.ty.starts_with('[')
    }

    pub fn is_connection(&self) -> bool {
        self.arguments.iter().any(|argument| argument.name == "first")
    }
}

fn output(Positioned { node: field, .. }: &Positioned<FieldDefinition>) -> Field {
    let guard = field.directives.iter().find(|directive| directive.node.name.node == "guard").map(|guard| {
        let parts = ["on", "ability"].into_iter().filter_map(|name| guard.node.get_argument(name));
        Vec::from_iter(parts.map(|part| part.node.to_string().replace('"', ""))).join(".")
    });
    Field {
        name: field.name.node.to_string(),
        ty: field.ty.node.to_string(),
        arguments: field.arguments.iter().map(input).collect(),
        guard,
        description: field.description.clone().map(|text| text.node).unwrap_or_default(),
    }
}

fn input(Positioned { node: value, .. }: &Positioned<InputValueDefinition>) -> Field {
    let description = value.description.clone().map(|text| text.node).unwrap_or_default();
    Field {
        name: value.name.node.to_string(),
        ty: value.ty.node.to_string(),
        arguments: Vec::new(),
        guard: None,
        description,
    }
}
