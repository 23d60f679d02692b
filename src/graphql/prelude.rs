//! What every noun's file uses.

pub(super) use async_graphql::{Context, Enum, InputObject};
pub(super) use pageward_macros::{carrier, guarded};

pub(super) use super::abilities::Abilities;
pub(super) use super::connection::{Connection, Edge, Listed, Paging};
pub(super) use super::context::Request;
pub(super) use super::guard::Required;
pub(super) use super::node::DeletedPayload;
pub(super) use super::scalars::{DateTime, Json};
pub(super) use super::users::User;
pub(super) use crate::access::{self, Authorized, Id, Kind, Target, can};
pub(super) use crate::domain;
pub(super) use crate::error::{Found, Result};
