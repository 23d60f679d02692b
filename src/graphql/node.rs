//! Everything that has an ID, and the one way to look it up.

use async_graphql::Interface;
use futures_util::future::join_all;

use super::api_tokens::ApiToken;
use super::blocks::Block;
use super::comments::Comment;
use super::custom_domains::CustomDomain;
use super::data_exports::DataExport;
use super::databases::{Database, DatabaseRow};
use super::files::File;
use super::groups::Group;
use super::integrations::{Delivery, Integration};
use super::invitations::Invitation;
use super::members::Member;
use super::onboarding::{OnboardingDraft, StarterTemplate};
use super::operations::Operation;
use super::pages::Page;
use super::prelude::*;
use super::reviews::{AccessReview, Finding, RiskException};
use super::sessions::Session;
use super::share_links::ShareLink;
use super::shares::Share;
use super::snapshots::Snapshot;
use super::spaces::Space;
use super::templates::Template;
use super::workspaces::Workspace;
use crate::error::Error;

/// An object with a global ID.
#[derive(Interface)]
#[graphql(field(name = "id", ty = "Id", desc = "Opaque, and unique among objects of every type."))]
pub enum Node {
    AccessReview(AccessReview),
    ApiToken(ApiToken),
    Delivery(Delivery),
    Finding(Finding),
    Integration(Integration),
    RiskException(RiskException),
    Block(Block),
    Comment(Comment),
    CustomDomain(CustomDomain),
    DataExport(DataExport),
    Database(Database),
    DatabaseRow(DatabaseRow),
    File(File),
    Group(Group),
    Invitation(Invitation),
    Member(Member),
    OnboardingDraft(OnboardingDraft),
    Operation(Operation),
    Page(Page),
    Session(Session),
    Share(Share),
    ShareLink(ShareLink),
    Snapshot(Snapshot),
    Space(Space),
    StarterTemplate(StarterTemplate),
    Template(Template),
    User(User),
    Workspace(Workspace),
}

impl Node {
    /// `None` for what is missing or hidden.
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Option<Self>> {
        match id.kind {
            // Entering no workspace says whether the caller has any credential, and then finds nothing.
            kind if kind.is_global() && ctx.caller().identity().is_err() => {
                ctx.caller().seat(id).await.and(Err(Error::not_found()))
            }
            Kind::Junk | Kind::Operator | Kind::OperatorToken | Kind::Errand => Err(Error::not_found()),
            Kind::AccessReview => AccessReview::load(ctx, id).await.map(Self::from),
            Kind::Delivery => Delivery::load(ctx, id).await.map(Self::from),
            Kind::Finding => Finding::load(ctx, id).await.map(Self::from),
            Kind::Integration => Integration::load(ctx, id).await.map(Self::from),
            Kind::RiskException => RiskException::load(ctx, id).await.map(Self::from),
            Kind::ApiToken => ApiToken::load(ctx, id).await.map(Self::from),
            Kind::CustomDomain => CustomDomain::load(ctx, id).await.map(Self::from),
            Kind::DataExport => DataExport::load(ctx, id).await.map(Self::from),
            Kind::OnboardingDraft => OnboardingDraft::load(ctx, id).await.map(Self::from),
            Kind::StarterTemplate => StarterTemplate::load(ctx, id).await.map(Self::from),
            Kind::Comment => Comment::load(ctx, id).await.map(Self::from),
            Kind::Group => Group::load(ctx, id).await.map(Self::from),
            Kind::ShareLink => ShareLink::load(ctx, id).await.map(Self::from),
            Kind::Block => Block::load(ctx, id).await.map(Self::from),
            Kind::Database => Database::load(ctx, id).await.map(Self::from),
            Kind::Row => DatabaseRow::load(ctx, id).await.map(Self::from),
            Kind::File => File::load(ctx, id).await.map(Self::from),
            Kind::Operation => Operation::load(ctx, id).await.map(Self::from),
            Kind::Snapshot => Snapshot::load(ctx, id).await.map(Self::from),
            Kind::Template => Template::load(ctx, id).await.map(Self::from),
            Kind::Invitation => Invitation::load(ctx, id).await.map(Self::from),
            Kind::Member => Member::load(ctx, id).await.map(Self::from),
            Kind::Page => Page::load(ctx, id).await.map(Self::from),
            Kind::Session => Session::load(ctx, id).await.map(Self::from),
            Kind::Share => Share::load(ctx, id).await.map(Self::from),
            Kind::Space => Space::load(ctx, id).await.map(Self::from),
            Kind::User => User::load(ctx, id).await.map(Self::from),
            Kind::Workspace => Workspace::load(ctx, id).await.map(Self::from),
        }
        .if_found()
    }

    pub async fn load_all(ctx: &Context<'_>, ids: &[Id]) -> Vec<Result<Option<Self>>> {
        // Entering each workspace first lets the look-ups start together, and so be batched. Refusals come again below.
        for id in ids {
            let _ = ctx.caller().scope(*id).await;
        }
        join_all(ids.iter().map(|id| Self::load(ctx, *id))).await
    }

    /// Those of `ids` that the caller can see now, for a payload.
    pub async fn visible(ctx: &Context<'_>, ids: &[Id]) -> Result<Vec<Self>> {
        Self::load_all(ctx, ids).await.into_iter().filter_map(Result::transpose).collect()
    }
}

pub struct DeletedPayload {
    pub id: Id,
    pub parents: Vec<Id>,
}

impl DeletedPayload {
    pub fn new(id: Id, parent: Option<Id>) -> Self {
        Self { id, parents: Vec::from_iter(parent) }
    }
}

/// Something that is gone.
#[guarded]
impl DeletedPayload {
    /// The ID to evict from a cache.
    #[guard(inherited)]
    fn deleted_id(&self) -> Id {
        self.id
    }

    /// What held it, if the caller can still see that.
    #[guard(inherited)]
    async fn changed_parents(&self, ctx: &Context<'_>) -> Required<Vec<Node>> {
        Node::visible(ctx, &self.parents).await
    }

    /// For a page: its new edge in `Workspace.trash`.
    #[guard(inherited)]
    async fn trash_edge(&self, ctx: &Context<'_>) -> Result<Option<Edge<Page>>> {
        match self.id.kind {
            Kind::Page => Page::trash_edge(ctx, self.id).await.if_found(),
            _ => Ok(None),
        }
    }
}
