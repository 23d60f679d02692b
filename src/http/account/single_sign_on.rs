//! The way to a workspace's provider, and back.

use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Redirect, Response};
use cookie::time::Duration;
use cookie::{Cookie, SameSite};
use maud::html;

use super::{Visit, forms, show};
use crate::access::{Id, unscoped};
use crate::domain::accounts::sessions;
use crate::domain::single_sign_on::flow::{self, ATTEMPT_LIFETIME, Started};
use crate::error::{Code, Error, Result};
use crate::graphql::CookieChange;
use crate::http::credentials::{self, Credential};
use crate::http::public::notices::{DONE, LOCK};

impl Visit {
    pub(super) async fn start_single_sign_on(&self) -> Result<Response> {
        let (caller, workspace) = (&self.caller, Id::parse(&self.asked.workspace));
        unscoped::provider(caller, workspace).await?;
        let outcome = self.on_post(async |posted| match posted.email.is_empty() {
            true => flow::start(caller, workspace, None).await,
            false => {
                flow::start(caller, workspace, Some(&sessions::identify(caller, &posted.email, posted.proof()).await?))
                    .await
            }
        });
        let problem = match outcome.await {
            Ok(Started { url, attempt }) => return Ok(self.with_attempt(Redirect::to(&url).into_response(), attempt)),
            Err(problem) => problem,
        };
        let is_linking = self.posted.as_ref().is_some_and(|posted| !posted.email.is_empty());
        let fields =
            html! { (forms::email(self.posted.as_ref())) (forms::proof(self.posted.as_ref(), problem.as_ref())) };
        let more = html! {
            (forms::form(html! {}, problem.as_ref().filter(|_| !is_linking), "Continue to my organization"))
            details open[is_linking] {
                summary { "It is my first time, and I have an account" }
                (forms::form(fields, problem.as_ref().filter(|_| is_linking), "Link my account"))
            }
        };
        show(LOCK, "Single sign-on", problem.as_ref(), more)
    }

    pub(super) async fn finish_single_sign_on(&self) -> Result<Response> {
        if !self.asked.error.is_empty() {
            return Err(Error::new(
                Code::InvalidCredentials,
                "Your organization did not sign you in. Start again, or ask an owner.",
            ));
        }
        let attempt = credentials::cookie(&self.head.headers, &self.cookie_name()).unwrap_or_default();
        let signed_in = flow::finish(&self.caller, &attempt, &self.asked.state, &self.asked.code).await?;
        let more = html! { p { "As " bdi { (signed_in.name) } ", for this workspace and for a day." } p { a href="/graphql" { "Open the API" } } };
        let mut response = self.with_attempt(show(DONE, "You are signed in", None, more)?, String::new());
        let session = Credential::None.set_cookie(CookieChange::Set(signed_in.token), &self.caller.services().settings);
        session.map(|cookie| response.headers_mut().append(header::SET_COOKIE, cookie));
        Ok(response)
    }

    fn cookie_name(&self) -> String {
        credentials::cookie_name("attempt", &self.caller.services().settings)
    }

    /// An empty one clears the cookie.
    fn with_attempt(&self, mut response: Response, attempt: String) -> Response {
        let seconds = if attempt.is_empty() { 0 } else { ATTEMPT_LIFETIME.num_seconds() };
        let cookie = Cookie::build((self.cookie_name(), attempt)).path("/").max_age(Duration::seconds(seconds));
        let cookie = cookie.http_only(true).secure(true).same_site(SameSite::Lax).to_string();
        response.headers_mut().extend(HeaderValue::from_str(&cookie).map(|value| (header::SET_COOKIE, value)));
        response
    }
}
