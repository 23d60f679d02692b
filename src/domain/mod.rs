//! Use cases, a folder for each noun. They know nothing of GraphQL or HTTP.
//!
//! One that changes a workspace takes an `Authorized`, makes its change, records an `Event`, and commits.

pub mod accounts;
pub mod activity;
pub mod ai;
pub mod answers;
pub mod api_tokens;
pub mod blocks;
pub mod branding;
pub mod comments;
pub mod copies;
pub mod custom_domains;
pub mod data_exports;
pub mod databases;
mod downloads;
pub mod errands;
pub mod exports;
pub mod files;
pub mod groups;
pub mod imports;
pub mod integrations;
mod leases;
pub mod lifecycle;
pub mod live;
pub mod mail;
pub mod markdown;
pub mod onboarding;
pub mod operations;
pub mod operators;
pub mod plans;
pub mod previews;
pub mod queues;
pub mod retrieval;
pub mod reviews;
pub mod search;
pub mod single_sign_on;
pub mod snapshots;
pub mod starters;
pub mod templates;

pub mod invitations;
pub mod members;
pub mod order;
pub mod pages;
mod rows;
pub mod share_links;
pub mod shares;
pub mod spaces;
pub mod text;
pub mod workspaces;

pub use rows::{Row, by_id};
