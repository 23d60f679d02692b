//! The caller's own account.

use pageward_entity::account_event;

use super::context::CookieChange;
use super::data_exports::DataExport;
use super::onboarding::{OnboardingDraft, StarterTemplate};
use super::prelude::*;
use super::sessions::{Session, SessionPayload};
use super::workspaces::Workspace;
use crate::access::unscoped;
use crate::domain::accounts::{self, NewAccount, Proof};
use crate::infra::tokens::Token;

pub struct Me(pub access::Account);

/// The caller's own account.
#[guarded]
impl Me {
    /// The caller, as others see them.
    #[guard(any_credential)]
    fn user(&self) -> User {
        User::named(self.0.id, &self.0.name)
    }

    /// Their address, in lower case.
    #[guard(any_credential)]
    fn email(&self) -> Result<&str> {
        Ok(&self.0.email)
    }

    /// Whether they have followed a link that was mailed to that address.
    #[guard(signed_in)]
    fn is_email_verified(&self) -> Result<bool> {
        Ok(self.0.email_verified_at.is_some())
    }

    /// Whether signing in takes a second factor.
    #[guard(signed_in)]
    fn has_two_factor(&self) -> Result<bool> {
        Ok(self.0.has_two_factor())
    }

    /// How many of their recovery codes are unused.
    #[guard(signed_in)]
    fn recovery_codes_left(&self) -> Result<usize> {
        Ok(self.0.recovery_codes.0.len())
    }

    /// The workspaces they belong to, suspended ones too, oldest first. A credential for one workspace lists only that.
    #[guard(any_credential)]
    async fn workspaces(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Workspace>> {
        let list = unscoped::my_workspaces(&self.0);
        Connection::load(ctx, list, paging, |row| Ok(Workspace(unscoped::to_seat(&self.0, row)))).await
    }

    /// The deleted workspaces that they own, and so can restore.
    #[guard(signed_in)]
    async fn deleted_workspaces(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Workspace>> {
        let list = unscoped::my_deleted_workspaces(&self.0);
        Connection::load(ctx, list, paging, |row| Ok(Workspace(unscoped::to_seat(&self.0, row)))).await
    }

    /// Where they are signed in, newest first.
    #[guard(signed_in)]
    async fn sessions(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<Session>> {
        Connection::load(ctx, accounts::sessions::list(&self.0), paging, |row| Ok(Session(row))).await
    }

    /// Their exports of the last seven days, newest first.
    #[guard(signed_in)]
    async fn data_exports(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<DataExport>> {
        Connection::load(ctx, domain::data_exports::list(&self.0), paging, |row| Ok(DataExport(row))).await
    }

    /// The workspace that they are planning, if any.
    #[guard(signed_in)]
    async fn onboarding_draft(&self) -> Result<Option<OnboardingDraft>> {
        Ok(domain::onboarding::open_draft(&self.0).await?.map(OnboardingDraft))
    }

    /// The pages that the installation offers, for a new workspace or for `useStarterTemplate`.
    #[guard(signed_in)]
    async fn starter_templates(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<StarterTemplate>> {
        Connection::load(ctx, domain::onboarding::starter_templates(&self.0), paging, |row| Ok(StarterTemplate(row)))
            .await
    }

    /// What happened to the account, newest first.
    #[guard(signed_in)]
    async fn events(&self, ctx: &Context<'_>, paging: Paging) -> Result<Connection<AccountEvent>> {
        Connection::load(ctx, accounts::events::list(&self.0), paging, |row| Ok(AccountEvent(row))).await
    }
}

pub struct AccountEvent(account_event::Model);

impl Listed for AccountEvent {}

/// An entry in an account's own log.
#[guarded]
impl AccountEvent {
    /// What happened, such as `account.signed_in`.
    #[guard(inherited)]
    fn action(&self) -> &str {
        &self.0.action
    }

    /// Where the request came from.
    #[guard(inherited)]
    fn ip_address(&self) -> &str {
        &self.0.ip_address
    }

    /// What the client called itself.
    #[guard(inherited)]
    fn user_agent(&self) -> Option<&str> {
        self.0.user_agent.as_deref()
    }

    /// When it happened.
    #[guard(inherited)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }
}

#[derive(Default)]
pub struct AccountMutations;

#[guarded]
impl AccountMutations {
    /// Creates an account, signs in to it, and mails a link that verifies its address.
    #[guard(anyone)]
    async fn sign_up(&self, ctx: &Context<'_>, input: SignUpInput) -> Result<SessionPayload> {
        let invitation = input.invitation_token.as_deref().map(Token::from_client);
        let new = NewAccount { email: &input.email, name: &input.name, password: &input.password, invitation };
        Ok(SessionPayload::new(ctx, accounts::sign_up(ctx.caller(), new).await?, input.cookie))
    }

    /// Changes the caller's name.
    #[guard(signed_in)]
    async fn change_name(&self, ctx: &Context<'_>, input: ChangeNameInput) -> Result<UserPayload> {
        let name = accounts::change_name(ctx.caller(), &input.name).await?;
        Ok(UserPayload { user: User::named(ctx.caller().account()?.id, &name) })
    }

    /// Changes the caller's password, and ends all their other sessions.
    #[guard(signed_in)]
    async fn change_password(&self, ctx: &Context<'_>, input: ChangePasswordInput) -> Result<MePayload> {
        let me = accounts::change_password(ctx.caller(), &input.current_password, &input.new_password).await?;
        Ok(MePayload::new(me))
    }

    /// Deletes the caller's account for good. What they wrote stays, as a deleted user's, and no private page opens. A
    /// workspace's last owner gets `CONFLICT`, with `workspaceIds`.
    #[guard(signed_in)]
    async fn delete_account(&self, ctx: &Context<'_>, input: ProofInput) -> Result<DeletedPayload> {
        let user = accounts::delete(ctx.caller(), input.proof()).await?;
        ctx.state().replace_cookie(Some(CookieChange::Clear));
        Ok(DeletedPayload::new(user, None))
    }
}

/// A new account.
#[derive(InputObject)]
struct SignUpInput {
    /// Case and surrounding spaces do not matter.
    email: String,
    /// What others see.
    name: String,
    /// From 8 to 1,024 characters.
    password: String,
    /// Needed where signing up is by invitation only. It is not spent: call `acceptInvitation` next.
    invitation_token: Option<String>,
    /// Whether to keep the session in an `HttpOnly` cookie, and return no token.
    cookie: Option<bool>,
}

/// A new name.
#[derive(InputObject)]
struct ChangeNameInput {
    /// What others see.
    name: String,
}

/// A change of password.
#[derive(InputObject)]
struct ChangePasswordInput {
    /// The password as it is.
    current_password: String,
    /// From 8 to 1,024 characters.
    new_password: String,
}

/// Proof that the account is the caller's, where a session alone is not enough.
#[derive(InputObject)]
pub struct ProofInput {
    /// The account's password.
    password: String,
    /// If it has two-factor sign-in: a code from the app, or a recovery code.
    code: Option<String>,
}

impl ProofInput {
    pub fn proof(&self) -> Proof<'_> {
        Proof { password: &self.password, code: self.code.as_deref() }
    }
}

/// A person who changed.
#[carrier]
struct UserPayload {
    /// As they are now.
    user: User,
}

/// An account that changed.
#[carrier]
pub struct MePayload {
    /// As it is now.
    me: Me,
}

impl MePayload {
    pub fn new(account: access::Account) -> Self {
        Self { me: Me(account) }
    }
}
