//! Documents that have been parsed and found valid, so that a client's usual requests skip both steps.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_graphql::parser::types::{ExecutableDocument, OperationDefinition};
use async_graphql::{Value, Variables};
use moka::sync::Cache;

use super::shapes::{Shapes, innermost};

const CACHE_BYTES: u64 = 8 * 1024 * 1024;
/// About how much larger a parsed document is than its text.
const GROWTH: usize = 40;
const MAX_OUTLINES: usize = 16;
const MAX_OUTLINE_BYTES: usize = 512;

pub struct Documents(Cache<String, Arc<Document>>);

pub struct Document {
    pub parsed: ExecutableDocument,
    /// The outlines of the calls that it was valid for.
    valid: Mutex<HashSet<String>>,
}

impl Documents {
    pub fn new() -> Self {
        let bytes =
            |text: &String| u32::try_from(text.len() * GROWTH + MAX_OUTLINES * MAX_OUTLINE_BYTES).unwrap_or(u32::MAX);
        Self(Cache::builder().max_capacity(CACHE_BYTES).weigher(move |text, _| bytes(text)).build())
    }

    pub fn get(&self, text: &str) -> Option<Arc<Document>> {
        self.0.get(text)
    }

    pub fn note_valid(&self, text: String, document: &Arc<Document>, outline: String) {
        let mut valid = document.valid();
        if valid.len() >= MAX_OUTLINES {
            valid.clear();
        }
        valid.extend(Some(outline).filter(|outline| outline.len() <= MAX_OUTLINE_BYTES));
        self.0.insert(text, document.clone());
    }
}

impl Document {
    pub fn new(parsed: ExecutableDocument) -> Arc<Self> {
        Arc::new(Self { parsed, valid: Mutex::default() })
    }

    pub fn is_valid_for(&self, outline: &str) -> bool {
        self.valid().contains(outline)
    }

    fn valid(&self) -> MutexGuard<'_, HashSet<String>> {
        self.valid.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// All that validation could tell two calls of one document apart by.
pub fn outline(shapes: &Shapes, name: Option<&str>, operation: &OperationDefinition, variables: &Variables) -> String {
    let each = operation.variable_definitions.iter().map(|it| {
        variables.get(&it.node.name.node).map(|value| blanked(shapes, innermost(&it.node.var_type.node), value))
    });
    format!("{name:?} {:?}", Vec::from_iter(each))
}

/// The value, without what is valid whatever it says.
fn blanked(shapes: &Shapes, type_name: &str, value: &Value) -> Value {
    match (type_name, value) {
        (_, Value::List(items)) => {
            let mut items = Vec::from_iter(items.iter().map(|item| blanked(shapes, type_name, item)));
            items.dedup();
            Value::List(items)
        }
        ("ID" | "String", Value::String(_)) | ("JSON", Value::String(_) | Value::Object(_)) => {
            Value::String(String::new())
        }
        (_, Value::Object(given)) => {
            let type_of =
                |name: &str| shapes.input_fields(type_name).and_then(|fields| fields.get(name)).map_or("", innermost);
            Value::Object(
                given.iter().map(|(name, value)| (name.clone(), blanked(shapes, type_of(name), value))).collect(),
            )
        }
        _ => value.clone(),
    }
}
