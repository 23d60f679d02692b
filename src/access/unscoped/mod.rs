//! Every way to the database that is not a [`super::Scope`] or an [`super::Account`], apart from the look-up of the
//! caller's own membership that makes a scope, and from [`super::operator`]. This is the whole list:
//!
//! | Function | Reaches | Why no scope can |
//! |---|---|---|
//! | `account_with_token` | one session and its user | the caller is not known yet |
//! | `account_with_api_token`, `is_unrevoked` | one API token and its user | the same |
//! | [`account_with_password`], [`addressee`], `living`, [`account_with_voucher`], `for_user` | one user | the same |
//! | [`register`], [`new_user`] | one new user | there is no account yet |
//! | [`people`], [`member_with_address`] | users that the workspace's rows name | users belong to no workspace |
//! | [`my_workspaces`], [`my_seats`], [`my_deleted_workspaces`], [`to_seat`] | the caller's memberships | they span workspaces |
//! | [`colleagues`] | users who share a workspace with the caller | the same |
//! | [`found`] | one new workspace | it has no member yet |
//! | [`invitation_with_token`], [`join`], `add_member`, `enter` | one invitation, by its token | the caller is no member yet |
//! | [`link_with_token`], `link_with_pass`, `admitted`, `allowance`, [`count_use`] | one link, by its token | its workspace is not known yet |
//! | [`provider`], [`linked_account`], [`enrol`], [`not_invited`] | one workspace's single sign-on | the caller is not known yet |
//! | [`erase`] | the rows that name one user | they span workspaces, also those that were left |
//! | [`workspace_at_host`], [`holds_host`] | the proofs of one custom domain | its workspace is not known yet |
//! | [`Tunables::new`], `new` | the installation's settings | they belong to nobody |
//! | [`starter_templates`] | the installation's starter templates | they belong to nobody |
//! | [`claimed_workspace`] | nothing: it says whose log to follow for an ID | the subscriber is judged afterwards |
//! | [`upkeep`], [`enqueue`] | the queues of jobs, what is due to be purged or indexed, the cache of embeddings, and for sockets the log and credentials | a worker acts for nobody |

mod api_tokens;
mod deliveries;
mod embeddings;
mod entry;
mod erasure;
mod errands;
mod installation;
mod links;
mod people;
mod providers;
mod queue;
mod upkeep;
mod watching;
mod workspaces;

pub use api_tokens::API_TOKEN_PREFIX;
pub(super) use api_tokens::{account_with_api_token, is_unrevoked};
pub use deliveries::Addressed;
pub use entry::{found, invitation_with_token, join};
pub use erasure::erase;
pub use errands::{ErrandClaim, enqueue};
pub use installation::{Tunables, holds_host, starter_templates, workspace_at_host};
pub(super) use links::link_with_pass;
pub use links::{Link, PASS_LIFETIME, Visitor, count_use, link_with_token};
pub(super) use people::account_with_token;
pub use people::{
    Admission, Person, Voucher, account_with_password, account_with_voucher, addressee, colleagues,
    member_with_address, new_user, people, register,
};
pub use providers::{Provider, enrol, linked_account, not_invited, provider};
pub use queue::Claim;
pub use upkeep::{Tidying, Upkeep, upkeep};
pub use watching::{LogCursor, claimed_workspace};
pub use workspaces::{my_deleted_workspaces, my_seats, my_workspaces, to_seat};
