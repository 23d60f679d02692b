//! What planning needs to know of the schema: the type of each field, and how long its lists can be.

use std::collections::{HashMap, HashSet};

use async_graphql::Positioned;
use async_graphql::parser::parse_schema;
use async_graphql::parser::types::{
    BaseType, FieldDefinition, InputValueDefinition, Type, TypeKind, TypeSystemDefinition,
};

use crate::graphql::connection::MAX_SIZE;

#[derive(Default)]
pub struct Shapes {
    fields: HashMap<String, HashMap<String, Shape>>,
    implementers: HashMap<String, Vec<String>>,
    inputs: HashMap<String, Types>,
    /// Scalars and enums.
    leaves: HashSet<String>,
}

/// Of arguments or input fields, by name.
type Types = HashMap<String, Type>;

pub struct Shape {
    pub type_name: String,
    pub is_list: bool,
    pub arguments: Types,
}

impl Shapes {
    pub fn read(sdl: &str) -> anyhow::Result<Self> {
        let mut shapes = Self::default();
        shapes.leaves.extend(["Boolean", "Float", "ID", "Int", "String"].map(String::from));
        for definition in parse_schema(sdl)?.definitions {
            let TypeSystemDefinition::Type(definition) = definition else { continue };
            let name = definition.node.name.node.to_string();
            match definition.node.kind {
                TypeKind::Object(object) => {
                    for interface in object.implements {
                        shapes.implementers.entry(interface.node.to_string()).or_default().push(name.clone());
                    }
                    shapes.fields.insert(name, object.fields.iter().map(|field| Shape::of(&field.node)).collect());
                }
                TypeKind::InputObject(input) => _ = shapes.inputs.insert(name, types(&input.fields)),
                TypeKind::Scalar | TypeKind::Enum(_) => _ = shapes.leaves.insert(name),
                TypeKind::Interface(_) | TypeKind::Union(_) => {}
            }
        }
        Ok(shapes)
    }

    /// `None` for the fields of introspection, which the schema's text leaves out.
    pub fn field(&self, parent: &str, name: &str) -> Option<&Shape> {
        self.fields.get(parent)?.get(name)
    }

    pub fn input_fields(&self, name: &str) -> Option<&Types> {
        self.inputs.get(name)
    }

    pub fn is_input_type(&self, name: &str) -> bool {
        self.inputs.contains_key(name) || self.leaves.contains(name)
    }

    pub fn implementers(&self, interface: &str) -> Option<&[String]> {
        self.implementers.get(interface).map(Vec::as_slice)
    }

    /// Whether a fragment on `condition` applies to an object of type `object`.
    pub fn applies(&self, condition: &str, object: &str) -> bool {
        condition == object
            || condition.starts_with("__")
            || self.implementers(condition).is_some_and(|names| names.iter().any(|name| name == object))
    }

    /// The usual length of an introspection list, so that nesting them is counted like any other nesting.
    pub fn introspection_length(&self, field: &str) -> Option<usize> {
        match field {
            // Fixed, so that the standard introspection query does not outgrow the limit with the schema.
            "types" => Some(200),
            "fields" => Some(10),
            "args" | "directives" | "enumValues" | "inputFields" | "interfaces" | "possibleTypes" => Some(3),
            _ => None,
        }
    }
}

/// The longest that a list outside a connection can be.
pub fn longest_list(field: &str) -> usize {
    match field {
        "ancestors" => crate::domain::pages::MAX_DEPTH - 1,
        "allowedDomains" | "allowedEmailDomains" | "joinDomains" => crate::domain::share_links::domains::MAX_DOMAINS,
        "reasons" => crate::domain::answers::MAX_REASONS,
        "properties" => crate::domain::databases::properties::MAX_PROPERTIES,
        // Plain names, which are weighed against the response as they are written.
        "options" => 1,
        "matches" | "titleMatches" => crate::domain::search::snippets::MAX_MATCHES,
        "citations" => crate::domain::ai::MAX_SOURCES,
        "retrieve" => crate::domain::retrieval::MAX_PASSAGES,
        "missing" | "events" => 7,
        "quotas" | "features" | "scopes" => 6,
        "recoveryCodes" => crate::domain::accounts::two_factor::RECOVERY_CODES,
        "needs" => 5,
        "changedParents" => 2,
        _ => MAX_SIZE,
    }
}

impl Shape {
    fn of(field: &FieldDefinition) -> (String, Self) {
        let shape = Self {
            type_name: innermost(&field.ty.node).to_owned(),
            is_list: matches!(field.ty.node.base, BaseType::List(_)),
            arguments: types(&field.arguments),
        };
        (field.name.node.to_string(), shape)
    }
}

fn types(inputs: &[Positioned<InputValueDefinition>]) -> Types {
    inputs.iter().map(|input| (input.node.name.node.to_string(), input.node.ty.node.clone())).collect()
}

pub fn innermost(ty: &Type) -> &str {
    match &ty.base {
        BaseType::Named(name) => name,
        BaseType::List(item) => innermost(item),
    }
}
