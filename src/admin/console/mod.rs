//! The console: pages that are rendered here, with no script and nothing fetched from elsewhere.

pub mod account;
mod charts;
pub mod dashboards;
mod forms;
pub mod layout;
pub mod lists;
pub mod operators;
pub mod runbooks;
pub mod screens;
pub mod settings;
pub mod sign_in;
pub mod starters;
mod values;
pub mod workspace;
