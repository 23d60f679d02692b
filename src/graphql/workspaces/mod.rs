//! Workspaces, and the lists that start at one.

mod mutations;
mod settings;

use futures_util::future::try_join_all;
pub use mutations::{WorkspaceInput, WorkspaceMutations, WorkspacePayload};

use self::settings::Settings;
use super::activity::{Activity, ActivityFilter};
use super::answers::{self, VisiblePage};
use super::api_tokens::ApiToken;
use super::branding::Branding;
use super::custom_domains::CustomDomain;
use super::groups::Group;
use super::integrations::Integration;
use super::invitations::Invitation;
use super::members::{Member, Role};
use super::operations::Operation;
use super::pages::Page;
use super::plans::Plan;
use super::prelude::*;
use super::reviews::{AccessReview, RiskException};
use super::search::{self, Passage, SearchHit};
use super::share_links::ShareLink;
use super::single_sign_on::SingleSignOn;
use super::spaces::Space;
use super::templates::Template;

#[derive(Clone)]
pub struct Workspace(pub access::Seat);

impl Listed for Workspace {}

impl Workspace {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let seat = ctx.caller().seat(id).await?;
        seat.member()?;
        seat.row_of(Kind::Workspace, id).map(|_| Self(seat))
    }
}

/// A team's pages and people. Nothing crosses from one workspace to another.
#[guarded]
impl Workspace {
    /// Its ID.
    #[guard(Membership, View)]
    fn id(&self) -> Id {
        self.0.workspace_id()
    }

    /// Its name.
    #[guard(Membership, View)]
    fn name(&self) -> &str {
        &self.0.workspace().name
    }

    /// The caller's role in it.
    #[guard(Membership, View)]
    fn my_role(&self) -> Required<Role> {
        Ok(self.0.member()?.role.into())
    }

    /// `create` is for top-level pages, `update` for its name, `share` for inviting and groups, and `admin` for new spaces. All
    /// are false while the workspace or the membership is suspended.
    #[guard(Membership, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<access::WorkspacePolicy>(&self.0)
    }

    /// When it was created.
    #[guard(Workspace, View)]
    fn created_at(&self) -> Result<DateTime> {
        Ok(DateTime(self.0.workspace().created_at))
    }

    /// When it was deleted, for those in `Me.deletedWorkspaces`.
    #[guard(Membership, View)]
    fn deleted_at(&self) -> Option<DateTime> {
        self.0.workspace().deleted_at.map(DateTime)
    }

    /// How it is run.
    #[guard(Settings, View)]
    fn settings(&self) -> Result<Settings> {
        Ok(Settings(self.0.clone()))
    }

    /// What it is entitled to, and how much of that it uses.
    #[guard(Plan, View)]
    fn plan(&self) -> Result<Plan> {
        Ok(Plan(self.0.clone()))
    }

    /// How its public pages look, if that has been set. Visitors get it only while the plan has branding.
    #[guard(Settings, View)]
    async fn branding(&self) -> Result<Option<Branding>> {
        Ok(self.0.scope().await?.branding().await?.map(Branding))
    }

    /// The hosts of its public pages, oldest first.
    #[guard(Settings, View)]
    async fn custom_domains(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<CustomDomain>> {
        let scope = self.0.scope().await?;
        let list = domain::custom_domains::list(&scope);
        Connection::load(ctx, list, paging, |row| access::CustomDomain::admit(&scope, row).map(CustomDomain)).await
    }

    /// Its provider, if it has one.
    #[guard(SingleSignOn, View)]
    async fn single_sign_on(&self) -> Result<Option<SingleSignOn>> {
        let provider = domain::single_sign_on::provider(&self.0.scope().await?).await?;
        Ok(provider.map(|provider| SingleSignOn(self.0.clone(), provider)))
    }

    /// The caller's API tokens, or for an admin everyone's; newest first, expired ones too.
    #[guard(ApiTokenList, View)]
    async fn api_tokens(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<ApiToken>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::api_tokens::list(&scope), paging, |row| {
            access::ApiToken::admit(&scope, row).map(ApiToken)
        })
        .await
    }

    /// Its members, in the order they joined.
    #[guard(MemberList, View)]
    async fn members(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Member>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::members::list(&scope), paging, |row| {
            access::Member::admit(&scope, row).map(Member)
        })
        .await
    }

    /// Its groups, oldest first.
    #[guard(MemberList, View)]
    async fn groups(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Group>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::groups::list(&scope), paging, |row| access::Group::admit(&scope, row).map(Group))
            .await
    }

    /// Every link to a live page, newest first.
    #[guard(Workspace, Admin)]
    async fn share_links(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<ShareLink>> {
        let scope = self.0.scope().await?;
        let rows = Connection::load(ctx, domain::share_links::in_workspace(&scope), paging, Ok).await?;
        rows.then(|rows| try_join_all(rows.into_iter().map(|row| ShareLink::with_page(ctx, &scope, row)))).await
    }

    /// Every page that one member can see, oldest first.
    #[guard(Workspace, Admin)]
    async fn pages_visible_to(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "The member's user.")] user_id: Id,
    ) -> Result<Connection<VisiblePage>> {
        answers::pages_visible_to(ctx, &self.0.scope().await?, user_id, paging).await
    }

    /// Invitations that were neither accepted nor revoked, newest first.
    #[guard(Workspace, Share)]
    async fn invitations(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Invitation>> {
        let scope = self.0.scope().await?;
        let list = domain::invitations::list(&scope);
        Connection::load(ctx, list, paging, |row| access::Invitation::admit(&scope, row).map(Invitation)).await
    }

    /// The spaces that the caller can see, oldest first.
    #[guard(Workspace, View)]
    async fn spaces(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Space>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::spaces::list(&scope), paging, |row| access::Space::admit(&scope, row).map(Space))
            .await
    }

    /// Visible top-level pages of every space.
    #[guard(Workspace, View)]
    async fn root_pages(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Page>> {
        let scope = self.0.scope().await?;
        Page::connection(ctx, &scope, domain::pages::roots(&scope), paging).await
    }

    /// Visible pages that are shared with the caller, or whose parent is hidden; oldest first.
    #[guard(Workspace, View)]
    async fn shared_with_me(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Page>> {
        let scope = self.0.scope().await?;
        Page::connection(ctx, &scope, domain::pages::shared_with_me(&scope), paging).await
    }

    /// Trashed pages that the caller may restore, latest first. They show their title, author and dates, and no content.
    #[guard(Workspace, View)]
    async fn trash(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Page>> {
        let scope = self.0.scope().await?;
        let list = domain::pages::trashed(&scope);
        Connection::load(ctx, list, paging, |row| access::Page::admit_listed(&scope, row).map(Page)).await
    }

    /// The pages that have every word of a query, in their title, blocks, rows or file names. The best come first.
    #[guard(Workspace, View)]
    async fn search(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "Words, or their beginnings. It has no syntax.")] query: String,
    ) -> Result<Connection<SearchHit>> {
        search::search(ctx, self.0.scope().await?, &query, paging).await
    }

    /// The passages that best fit a question, by keywords and by meaning, of those that the caller can read.
    #[guard(Workspace, View)]
    async fn retrieve(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A question, or some words.")] query: String,
        #[graphql(desc = "From 1 to 50; if left out, 10.")] limit: Option<i64>,
    ) -> Result<Vec<Passage>> {
        let count = domain::text::number("limit", limit.unwrap_or(10), 1..=domain::retrieval::MAX_PASSAGES as i32)?;
        let found = domain::retrieval::retrieve(ctx.caller(), self.0.workspace_id(), &query, count as usize).await?;
        Ok(found.into_iter().map(Into::into).collect())
    }

    /// Whether `ask`, `transformText` and `generateText` work here: the server has a model, and AI is not switched off.
    #[guard(Workspace, View)]
    fn has_ai(&self) -> Result<bool> {
        Ok(domain::ai::can_write(&self.0))
    }

    /// The templates that the caller can use, oldest first.
    #[guard(TemplateList, View)]
    async fn templates(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Template>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::templates::list(&scope), paging, |row| {
            access::Template::admit(&scope, row).map(Template)
        })
        .await
    }

    /// The caller's operations, or for an admin everyone's; newest first.
    #[guard(Workspace, View)]
    async fn operations(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Operation>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::operations::list(&scope), paging, |row| {
            access::Operation::admit(&scope, row).map(Operation)
        })
        .await
    }

    /// Its connections to other systems, oldest first.
    #[guard(IntegrationList, View)]
    async fn integrations(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Integration>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::integrations::list(&scope), paging, |row| {
            access::Integration::admit(&scope, row).map(Integration)
        })
        .await
    }

    /// For an admin every review; for other members but guests, the published ones of their spaces. Newest first.
    #[guard(Workspace, View)]
    async fn access_reviews(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<AccessReview>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::reviews::list(&scope), paging, |row| {
            access::AccessReview::admit(&scope, row).map(AccessReview)
        })
        .await
    }

    /// Every request to accept a finding as a risk, newest first.
    #[guard(Oversight, View)]
    async fn exceptions(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<RiskException>> {
        let scope = self.0.scope().await?;
        Connection::load(ctx, domain::reviews::exceptions::list(&scope), paging, |row| {
            access::RiskException::admit(&scope, row).map(RiskException)
        })
        .await
    }

    /// What happened in it, newest first.
    #[guard(ActivityLog, View)]
    async fn activity(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "Only the entries that match.")] filter: Option<ActivityFilter>,
    ) -> Result<Connection<Activity>> {
        let scope = self.0.scope().await?;
        let list = domain::activity::list(&scope, filter.map(Into::into).unwrap_or_default())?;
        Connection::load(ctx, list, paging, |row| Ok(Activity(scope.clone(), row))).await
    }
}
