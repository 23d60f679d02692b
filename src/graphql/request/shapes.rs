//! What planning needs to know of the schema: the type of each field, and how long its lists can be.

use std::collections::HashMap;

use async_graphql::parser::parse_schema;
use async_graphql::parser::types::{BaseType, FieldDefinition, Type, TypeKind, TypeSystemDefinition};

use crate::graphql::connection::MAX_SIZE;

#[derive(Default)]
pub struct Shapes {
    fields: HashMap<String, HashMap<String, Shape>>,
    implementers: HashMap<String, Vec<String>>,
}

pub struct Shape {
    pub type_name: String,
    pub is_list: bool,
    pub is_connection: bool,
}

impl Shapes {
    pub fn read(sdl: &str) -> anyhow::Result<Self> {
        let mut shapes = Self::default();
        for definition in parse_schema(sdl)?.definitions {
            let TypeSystemDefinition::Type(definition) = definition else { continue };
            let TypeKind::Object(object) = definition.node.kind else { continue };
            let name = definition.node.name.node.to_string();
            for interface in object.implements {
                shapes.implementers.entry(interface.node.to_string()).or_default().push(name.clone());
            }
            shapes.fields.insert(name, object.fields.iter().map(|field| Shape::of(&field.node)).collect());
        }
        Ok(shapes)
    }

    /// `None` for the fields of introspection, which the schema's text leaves out.
    pub fn field(&self, parent: &str, name: &str) -> Option<&Shape> {
        self.fields.get(parent)?.get(name)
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
            "types" => Some(2 * self.fields.len()),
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
        "changedParents" => 2,
        _ => MAX_SIZE,
    }
}

impl Shape {
    fn of(field: &FieldDefinition) -> (String, Self) {
        let shape = Self {
            type_name: innermost(&field.ty.node).to_owned(),
            is_list: matches!(field.ty.node.base, BaseType::List(_)),
            is_connection: field.arguments.iter().any(|argument| argument.node.name.node == "first"),
        };
        (field.name.node.to_string(), shape)
    }
}

fn innermost(ty: &Type) -> &str {
    match &ty.base {
        BaseType::Named(name) => name,
        BaseType::List(item) => innermost(item),
    }
}
