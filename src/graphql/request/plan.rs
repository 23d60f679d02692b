//! Collects fields as the GraphQL specification says, ahead of execution, and counts what they could return.
//!
//! The library would run a field once for each time that it is written, so `mutation { x x }` would run `x` twice.

use async_graphql::indexmap::IndexMap;
use async_graphql::parser::types::{
    Directive, ExecutableDocument, Field, InlineFragment, OperationDefinition, OperationType, Selection, SelectionSet,
    TypeCondition,
};
use async_graphql::{Name, Pos, Positioned, Value, Variables};

use super::expansion::within;
use super::inputs::Inputs;
use super::shapes::{Shapes, longest_list};
use crate::domain::text;
use crate::error::{Code, Error, Result};
use crate::graphql::budget::MAX_RESPONSE_BYTES;
use crate::graphql::connection::{MAX_SIZE, default_size};

const MAX_ITEMS: usize = 25_000;
const MAX_VALUES: usize = 500_000;

pub fn flatten(
    shapes: &Shapes,
    document: &ExecutableDocument,
    operation: &OperationDefinition,
    variables: &Variables,
) -> Result<OperationDefinition> {
    let root = match operation.ty {
        OperationType::Query => "Query",
        OperationType::Mutation => "Mutation",
        OperationType::Subscription => "Subscription",
    };
    let (set, cost) = Planner { shapes, document, inputs: Inputs { shapes, operation, variables } }.object(
        root,
        &[&operation.selection_set.node],
        None,
    )?;
    within(cost.items, MAX_ITEMS, "list items that it could return. Lower `first`, or nest fewer lists")?;
    within(cost.values, MAX_VALUES, "values that it could return. Ask for fewer items or fields")?;
    within(cost.key_bytes, MAX_RESPONSE_BYTES, "bytes of field names that it could return. Use shorter aliases")?;
    Ok(OperationDefinition {
        ty: operation.ty,
        variable_definitions: operation.variable_definitions.clone(),
        directives: Vec::new(),
        selection_set: Positioned::new(set, operation.selection_set.pos),
    })
}

/// The most that a selection could return.
#[derive(Clone, Copy, Default)]
struct Cost {
    items: usize,
    values: usize,
    key_bytes: usize,
}

impl Cost {
    fn combine(self, other: Self, by: fn(usize, usize) -> usize) -> Self {
        Self {
            items: by(self.items, other.items),
            values: by(self.values, other.values),
            key_bytes: by(self.key_bytes, other.key_bytes),
        }
    }

    fn listed(self, length: usize) -> Self {
        let item = Self { items: self.items.saturating_add(1), ..self };
        item.combine(Self { items: length, values: length, key_bytes: length }, usize::saturating_mul)
    }
}

type Collected<'a> = IndexMap<&'a str, Vec<&'a Positioned<Field>>>;

struct Planner<'a> {
    shapes: &'a Shapes,
    document: &'a ExecutableDocument,
    inputs: Inputs<'a>,
}

impl<'a> Planner<'a> {
    /// `window` is the length of the lists in this object, if it is a connection.
    fn object(&self, name: &str, sets: &[&'a SelectionSet], window: Option<usize>) -> Result<(SelectionSet, Cost)> {
        let mut collected = Collected::new();
        sets.iter().for_each(|set| self.collect(name, set, &mut collected));
        let (mut flat, mut total) = (SelectionSet::default(), Cost::default());
        for same_key in collected.values() {
            let (field, cost) = self.field(name, same_key, window)?;
            flat.items.push(Positioned::new(Selection::Field(field), same_key[0].pos));
            total = total.combine(cost, usize::saturating_add);
        }
        Ok((flat, total))
    }

    /// One fragment for each type that the value could have.
    fn interface(&self, implementers: &[String], sets: &[&'a SelectionSet]) -> Result<(SelectionSet, Cost)> {
        let (mut flat, mut most) = (SelectionSet::default(), Cost::default());
        for name in implementers {
            let (set, cost) = self.object(name, sets, None)?;
            let type_condition = Some(nowhere(TypeCondition { on: nowhere(Name::new(name)) }));
            let fragment = InlineFragment { type_condition, directives: Vec::new(), selection_set: nowhere(set) };
            flat.items.push(nowhere(Selection::InlineFragment(nowhere(fragment))));
            most = most.combine(cost, usize::max);
        }
        Ok((flat, most))
    }

    fn collect(&self, object: &str, set: &'a SelectionSet, collected: &mut Collected<'a>) {
        for selection in set.items.iter().filter(|selection| self.is_included(selection.node.directives())) {
            let (condition, inner) = match &selection.node {
                Selection::Field(field) => {
                    collected.entry(&field.node.response_key().node).or_default().push(field);
                    continue;
                }
                Selection::InlineFragment(inline) => (inline.node.type_condition.as_ref(), &inline.node.selection_set),
                Selection::FragmentSpread(spread) => match self.document.fragments.get(&spread.node.fragment_name.node)
                {
                    Some(fragment) => (Some(&fragment.node.type_condition), &fragment.node.selection_set),
                    None => continue,
                },
            };
            if condition.is_none_or(|condition| self.shapes.applies(&condition.node.on.node, object)) {
                self.collect(object, &inner.node, collected);
            }
        }
    }

    /// Merges the fields that have one response key.
    fn field(
        &self,
        parent: &str,
        same_key: &[&'a Positioned<Field>],
        window: Option<usize>,
    ) -> Result<(Positioned<Field>, Cost)> {
        let Positioned { node: first, pos } = same_key[0];
        let (name, key) = (first.name.node.as_str(), &first.response_key().node);
        if !same_key[1..].iter().all(|other| is_same_call(first, &other.node)) {
            let message =
                format!("Two different fields, or one with different arguments, are called \"{key}\". Use an alias.");
            return Err(Error::new(Code::BadUserInput, message));
        }
        let shape = self.shapes.field(parent, name);
        for (name, value) in &first.arguments {
            let expected = shape.and_then(|shape| shape.arguments.get(name.node.as_str()));
            expected.map_or(Ok(()), |expected| self.inputs.check(&name.node, expected, &value.node))?;
        }
        let type_name = shape.map_or("", |shape| &shape.type_name);
        let sets: Vec<&SelectionSet> = same_key.iter().map(|field| &field.node.selection_set.node).collect();
        let (set, each) = match self.shapes.implementers(type_name) {
            Some(implementers) => self.interface(implementers, &sets)?,
            None => self.object(
                type_name,
                &sets,
                shape.filter(|shape| shape.arguments.contains_key("first")).map(|_| self.window(first)),
            )?,
        };
        let length = match shape {
            Some(shape) if shape.is_list => Some(window.or(self.id_count(first)?).unwrap_or(longest_list(name))),
            Some(_) => None,
            None => self.shapes.introspection_length(name),
        };
        let own = Cost { items: 0, values: 1, key_bytes: key.len() };
        let merged = Field {
            alias: first.alias.clone(),
            name: first.name.clone(),
            arguments: first.arguments.clone(),
            directives: Vec::new(),
            selection_set: Positioned::new(set, first.selection_set.pos),
        };
        Ok((
            Positioned::new(merged, *pos),
            length.map_or(each, |length| each.listed(length)).combine(own, usize::saturating_add),
        ))
    }

    /// A size that is out of range costs nothing, since the field will refuse it.
    fn window(&self, field: &Field) -> usize {
        let size = |name| match self.value(field.get_argument(name)) {
            Some(Value::Number(size)) => {
                Some(size.as_u64().and_then(|size| usize::try_from(size).ok()).filter(|size| *size <= MAX_SIZE))
            }
            _ => None,
        };
        size("first").or(size("last")).map_or(default_size(&field.name.node), Option::unwrap_or_default)
    }

    /// `nodes` is non-null, so too many IDs are refused here, where that spoils no other field's answer.
    fn id_count(&self, field: &Field) -> Result<Option<usize>> {
        match self.value(field.get_argument("ids")) {
            Some(Value::List(ids)) if ids.len() > MAX_SIZE => Err(text::too_large("ids", "items", ids.len(), MAX_SIZE)),
            Some(Value::List(ids)) => Ok(Some(ids.len())),
            other => Ok(other.map(|_| 1)),
        }
    }

    fn is_included(&self, directives: &[Positioned<Directive>]) -> bool {
        directives.iter().all(|Positioned { node: directive, .. }| {
            let is_true = self.value(directive.get_argument("if")) == Some(Value::Boolean(true));
            match directive.name.node.as_str() {
                "skip" => !is_true,
                "include" => is_true,
                _ => true,
            }
        })
    }

    fn value(&self, argument: Option<&Positioned<async_graphql_value::Value>>) -> Option<Value> {
        argument?.node.clone().into_const_with(|name| self.inputs.variables.get(&name).cloned().ok_or(())).ok()
    }
}

fn is_same_call(a: &Field, b: &Field) -> bool {
    a.name.node == b.name.node
        && a.arguments.len() == b.arguments.len()
        && a.arguments
            .iter()
            .all(|(name, value)| b.get_argument(&name.node).is_some_and(|other| other.node == value.node))
}

fn nowhere<T>(node: T) -> Positioned<T> {
    Positioned::new(node, Pos::default())
}
