//! Pageward's tables, with no logic. Internal: it has no stable API.

pub mod account_event;
pub mod activity;
pub mod ai_call;
pub mod api_token;
pub mod api_usage;
pub mod block;
pub mod branding;
pub mod comment;
pub mod custom_domain;
pub mod database;
pub mod database_row;
pub mod discard;
pub mod embedding;
pub mod errand;
pub mod file;
pub mod frozen_page;
pub mod group;
pub mod group_member;
pub mod import_note;
pub mod invitation;
pub mod member;
pub mod onboarding_draft;
pub mod operation;
pub mod page;
pub mod passage;
pub mod plan;
pub mod search_change;
pub mod search_entry;
pub mod session;
pub mod share;
pub mod share_link;
pub mod snapshot;
pub mod space;
pub mod space_member;
pub mod sso_identity;
pub mod sso_provider;
pub mod starter_template;
pub mod template;
pub mod user;
pub mod workspace;

mod enums;

pub use enums::*;
