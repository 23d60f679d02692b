//! Single sign-on by OpenID Connect.

use async_graphql::MaybeUndefined;
use pageward_entity::sso_provider;

use super::members::{MemberInput, MemberPayload, Role};
use super::prelude::*;
use super::sessions::SessionPayload;
use super::workspaces::{WorkspaceInput, WorkspacePayload};
use crate::access::{SingleSignOnPolicy, SsoLinkPolicy};
use crate::domain::accounts::Proof;
use crate::domain::single_sign_on::flow::{self, Started};
use crate::domain::single_sign_on::{self, Setup};

pub struct SingleSignOn(pub access::Seat, pub sso_provider::Model);

/// A workspace's OpenID Connect provider. Its client secret is never shown.
#[guarded]
impl SingleSignOn {
    /// The provider's URL.
    #[guard(SingleSignOn, View)]
    fn issuer(&self) -> &str {
        &self.1.issuer
    }

    /// What the provider calls us.
    #[guard(SingleSignOn, View)]
    fn client_id(&self) -> &str {
        &self.1.client_id
    }

    /// To register at the provider. It is the same for every workspace.
    #[guard(SingleSignOn, View)]
    fn redirect_url(&self) -> String {
        single_sign_on::redirect_url(self.0.services())
    }

    /// The page at which people begin to sign in.
    #[guard(SingleSignOn, View)]
    fn sign_in_url(&self) -> String {
        format!("{}?workspace={}", self.0.services().settings.account_page("single-sign-on"), self.0.workspace_id())
    }

    /// The role of those who are added at their first sign-in. With null, nobody is.
    #[guard(SingleSignOn, View)]
    fn join_role(&self) -> Option<Role> {
        self.1.join_role.map(Into::into)
    }

    /// If there are any, only addresses at one of these are added; up to 20.
    #[guard(SingleSignOn, View)]
    fn join_domains(&self) -> &[String] {
        &self.1.join_domains.0
    }

    /// Whether every member but the owners must come through it.
    #[guard(SingleSignOn, View)]
    fn required(&self) -> bool {
        self.0.workspace().requires_sso
    }

    /// `update` and `delete` are for owners.
    #[guard(SingleSignOn, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<SingleSignOnPolicy>(&self.0)
    }
}

#[derive(Default)]
pub struct SingleSignOnMutations;

#[guarded]
impl SingleSignOnMutations {
    /// Sets the provider, after reading its configuration. With another issuer or client, everyone must link again.
    async fn set_up_single_sign_on(
        &self,
        ctx: &Context<'_>,
        input: SetUpSingleSignOnInput,
        #[guard(on = input.workspace_id)] proof: Authorized<SingleSignOnPolicy, can::Update>,
    ) -> Result<WorkspacePayload> {
        let setup = Setup {
            issuer: input.issuer,
            client_id: input.client_id,
            secret: input.client_secret,
            join_role: input.join_role.map_value(Into::into).into(),
            join_domains: input.join_domains,
            is_required: input.required,
        };
        single_sign_on::set_up(ctx.caller(), proof, setup).await?;
        WorkspacePayload::load(ctx, input.workspace_id).await
    }

    /// Removes the provider, and ends the sessions that came from it. Those with no password can reset theirs by mail.
    async fn remove_single_sign_on(
        &self,
        ctx: &Context<'_>,
        input: WorkspaceInput,
        #[guard(on = input.workspace_id)] proof: Authorized<SingleSignOnPolicy, can::Delete>,
    ) -> Result<WorkspacePayload> {
        single_sign_on::remove(proof).await?;
        WorkspacePayload::load(ctx, input.workspace_id).await
    }

    /// Begins to sign in through a workspace's provider. Keep `attempt`, and send the browser to `url`.
    #[guard(anyone)]
    async fn start_single_sign_on(
        &self,
        ctx: &Context<'_>,
        input: WorkspaceInput,
    ) -> Result<SingleSignOnAttemptPayload> {
        Ok(flow::start(ctx.caller(), input.workspace_id, None).await?.into())
    }

    /// As `startSingleSignOn`, and finishing it links whoever signs in at the provider to the caller's account.
    #[guard(signed_in)]
    async fn link_single_sign_on(
        &self,
        ctx: &Context<'_>,
        input: LinkSingleSignOnInput,
    ) -> Result<SingleSignOnAttemptPayload> {
        let proof = Proof { password: &input.password, code: input.code.as_deref() };
        Ok(flow::start_to_link(ctx.caller(), input.workspace_id, proof).await?.into())
    }

    /// Starts a session of 24 hours, which is good for the provider's workspace alone.
    #[guard(anyone)]
    async fn finish_single_sign_on(&self, ctx: &Context<'_>, input: FinishSingleSignOnInput) -> Result<SessionPayload> {
        let signed_in = flow::finish(ctx.caller(), &input.attempt, &input.state, &input.code).await?;
        Ok(SessionPayload::new(ctx, signed_in, input.cookie))
    }

    /// Ends a member's link to the provider, and the sessions that came from it.
    async fn unlink_single_sign_on(
        &self,
        ctx: &Context<'_>,
        input: MemberInput,
        #[guard(on = (input.workspace_id, input.user_id))] member: Authorized<SsoLinkPolicy, can::Delete>,
    ) -> Result<MemberPayload> {
        MemberPayload::load(ctx, single_sign_on::unlink(member).await?).await
    }
}

/// A workspace's provider. What is left out stays as it is.
#[derive(InputObject)]
struct SetUpSingleSignOnInput {
    /// The workspace.
    workspace_id: Id,
    /// An https URL, exactly as the provider's configuration has it.
    issuer: String,
    /// What the provider calls us.
    client_id: String,
    /// It may be left out while the issuer and the client stay the same.
    client_secret: Option<String>,
    /// The role of those who are added at their first sign-in; below `ADMIN`. With null, nobody is.
    join_role: MaybeUndefined<Role>,
    /// Add only addresses at these domains. Give them where strangers have accounts at the provider too.
    join_domains: Option<Vec<String>>,
    /// Whether every member but the owners must come through it.
    required: Option<bool>,
}

/// A link is a lasting way into the account, so a session alone cannot make one.
#[derive(InputObject)]
struct LinkSingleSignOnInput {
    /// The workspace.
    workspace_id: Id,
    /// The account's password.
    password: String,
    /// If it has two-factor sign-in: a code from the app, or a recovery code.
    code: Option<String>,
}

/// What the provider sent the browser back with.
#[derive(InputObject)]
struct FinishSingleSignOnInput {
    /// As this browser kept it. Never take it from a URL.
    attempt: String,
    /// From the query of the redirect.
    state: String,
    /// From the query of the redirect.
    code: String,
    /// Whether to keep the session in an `HttpOnly` cookie, and return no token.
    cookie: Option<bool>,
}

/// A sign-in that has begun, and lasts ten minutes.
#[carrier]
struct SingleSignOnAttemptPayload {
    /// The provider's page.
    url: String,
    /// For `finishSingleSignOn`. Keep it in the browser, such as in `sessionStorage`.
    attempt: String,
}

impl From<Started> for SingleSignOnAttemptPayload {
    fn from(Started { url, attempt }: Started) -> Self {
        Self { url, attempt }
    }
}
