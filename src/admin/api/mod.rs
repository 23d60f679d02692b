//! `/admin/graphql`: the operators' schema, under the same field rules and limits as the public one.

mod audit;
mod runbooks;
mod users;
mod workspaces;

use async_graphql::{Context, Data, EmptySubscription, MergedObject, Schema, SchemaBuilder};
use axum::body::Body;
use axum::response::Response;
use pageward_macros::{carrier, guarded};
use sea_orm::ActiveEnum;

use super::visit::Visit;
use crate::access::Id;
use crate::access::operator::Operator;
use crate::error::{Error, Result};
use crate::graphql::{self, Api};
use crate::http::{self, credentials};

/// Where every read starts.
#[derive(MergedObject, Default)]
struct Query(OwnQueries, workspaces::WorkspaceQueries, users::UserQueries, audit::AuditQueries);

/// Every change. Each is written to the audit trail.
#[derive(MergedObject, Default)]
struct Mutation(workspaces::WorkspaceMutations, users::UserMutations, runbooks::RunbookMutations);

fn schema() -> SchemaBuilder<Query, Mutation, EmptySubscription> {
    Schema::build(Query::default(), Mutation::default(), EmptySubscription)
}

/// The text of `admin.graphql`.
pub fn sdl() -> String {
    graphql::sdl_of(schema())
}

pub fn operator<'a>(ctx: &Context<'a>) -> &'a Operator {
    ctx.data_unchecked()
}

pub(super) async fn answer(visit: &Visit, body: Body) -> Result<Response> {
    let arrival = &visit.arrival;
    credentials::check_form_origin(&arrival.head.headers)?;
    let api = arrival.plane.api.get_or_try_init(async || Api::new(schema)).await.map_err(Error::internal)?;
    let (id, me) = (arrival.request_id().0, &visit.operator);
    let data = || {
        let mut data = Data::default();
        data.insert(me.clone());
        data
    };
    // It is never shed or timed out, since operators are needed most under overload.
    let exchange = http::graphql::Exchange::new(api, &arrival.head, &id);
    let answer = async {
        let prepared = exchange.prepare(exchange.read(body, None).await?.0).await?;
        Ok(exchange.encode(api.execute(prepared, me.as_caller(), data, &id).await.response))
    };
    Ok(exchange.respond(answer.await))
}

#[derive(Default)]
struct OwnQueries;

#[guarded]
impl OwnQueries {
    /// The operator whose credential this is.
    #[guard(operator = OwnAccount)]
    fn me(&self, ctx: &Context<'_>) -> Result<Me> {
        let me = operator(ctx);
        let workspace_ids =
            me.workspaces.as_ref().map(|list| list.0.iter().copied().map(Operator::workspace_id).collect());
        Ok(Me { email: me.email.clone(), role: me.role.to_value(), workspace_ids })
    }
}

/// An operator.
#[carrier]
struct Me {
    /// Their address.
    email: String,
    /// `super-admin`, `admin`, `dpo`, `editor` or `viewer`.
    role: String,
    /// Those that they are allowed. Null is all.
    workspace_ids: Option<Vec<Id>>,
}
