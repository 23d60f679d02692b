//! Every test of the product, against the real router and a real database.
//!
//! It is SQLite, unless `PAGEWARD_TEST_DATABASE_URL` names a PostgreSQL superuser, who then makes one for each test.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "in a test, these are assertions")]

mod accounts;
mod activity;
mod ai;
mod answers;
mod api_tokens;
mod blocks;
mod boundary;
mod cli;
mod comments;
mod copies;
mod database;
mod databases;
mod dumps;
mod durability;
mod exports;
mod files;
mod graphql;
mod groups;
mod history;
mod http;
mod imports;
mod integrations;
mod invitations;
mod lifecycle;
mod live;
mod load;
mod members;
mod nodes;
mod onboarding;
mod operations;
mod operators;
mod pages;
mod pending_shares;
mod plans;
mod previews;
mod public_page;
mod races;
mod rate_limits;
mod reviews;
mod search;
mod share_links;
mod shares;
mod single_sign_on;
mod spaces;
mod support;
mod workspaces;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
