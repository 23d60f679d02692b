//! Pageward is a program: see its README. This library is only its entry point.
//!
//! The layers are `cli`, `http`, `graphql`, `domain`, `access`, `infra` and `error`. Imports point down that list.

mod access;
mod cli;
mod domain;
mod error;
mod graphql;
#[cfg(feature = "harness")]
#[doc(hidden)]
pub mod harness;
mod http;
mod infra;

pub use cli::run;
