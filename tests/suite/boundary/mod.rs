//! Checks that are generated from the schema, the tables or the source, and so cover what is added later.

mod architecture;
mod batch;
mod cache;
pub mod calls;
mod foreign_ids;
mod logs;
mod matrix;
mod model;
mod packs;
mod revocation;
mod row_security;
pub mod world;
