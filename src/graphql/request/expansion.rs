//! Walks a document with its fragments expanded, and gives up as soon as it is too large. Validation would not.

use std::collections::{HashMap, HashSet};

use async_graphql::parser::types::{Directive, ExecutableDocument, Selection, SelectionSet};
use async_graphql::{Name, Positioned, Variables};
use async_graphql_value::Value;

use super::too_complex;
use crate::error::{Code, Error, Result};
use crate::graphql::budget::Weigh;

const MAX_DEPTH: usize = 20;
const MAX_SELECTIONS: usize = 5_000;
const MAX_ALIASES: usize = 100;
const MAX_ARGUMENTS: usize = 32;
/// Of fields and fragments together.
pub const MAX_NESTING: usize = 100;
/// A variable is copied for each use.
const MAX_ARGUMENT_BYTES: usize = 12 * 1024 * 1024;

pub fn check(document: &ExecutableDocument, variables: &Variables) -> Result<()> {
    let variable_bytes = variables.iter().map(|(name, value)| (name, value.bytes())).collect();
    let mut walk =
        Walk { document, variable_bytes, inside: Vec::new(), used: HashSet::new(), totals: Totals::default() };
    for (_, operation) in document.operations.iter() {
        walk.directives(&operation.node.directives)?;
        operation
            .node
            .variable_definitions
            .iter()
            .try_for_each(|variable| walk.directives(&variable.node.directives))?;
        walk.selections(&operation.node.selection_set.node, 1, 1)?;
    }
    // These are invalid anyway, and refusing them here keeps the validator from expanding them.
    match document.fragments.keys().filter(|name| !walk.used.contains(name)).min() {
        Some(name) => Err(Error::new(Code::BadUserInput, format!("Fragment \"{name}\" is never used. Remove it."))),
        None => Ok(()),
    }
}

struct Walk<'a> {
    document: &'a ExecutableDocument,
    variable_bytes: HashMap<&'a Name, usize>,
    inside: Vec<&'a Name>,
    used: HashSet<&'a Name>,
    totals: Totals,
}

#[derive(Default)]
struct Totals {
    selections: usize,
    aliases: usize,
    argument_bytes: usize,
}

impl<'a> Walk<'a> {
    fn selections(&mut self, set: &'a SelectionSet, depth: usize, nesting: usize) -> Result<()> {
        for Positioned { node: selection, .. } in &set.items {
            self.totals.selections += 1;
            within(self.totals.selections, MAX_SELECTIONS, "selections once its fragments are expanded. Split it up")?;
            within(depth, MAX_DEPTH, "levels of fields. Fetch deeper ones in another request")?;
            within(nesting, MAX_NESTING, "levels of fields and fragments. Nest fragments less")?;
            self.directives(selection.directives())?;
            match selection {
                Selection::Field(Positioned { node: field, .. }) => {
                    self.totals.aliases += usize::from(field.alias.is_some());
                    within(self.totals.aliases, MAX_ALIASES, "aliases. Use `nodes(ids:)`, or split it up")?;
                    self.arguments(&field.arguments)?;
                    self.selections(&field.selection_set.node, depth + 1, nesting + 1)?;
                }
                Selection::InlineFragment(inline) => {
                    self.selections(&inline.node.selection_set.node, depth, nesting + 1)?
                }
                Selection::FragmentSpread(spread) => {
                    self.spread(&spread.node.fragment_name.node, depth, nesting + 1)?
                }
            }
        }
        Ok(())
    }

    fn spread(&mut self, name: &'a Name, depth: usize, nesting: usize) -> Result<()> {
        if self.inside.contains(&name) {
            return Err(Error::new(
                Code::BadUserInput,
                format!("Fragment \"{name}\" spreads itself. Break the cycle."),
            ));
        }
        // The validator reports one that is unknown.
        let Some(fragment) = self.document.fragments.get(name) else { return Ok(()) };
        self.used.insert(name);
        self.directives(&fragment.node.directives)?;
        self.inside.push(name);
        self.selections(&fragment.node.selection_set.node, depth, nesting)?;
        self.inside.pop();
        Ok(())
    }

    fn directives(&mut self, directives: &[Positioned<Directive>]) -> Result<()> {
        within(directives.len(), MAX_ARGUMENTS, "directives in one place")?;
        directives.iter().try_for_each(|directive| self.arguments(&directive.node.arguments))
    }

    fn arguments(&mut self, arguments: &[(Positioned<Name>, Positioned<Value>)]) -> Result<()> {
        within(arguments.len(), MAX_ARGUMENTS, "arguments in one place")?;
        self.totals.argument_bytes += arguments.iter().map(|(_, value)| self.bytes(&value.node)).sum::<usize>();
        within(self.totals.argument_bytes, MAX_ARGUMENT_BYTES, "bytes of arguments, counting a variable at each use")
    }

    fn bytes(&self, value: &Value) -> usize {
        match value {
            Value::Variable(name) => self.variable_bytes.get(name).copied().unwrap_or(1),
            Value::String(text) => text.len() + 2,
            Value::List(items) => 2 + items.iter().map(|item| self.bytes(item)).sum::<usize>(),
            Value::Object(fields) => {
                2 + fields.iter().map(|(name, value)| name.len() + self.bytes(value)).sum::<usize>()
            }
            _ => 1,
        }
    }
}

pub fn within(count: usize, limit: usize, what: &str) -> Result<()> {
    if count > limit { Err(too_complex(limit, what)) } else { Ok(()) }
}
