mod connections;
mod content_cache;
mod execution;
mod limits;
mod payloads;
mod query_plans;
mod schema;
mod statements;
