//! Who may do what, and the only way to the database.
//!
//! A request is a [`Caller`]. Workspace data is read through a [`Scope`], and changed through the [`Write`] inside an
//! [`Authorized`]; only this module can make either. The rule for pages is in [`rule`], and as SQL in [`visible`].
//!
//! To add a resource: list its table in `tables.rs`, its kind of ID in `id.rs`, and give it a file in `policy/`.

mod account;
mod authorized;
mod caller;
mod census;
mod family;
mod gate;
mod grants;
pub mod hosts;
mod id;
pub mod inherit;
mod kept;
mod list;
mod metering;
mod notices;
pub mod operator;
mod plan;
mod policy;
mod query;
mod roles;
pub mod rule;
mod scope;
pub mod search;
mod seat;
mod tables;
pub mod unscoped;
pub mod visible;
mod write;

pub use account::Account;
pub use authorized::{Authorized, Claim, ContentOnly, MayChangeAccess, Mode, Target, can};
pub use caller::Caller;
pub use census::{Census, Records};
pub use gate::{Client, Gate};
pub use grants::Held;
pub use id::{Id, Kind};
pub use list::{Entry, List, ListId, Order, Place, SortKey, Window};
pub use plan::Allowance;
pub use policy::*;
pub use query::Query;
pub use scope::Scope;
pub use seat::Seat;
pub use tables::Table;
pub use write::Write;
