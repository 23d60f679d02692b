//! Pageward's tables, with no logic. Internal: it has no stable API.

pub mod account_event;
pub mod activity;
pub mod block;
pub mod comment;
pub mod database;
pub mod database_row;
pub mod discard;
pub mod file;
pub mod frozen_page;
pub mod group;
pub mod group_member;
pub mod invitation;
pub mod member;
pub mod operation;
pub mod page;
pub mod session;
pub mod share;
pub mod share_link;
pub mod snapshot;
pub mod space;
pub mod space_member;
pub mod template;
pub mod user;
pub mod workspace;

mod enums;

pub use enums::*;
