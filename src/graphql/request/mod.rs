//! From the text of a request to its response. Each step bounds the work of the next:
//!
//! 1. `scan` reads the text, so that the parser cannot overflow the stack;
//! 2. `expansion` walks the document on a budget, so that validation cannot take long;
//! 3. the library validates the document as it was written, unless `documents` knows it to be valid;
//! 4. `plan` flattens it to one field for each response key, checks its `inputs`, and counts what it could return;
//! 5. the library executes the plan.

mod documents;
mod expansion;
mod inputs;
mod persisted;
mod plan;
mod scan;
mod shapes;

use async_graphql::{Data, ObjectType, Schema, SchemaBuilder, SubscriptionType};
use futures_util::{FutureExt, future::BoxFuture};
use std::sync::{Arc, OnceLock};

use async_graphql::extensions::{Extension, ExtensionContext, ExtensionFactory, NextExecute};
use async_graphql::parser::parse_query;
use async_graphql::parser::types::{
    DocumentOperations, ExecutableDocument, OperationDefinition, OperationType, Selection,
};
use async_graphql::{
    EmptyMutation, EmptySubscription, Positioned, Request, Response, ServerError, ValidationMode, Value, Variables,
};

use self::documents::{Document, Documents};
use self::persisted::Persisted;
use self::shapes::Shapes;
use super::context::{CookieChange, State};
use super::errors;
use super::live::Subscription;
use crate::access::{Caller, Id};
use crate::domain::live::{Notice, Topic};
use crate::error::{Code, Error};

const MAX_ERRORS: usize = 20;

type Runner = Box<dyn Fn(Request) -> BoxFuture<'static, Response> + Send + Sync>;

pub struct Api {
    validator: Runner,
    executor: Runner,
    /// Runs one event of a subscription, as a query.
    events: OnceLock<async_graphql::Schema<Subscription, EmptyMutation, EmptySubscription>>,
    shapes: Shapes,
    documents: Documents,
    persisted: Persisted,
}

/// A request that is valid and within the limits.
pub struct Prepared {
    plan: ExecutableDocument,
    variables: Variables,
    introspects: bool,
    pub is_mutation: bool,
    /// What it watches, if it is a subscription.
    pub topic: Option<Topic>,
    /// The `id` that its first field is given.
    pub about: Option<Id>,
}

pub struct Executed {
    pub response: Response,
    pub cookie: Option<CookieChange>,
    again: Option<Caller>,
}

enum Refusal {
    Ours(Error),
    Invalid(Vec<ServerError>),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Ours(error)
    }
}

impl Api {
    pub fn new<Q: ObjectType + 'static, M: ObjectType + 'static, S: SubscriptionType + 'static>(
        schema: fn() -> SchemaBuilder<Q, M, S>,
    ) -> anyhow::Result<Self> {
        let schema = || schema().limit_recursive_depth(expansion::MAX_NESTING);
        let runner = |schema: Schema<Q, M, S>| -> Runner {
            Box::new(move |request| {
                let schema = schema.clone();
                async move { schema.execute(request).await }.boxed()
            })
        };
        let executor = schema().validation_mode(ValidationMode::Fast).finish();
        Ok(Self {
            shapes: Shapes::read(&executor.sdl())?,
            validator: runner(schema().extension(StopAfterValidation).finish()),
            executor: runner(executor),
            events: OnceLock::new(),
            documents: Documents::new(),
            persisted: Persisted::new(),
        })
    }

    /// Touches no data. Its errors are those that GraphQL calls request errors.
    pub async fn prepare(&self, request: Request, request_id: &str) -> Result<Prepared, Vec<ServerError>> {
        self.check(request).await.map_err(|refusal| match refusal {
            Refusal::Ours(error) => vec![errors::to_server_error(error, request_id)],
            Refusal::Invalid(mut all) => {
                all.dedup();
                all.into_iter().take(MAX_ERRORS).map(|error| errors::completed(error, request_id)).collect()
            }
        })
    }

    /// Resolvers can ask for what `data` makes.
    pub async fn execute(
        &self,
        prepared: Prepared,
        caller: Caller,
        data: impl Fn() -> Data,
        request_id: &str,
    ) -> Executed {
        if prepared.introspects && !caller.services().settings.introspection.is_on() {
            let refusal =
                Error::new(Code::Forbidden, "Introspection is switched off on this server. Use its `schema.graphql`.");
            return Executed {
                response: Response::from_errors(vec![errors::to_server_error(refusal, request_id)]),
                cookie: None,
                again: None,
            };
        }
        let run = |plan, variables, caller| {
            let mut request = parsed(plan, variables);
            request.data = data();
            Self::drive(&self.executor, request, caller, request_id)
        };
        let spare = (!prepared.is_mutation).then(|| (prepared.plan.clone(), prepared.variables.clone()));
        match (run(prepared.plan, prepared.variables, caller).await, spare) {
            (Executed { again: Some(caller), .. }, Some((plan, variables))) => run(plan, variables, caller).await,
            (executed, _) => executed,
        }
    }

    pub async fn execute_event(
        &self,
        prepared: &Prepared,
        notice: Notice,
        caller: Caller,
        request_id: &str,
    ) -> Response {
        let build = || {
            async_graphql::Schema::build(Subscription, EmptyMutation, EmptySubscription)
                .limit_recursive_depth(expansion::MAX_NESTING)
        };
        let events = self.events.get_or_init(|| build().validation_mode(ValidationMode::Fast).finish());
        let request = parsed(prepared.plan.clone(), prepared.variables.clone()).data(notice);
        Self::drive(|request| events.execute(request), request, caller, request_id).await.response
    }

    async fn drive<Fut: Future<Output = Response>>(
        execute: impl FnOnce(Request) -> Fut,
        request: Request,
        caller: Caller,
        request_id: &str,
    ) -> Executed {
        let state = Arc::new(State::new(caller));
        let mut response =
            state.loaders.drive(execute(request.data(state.clone())), || state.caller.is_reading()).await;
        if let Some(error) = state.budget.overrun() {
            response = Response::from_errors(vec![errors::to_server_error(error, request_id)]);
        }
        response.errors = response.errors.into_iter().map(|error| errors::completed(error, request_id)).collect();
        let again = state.caller.again().await;
        for error in response.errors.iter().filter(|_| again.is_none()) {
            if let Some(Value::String(code)) = error.extensions.as_ref().and_then(|it| it.get("code")) {
                state.caller.services().metrics.error(code);
            }
        }
        Executed { response, cookie: state.replace_cookie(None), again }
    }

    async fn check(&self, mut request: Request) -> Result<Prepared, Refusal> {
        let to_keep = self.persisted.complete(&mut request)?.map(|hash| (hash, request.query.clone()));
        let known = match self.documents.get(&request.query) {
            Some(known) => known,
            None => Document::new(
                parse_query(scan::check(&request.query)?).map_err(|error| Refusal::Invalid(vec![error.into()]))?,
            ),
        };
        let (document, name) = (&known.parsed, request.operation_name.as_deref());
        let operation = choose(document, name)?;
        let variables = with_defaults(&operation.node, request.variables)?;
        expansion::check(document, &variables)?;

        let outline = documents::outline(&self.shapes, name, &operation.node, &variables);
        if !known.is_valid_for(&outline) {
            inputs::check_variable_types(&self.shapes, document)?;
            // The library skips an argument that mentions an absent variable, so for validation those are null.
            let mut to_validate = parsed(document.clone(), variables.clone());
            to_validate.operation_name = request.operation_name;
            for definition in &operation.node.variable_definitions {
                to_validate.variables.entry(definition.node.name.node.clone()).or_insert(Value::Null);
            }
            (self.validator)(to_validate).await.into_result().map_err(Refusal::Invalid)?;
            self.documents.note_valid(request.query, &known, outline);
        }

        let mut flat =
            Positioned::new(plan::flatten(&self.shapes, document, &operation.node, &variables)?, operation.pos);
        let is_mutation = flat.node.ty == OperationType::Mutation;
        let topic = (flat.node.ty == OperationType::Subscription).then(|| topic(&flat.node, &variables)).transpose()?;
        if topic.is_some() {
            flat.node.ty = OperationType::Query;
        }
        to_keep.into_iter().for_each(|(hash, text)| self.persisted.keep(hash, text));
        let is_about_schema = |it: &Positioned<Selection>| matches!(&it.node, Selection::Field(field) if matches!(&*field.node.name.node, "__schema" | "__type"));
        let introspects = flat.node.selection_set.node.items.iter().any(is_about_schema);
        let about = first_id(&flat.node, &variables);
        let plan = ExecutableDocument { operations: DocumentOperations::Single(flat), fragments: Default::default() };
        Ok(Prepared { plan, variables, is_mutation, topic, about, introspects })
    }
}

/// `plan` has only fields.
fn topic(plan: &OperationDefinition, variables: &Variables) -> Result<Topic, Error> {
    let read = || {
        let [Positioned { node: Selection::Field(field), .. }] = &plan.selection_set.node.items[..] else {
            return None;
        };
        let id = first_id(plan, variables)?;
        Some(if field.node.name.node == "pageEvents" { Topic::Page(id) } else { Topic::Workspace(id) })
    };
    read().ok_or_else(|| {
        Error::new(Code::BadUserInput, "A subscription has exactly one field: `pageEvents` or `workspaceEvents`.")
    })
}

/// Any ID that is a field's first argument, as all look-ups have it. What is no text is the ID of nothing.
fn first_id(plan: &OperationDefinition, variables: &Variables) -> Option<Id> {
    let Selection::Field(field) = &plan.selection_set.node.items.first()?.node else { return None };
    let given = match &field.node.arguments.first()?.1.node {
        async_graphql_value::Value::Variable(name) => {
            if let Value::String(text) = variables.get(name)? {
                text.as_str()
            } else {
                ""
            }
        }
        async_graphql_value::Value::String(text) => text,
        _ => "",
    };
    Some(Id::parse(given))
}

fn parsed(document: ExecutableDocument, variables: Variables) -> Request {
    let mut request = Request::new("").variables(variables);
    request.set_parsed_query(document);
    request
}

fn choose<'a>(
    document: &'a ExecutableDocument,
    name: Option<&str>,
) -> Result<&'a Positioned<OperationDefinition>, Error> {
    let mut matching =
        document.operations.iter().filter(|(own, _)| name.is_none() || own.map(|own| own.as_str()) == name);
    match (matching.next(), matching.next()) {
        (Some((_, operation)), None) => Ok(operation),
        (Some(_), Some(_)) => {
            Err(Error::bad_input("operationName", "is needed, since the document has several operations"))
        }
        (None, _) => Err(Error::bad_input("operationName", "names no operation of the document")),
    }
}

/// The operation's own variables, with their defaults, which the library ignores in `@skip` and `@include`.
fn with_defaults(operation: &OperationDefinition, mut given: Variables) -> Result<Variables, Error> {
    let mut variables = Variables::default();
    for Positioned { node: definition, .. } in &operation.variable_definitions {
        let name = &definition.name.node;
        let value = given.remove(name).or_else(|| definition.default_value.as_ref().map(|value| value.node.clone()));
        if !definition.var_type.node.nullable && matches!(value, None | Some(Value::Null)) {
            return Err(Error::bad_input(
                &format!("${name}"),
                format!("needs a value of type {}", definition.var_type.node),
            ));
        }
        variables.extend(value.map(|value| (name.clone(), value)));
    }
    Ok(variables)
}

/// `what` continues "The query has more than `limit`".
fn too_complex(limit: usize, what: &str) -> Error {
    Error::new(Code::QueryTooComplex, format!("The query has more than {limit} {what}.")).with("limit", limit)
}

/// The library has no call that only validates. The executor has no extension, since any slows every field.
struct StopAfterValidation;

impl ExtensionFactory for StopAfterValidation {
    fn create(&self) -> Arc<dyn Extension> {
        Arc::new(Self)
    }
}

#[async_graphql::async_trait::async_trait]
impl Extension for StopAfterValidation {
    async fn execute(&self, _: &ExtensionContext<'_>, _: Option<&str>, _: NextExecute<'_>) -> Response {
        Response::default()
    }
}
