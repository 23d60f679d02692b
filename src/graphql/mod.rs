//! The API: one file for each noun, with its types, inputs and mutations. There is no SQL here.
//!
//! To add a field, write a method in the noun's `#[guarded]` block and give it a `#[guard]`. To add a noun, list its
//! mutations in [`Mutation`] and, if it has an ID, its type in `node.rs`.

mod abilities;
mod accounts;
mod activity;
mod ai;
mod answers;
mod api_tokens;
mod blocks;
mod branding;
pub mod budget;
mod comments;
pub mod connection;
mod context;
mod custom_domains;
mod data_exports;
mod databases;
pub mod errors;
mod files;
mod groups;
pub mod guard;
mod integrations;
mod invitations;
mod live;
mod loaders;
mod members;
mod node;
mod onboarding;
mod operations;
mod pages;
pub mod plans;
mod prelude;
mod query;
mod recovery;
mod request;
mod reviews;
pub mod scalars;
mod search;
mod sessions;
mod share_links;
mod shares;
mod single_sign_on;
mod snapshots;
mod spaces;
mod templates;
mod transfers;
mod two_factor;
mod users;
mod workspaces;

use async_graphql::{MergedObject, SDLExportOptions, SchemaBuilder};
use async_graphql::{ObjectType, SubscriptionType};
use std::sync::LazyLock;

pub use budget::{MAX_RESPONSE_BYTES, response_too_large};
pub use context::CookieChange;
pub use errors::to_server_error;
pub use request::{Api, Executed, Prepared};

/// Every change. The fields of one request run in order, each in a transaction of its own.
#[derive(MergedObject, Default)]
struct Mutation(
    accounts::AccountMutations,
    sessions::SessionMutations,
    recovery::RecoveryMutations,
    two_factor::TwoFactorMutations,
    single_sign_on::SingleSignOnMutations,
    api_tokens::ApiTokenMutations,
    data_exports::DataExportMutations,
    onboarding::OnboardingMutations,
    plans::PlanMutations,
    branding::BrandingMutations,
    custom_domains::CustomDomainMutations,
    workspaces::WorkspaceMutations,
    members::MemberMutations,
    invitations::InvitationMutations,
    spaces::SpaceMutations,
    pages::PageMutations,
    shares::ShareMutations,
    share_links::ShareLinkMutations,
    blocks::BlockMutations,
    comments::CommentMutations,
    groups::GroupMutations,
    files::FileMutations,
    databases::DatabaseMutations,
    databases::PropertyMutations,
    databases::RowMutations,
    snapshots::SnapshotMutations,
    templates::TemplateMutations,
    operations::OperationMutations,
    transfers::TransferMutations,
    search::SearchMutations,
    ai::AiMutations,
    integrations::IntegrationMutations,
    reviews::ReviewMutations,
    reviews::ExceptionMutations,
);

type Schema = async_graphql::Schema<query::Query, Mutation, live::Declared>;

fn schema() -> SchemaBuilder<query::Query, Mutation, live::Declared> {
    Schema::build(query::Query, Mutation::default(), live::Declared)
}

/// It holds no data, so one serves the process.
pub fn api() -> anyhow::Result<&'static Api> {
    static API: LazyLock<anyhow::Result<Api>> = LazyLock::new(|| Api::new(schema));
    API.as_ref().map_err(|error| anyhow::anyhow!("{error}"))
}

/// The text of `schema.graphql`.
pub fn sdl() -> String {
    sdl_of(schema())
}

pub fn sdl_of<Q: ObjectType + 'static, M: ObjectType + 'static, S: SubscriptionType + 'static>(
    schema: SchemaBuilder<Q, M, S>,
) -> String {
    let options = SDLExportOptions::new().use_space_ident().indent_width(2).prefer_single_line_descriptions();
    schema.finish().sdl_with_options(options).lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}
