//! The pages that the three mails lead to.

use axum::response::Response;
use maud::html;

use super::{Visit, forms, show};
use crate::access::unscoped;
use crate::domain::accounts::{self, NewAccount, addresses, resets, sessions};
use crate::domain::invitations;
use crate::error::{Error, Result};
use crate::http::public::notices::{DONE, LETTER, LOCK};
use crate::infra::tokens::Token;

impl Visit {
    pub(super) async fn accept_invitation(&self) -> Result<Response> {
        let (caller, token) = (&self.caller, Token::from_client(&self.asked.token));
        let offer = unscoped::invitation_with_token(caller, &token).await?;
        let email = &offer.invitation.email;
        let is_new = unscoped::addressee(caller, email).await?.is_none();
        let outcome = self.on_post(async |posted| {
            let new = NewAccount {
                email,
                name: &posted.name,
                password: &posted.account_password,
                invitation: Some(token.clone()),
            };
            let account = match is_new {
                true => accounts::sign_up_without_session(caller, new).await?,
                false => sessions::identify(caller, email, posted.proof()).await?,
            };
            invitations::accept(&account, &token).await
        });
        let (workspace, problem) = (html! { "“" bdi { (offer.workspace_name) } "”" }, outcome.await);
        let Err(problem) = problem else {
            return show(
                DONE,
                "You have joined",
                None,
                html! { p { "You are now a member of " (workspace) ", as " (email) "." } },
            );
        };
        let fields = html! {
            @if is_new {
                label for="name" { "Your name" }
                input #name type="text" name="name" required autocomplete="name" value=[self.posted.as_ref().map(|it| &it.name)];
                (forms::new_password())
            } @else { (forms::proof(self.posted.as_ref(), problem.as_ref())) }
        };
        let more = html! {
            p { bdi { (offer.sender_name) } " invites " (email) " to " (workspace) "." }
            (forms::form(fields, problem.as_ref(), if is_new { "Create my account and join" } else { "Join" }))
            @if !is_new { p.faint { a href="/account/reset-password" { "I have no password, or forgot it" } } }
        };
        show(LETTER, "You are invited", problem.as_ref(), more)
    }

    pub(super) async fn verify_email(&self) -> Result<Response> {
        let (_, email) = addresses::addressee(self.caller.services(), &self.asked.token)?;
        let outcome = self.on_post(async |posted| {
            addresses::verify(&sessions::identify(&self.caller, &email, posted.proof()).await?, &self.asked.token).await
        });
        let Err(problem) = outcome.await else {
            return show(DONE, "Your address is confirmed", None, html! { p { (email) } });
        };
        let more = html! {
            p { "Give the password of " (email) ", to show that the account is yours too." }
            (forms::form(forms::proof(self.posted.as_ref(), problem.as_ref()), problem.as_ref(), "Confirm"))
        };
        show(LETTER, "Confirm your address", problem.as_ref(), more)
    }

    pub(super) async fn request_reset(&self) -> Result<Response> {
        let Err(problem) = self.on_post(async |posted| resets::request(&self.caller, &posted.email).await).await else {
            return show(
                LETTER,
                "Look in your mail",
                None,
                html! { p { "If that address has an account, a link is on its way." } },
            );
        };
        let form = forms::form(forms::email(self.posted.as_ref()), problem.as_ref(), "Send me a link");
        show(LOCK, "Reset your password", problem.as_ref(), form)
    }

    pub(super) async fn reset_password(&self) -> Result<Response> {
        let (caller, token) = (&self.caller, &self.asked.token);
        let account = resets::account(caller, token).await?;
        let Err(problem) =
            self.on_post(async |posted| resets::reset(caller, token, &posted.account_password).await).await
        else {
            return show(
                DONE,
                "Your password is changed",
                None,
                html! { p { "You are signed out everywhere. Sign in with the new one." } },
            );
        };
        let more = html! { p { "For " (account.email) "." } (forms::form(forms::new_password(), problem.as_ref(), "Change my password")) };
        show(LOCK, "Choose a new password", problem.as_ref(), more)
    }

    /// An error means that the form is to be shown: with its problem, or with none if it was not sent yet.
    pub(super) async fn on_post<'a, T, Fut>(
        &'a self,
        act: impl FnOnce(&'a forms::Posted) -> Fut,
    ) -> Result<T, Option<Error>>
    where
        Fut: Future<Output = Result<T>>,
    {
        act(self.posted.as_ref().ok_or(None)?).await.map_err(Some)
    }
}
