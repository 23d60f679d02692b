//! Signing in and out.

use pageward_entity::session;

use super::context::CookieChange;
use super::prelude::*;
use crate::domain::accounts::Proof;
use crate::domain::accounts::sessions::{self, SignedIn};

pub struct Session(pub session::Model);

impl Listed for Session {}

impl Session {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        ctx.own(sessions::by_id, id.global_row(Kind::Session)?).await.map(Self)
    }
}

/// A browser or program in which the caller is signed in.
#[guarded]
impl Session {
    /// For `revokeSession`.
    #[guard(inherited)]
    fn id(&self) -> Id {
        Id::global(Kind::Session, self.0.id)
    }

    /// Whether this request was made with it.
    #[guard(inherited)]
    fn is_current(&self, ctx: &Context<'_>) -> bool {
        is_current(ctx, Id::global(Kind::Session, self.0.id))
    }

    /// What the client called itself when it signed in.
    #[guard(inherited)]
    fn user_agent(&self) -> Option<&str> {
        self.0.user_agent.as_deref()
    }

    /// Whether it came from a workspace's provider, and so is good for that workspace alone.
    #[guard(inherited)]
    fn is_from_single_sign_on(&self) -> bool {
        self.0.workspace_id.is_some()
    }

    /// When it began.
    #[guard(inherited)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it ends by itself: 30 days after it began, or after single sign-on 24 hours.
    #[guard(inherited)]
    fn expires_at(&self) -> DateTime {
        DateTime(self.0.expires_at)
    }
}

fn is_current(ctx: &Context<'_>, id: Id) -> bool {
    ctx.caller()
        .identity()
        .is_ok_and(|account| account.session_id().map(|own| Id::global(Kind::Session, own)) == Some(id))
}

#[derive(Default)]
pub struct SessionMutations;

#[guarded]
impl SessionMutations {
    /// Starts a session. An unknown address and a wrong password are both `INVALID_CREDENTIALS`.
    #[guard(anyone)]
    async fn sign_in(&self, ctx: &Context<'_>, input: SignInInput) -> Result<SessionPayload> {
        let signed_in = sessions::sign_in(
            ctx.caller(),
            &input.email,
            Proof { password: &input.password, code: input.code.as_deref() },
        )
        .await?;
        Ok(SessionPayload::new(ctx, signed_in, input.cookie))
    }

    /// Ends the session that this request was made with.
    #[guard(any_credential)]
    async fn sign_out(&self, ctx: &Context<'_>) -> Result<DeletedPayload> {
        Ok(ended(ctx, sessions::sign_out(ctx.caller().identity()?).await?))
    }

    /// Ends one of the caller's sessions, at once.
    #[guard(signed_in)]
    async fn revoke_session(&self, ctx: &Context<'_>, input: RevokeSessionInput) -> Result<DeletedPayload> {
        sessions::revoke(ctx.caller().account()?, input.session_id).await?;
        Ok(ended(ctx, input.session_id))
    }
}

fn ended(ctx: &Context<'_>, session: Id) -> DeletedPayload {
    if is_current(ctx, session) {
        ctx.state().replace_cookie(Some(CookieChange::Clear));
    }
    DeletedPayload::new(session, None)
}

/// Who is signing in.
#[derive(InputObject)]
struct SignInInput {
    /// Case and surrounding spaces do not matter.
    email: String,
    /// The account's password.
    password: String,
    /// From the authenticator app, or a recovery code. If one is needed and missing, the answer is `TOTP_REQUIRED`.
    code: Option<String>,
    /// Whether to keep the session in an `HttpOnly` cookie, and return no token.
    cookie: Option<bool>,
}

/// A session to end.
#[derive(InputObject)]
struct RevokeSessionInput {
    /// One of `Me.sessions`.
    session_id: Id,
}

/// A new session.
#[carrier]
pub struct SessionPayload {
    /// Sent as `Authorization: Bearer <token>`. It is shown once, and is null if a cookie was asked for.
    token: Option<String>,
    /// Who is signed in.
    user: User,
}

impl SessionPayload {
    pub fn new(ctx: &Context<'_>, signed_in: SignedIn, as_cookie: Option<bool>) -> Self {
        let user = User::named(signed_in.user_id, &signed_in.name);
        if as_cookie == Some(true) {
            ctx.state().replace_cookie(Some(CookieChange::Set(signed_in.token)));
            return Self { token: None, user };
        }
        Self { token: Some(signed_in.token.reveal()), user }
    }
}
