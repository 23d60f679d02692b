//! Pageward is a program: see its README. This library is only its entry point.
//!
//! The layers are `cli`, `admin`, `http`, `graphql`, `domain`, `access`, `infra` and `error`. Imports point down that list.

// The futures of a query nest deeper than the default allows, which shows only in an optimized build.
#![recursion_limit = "256"]

mod access;
mod admin;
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
