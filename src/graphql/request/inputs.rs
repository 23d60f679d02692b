//! The checks on inputs that the library's validation lacks. Without them it would panic on an unknown type, or meet a
//! bad value only on reaching its field, after earlier mutations had run, and drop their answers.

use async_graphql::Variables;
use async_graphql::parser::types::{BaseType, ExecutableDocument, OperationDefinition, Type};
use async_graphql_value::Value;

use super::shapes::{Shapes, innermost};
use crate::error::{Error, Result};

/// Before validation.
pub fn check_variable_types(shapes: &Shapes, document: &ExecutableDocument) -> Result<()> {
    for definition in document.operations.iter().flat_map(|(_, operation)| &operation.node.variable_definitions) {
        let name = innermost(&definition.node.var_type.node);
        if !shapes.is_input_type(name) {
            return Err(Error::bad_input(
                &format!("${}", definition.node.name.node),
                format!("has the type {name}, which is no input type"),
            ));
        }
    }
    Ok(())
}

pub struct Inputs<'a> {
    pub shapes: &'a Shapes,
    pub operation: &'a OperationDefinition,
    pub variables: &'a Variables,
}

impl Inputs<'_> {
    /// After validation, which has seen to scalars, enums, and fields that are missing or unknown.
    pub fn check(&self, name: &str, expected: &Type, value: &Value) -> Result<()> {
        match (&expected.base, value) {
            (_, Value::Variable(variable)) => self.check_variable(name, expected, variable),
            (_, Value::Null) => Ok(()),
            (BaseType::List(item), Value::List(items)) => {
                items.iter().try_for_each(|value| self.check(name, item, value))
            }
            (BaseType::List(item), _) => self.check(name, item, value),
            (BaseType::Named(type_name), _) => match (self.shapes.input_fields(type_name), value) {
                (None, _) => Ok(()),
                (Some(fields), Value::Object(given)) => {
                    let known =
                        given.iter().filter_map(|(name, value)| Some((name, fields.get(name.as_str())?, value)));
                    known.into_iter().try_for_each(|(name, expected, value)| self.check(name, expected, value))
                }
                (Some(_), _) => Err(Error::bad_input(name, format!("must be an object of type {type_name}"))),
            },
        }
    }

    fn check_variable(&self, name: &str, expected: &Type, variable: &str) -> Result<()> {
        let mut definitions = self.operation.variable_definitions.iter().map(|definition| &definition.node);
        let Some(definition) = definitions.find(|definition| definition.name.node == variable) else { return Ok(()) };
        let mut declared = definition.var_type.node.clone();
        declared.nullable &= definition.default_value.is_none();
        if !fits(&declared, expected) {
            let problem = format!("is declared as {}, but `{name}` takes {expected}", definition.var_type.node);
            return Err(Error::bad_input(&format!("${variable}"), problem));
        }
        match self.variables.get(variable).filter(|_| self.shapes.input_fields(innermost(expected)).is_some()) {
            Some(value) => self.check(name, expected, &value.clone().into_value()),
            None => Ok(()),
        }
    }
}

fn fits(declared: &Type, expected: &Type) -> bool {
    (expected.nullable || !declared.nullable)
        && match (&declared.base, &expected.base) {
            (BaseType::List(declared), BaseType::List(expected)) => fits(declared, expected),
            (declared, expected) => declared == expected,
        }
}
