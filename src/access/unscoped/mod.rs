//! Every way to the database that is not a [`super::Scope`] or an [`super::Account`], apart from the look-up of the
//! caller's own membership that makes a scope. This is the whole list:
//!
//! | Function | Reaches | Why no scope can |
//! |---|---|---|
//! | `account_with_token` | one session and its user | the caller is not known yet |
//! | [`account_with_password`] | one user, by address | the same |
//! | [`register`] | one new user | there is no account yet |
//! | [`people`], [`member_with_address`] | users that the workspace's rows name | users belong to no workspace |
//! | [`my_workspaces`], [`my_deleted_workspaces`], [`to_seat`] | the caller's memberships | they span workspaces |
//! | [`colleagues`] | users who share a workspace with the caller | the same |
//! | [`found`] | one new workspace | it has no member yet |
//! | [`is_invited`], [`join`] | one invitation, by its token | the caller is no member yet |
//! | [`link_with_token`], `link_with_pass`, [`count_use`] | one link, by its token | its workspace is not known yet |
//! | [`upkeep`] | the queue of jobs, and what is due to be purged | a worker acts for nobody |

mod entry;
mod links;
mod people;
mod queue;
mod upkeep;
mod workspaces;

pub use entry::{found, is_invited, join};
pub(super) use links::link_with_pass;
pub use links::{Link, PASS_LIFETIME, count_use, link_with_token};
pub(super) use people::account_with_token;
pub use people::{Admission, Person, account_with_password, colleagues, member_with_address, people, register};
pub use queue::Claim;
pub use upkeep::{Upkeep, upkeep};
pub use workspaces::{my_deleted_workspaces, my_workspaces, to_seat};
