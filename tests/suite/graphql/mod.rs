mod connections;
mod execution;
mod limits;
mod payloads;
mod schema;
mod statements;
