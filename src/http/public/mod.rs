//! `/p/{token}`: a public page as HTML, with no script. It knows nothing of sessions, so every visitor is anonymous.

mod blocks;
mod discussion;
mod embeds;
pub(super) mod notices;
mod page;
pub(super) mod respond;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::{ConnectInfo, DefaultBodyLimit, Query, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{MethodRouter, get};
use serde::Deserialize;

use self::respond::html;
use super::account::forms;
use super::credentials::{check_form_origin, cookie, text};
use super::origins::{self, DomainOf};
use super::{Server, client, form};
use crate::access::unscoped::Link;
use crate::access::{Caller, FilePolicy, Id, PagePolicy, Target};
use crate::domain::accounts::sessions;
use crate::domain::comments::{self, NewComment};
use crate::domain::files::urls;
use crate::domain::share_links::open;
use crate::domain::share_links::reading::{self, Bookmark};
use crate::domain::{branding, custom_domains};
use crate::error::{Code, Error, Result};
use crate::infra::tokens::Token;

/// Room for a comment that is far too long, so that it can be handed back to its writer.
const MAX_FORM_BYTES: usize = 256 * 1024;

pub fn route() -> MethodRouter<Arc<Server>> {
    get(handle).post(handle).layer(DefaultBodyLimit::max(MAX_FORM_BYTES))
}

/// What the forms send. A comment is carried through every page that stands in its way, so that it is never lost.
#[derive(Default, Deserialize)]
struct Posted {
    password: Option<String>,
    body: Option<String>,
    reply_to: Option<String>,
    #[serde(flatten)]
    account: forms::Posted,
}

struct Visit {
    caller: Caller,
    head: Parts,
    token: String,
    at: Bookmark,
    posted: Posted,
}

async fn handle(
    State(server): State<Arc<Server>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
) -> Response {
    let (head, body) = request.into_parts();
    let given = head.uri.path().trim_start_matches("/p/").trim_end_matches('/');
    let token = Token::from_readable(given).map_or_else(|| given.to_owned(), Token::reveal);
    if head.uri.path() != format!("/p/{token}") && Token::from_readable(&token).is_some() {
        // The cookie is for one spelling of the path.
        let query = head.uri.query().map(|query| format!("?{query}")).unwrap_or_default();
        return respond::secured(Redirect::temporary(&format!("/p/{token}{query}")).into_response(), None);
    }
    let mut posted = Posted::default();
    if head.method == Method::POST {
        match form::read(&head, body).await {
            Ok(form) => posted = form,
            Err(status) => return html(status, notices::unreadable_form(), None),
        }
    }
    let client = client::client(peer, &head.headers, &server.settings().trusted_proxies);
    let at = Query::try_from_uri(&head.uri).map(|Query(at)| at).unwrap_or_default();
    match server.gate.admit(None, client).await {
        Ok(caller) => {
            let visit = Visit { caller, head, token, at, posted };
            server.gate.services.load.run(visit.answer()).await.flatten().unwrap_or_else(|error| visit.refusal(&error))
        }
        Err(error) => respond::refusal(&error, None),
    }
}

impl Visit {
    async fn answer(&self) -> Result<Response> {
        let link = open::find(&self.caller, &self.token).await?;
        if let Some(DomainOf(workspace)) = self.head.extensions.get() {
            let services = self.caller.services();
            (link.workspace_id == *workspace).then_some(()).ok_or_else(Error::invalid_link)?;
            // Whoever has a domain can read what is sent to it, so no account's password is asked for there.
            if link.asks_for_address() || !custom_domains::are_served(link.allowance(services)) {
                return Ok(respond::secured(
                    origins::redirect(&services.settings.pages_origin(), &self.head.uri),
                    None,
                ));
            }
        }
        if self.head.method == Method::POST {
            check_form_origin(&self.head.headers)?;
        }
        if let Some(pass) =
            cookie(&self.head.headers, respond::COOKIE).filter(|pass| link.honours(self.caller.services(), pass))
        {
            self.caller.present(pass).await;
            return self.inside(&link).await;
        }
        open::check_uses_left(&link)?;
        self.check_site(&link)?;
        // A chat preview fetches, and never posts.
        let is_gated = link.password_hash.is_some() || link.max_uses.is_some() || link.asks_for_address();
        if self.head.method == Method::HEAD || (self.head.method == Method::GET && is_gated) {
            return Ok(html(StatusCode::OK, notices::gate(&link, &self.posted, None), Some(&link)));
        }
        match self.open(&link).await {
            Ok(pass) => {
                // The use is spent, so the pass goes out whatever else fails.
                let answer = self.inside(&link).await.unwrap_or_else(|error| self.refusal(&error));
                Ok(respond::with_pass(answer, &self.token, pass))
            }
            Err(error)
                if (link.password_hash.is_some() || link.asks_for_address())
                    && error.code != Code::InvalidShareToken =>
            {
                Ok(respond::problem(&error, notices::gate(&link, &self.posted, Some(&error)), Some(&link)))
            }
            Err(error) => Err(error),
        }
    }

    async fn open(&self, link: &Link) -> Result<String> {
        let Posted { account, password, .. } = &self.posted;
        let shown = match link.asks_for_address() {
            true => Some(sessions::identify(&self.caller, &account.email, account.proof()).await?),
            false => None,
        };
        open::open(&self.caller, link, password.as_deref(), shown.as_ref()).await
    }

    /// The page is shown at once, not after a redirect: a browser that drops the cookie would waste a one-time link.
    async fn inside(&self, link: &Link) -> Result<Response> {
        if let Some(id) = self.at.file.as_deref().map(Id::parse) {
            let file = FilePolicy::find(&self.caller.scope(link.page()).await?, id).await?;
            return Ok(respond::secured(Redirect::to(&urls::download(&file, "").await?).into_response(), Some(link)));
        }
        let Some(body) = &self.posted.body else {
            return Ok(html(StatusCode::OK, self.page(link, None).await?, Some(link)));
        };
        let new = NewComment { body, block: None, reply_to: self.posted.reply_to.as_deref().map(Id::parse) };
        match async { comments::add(self.caller.authorize(link.page()).await?, new).await }.await {
            Ok(comment) => {
                let at = if comment.thread_id.is_some() {
                    self.at.clone()
                } else {
                    Bookmark { comments: None, ..self.at.clone() }
                };
                let url = format!("{}#{}", page::url(&self.token, &at), comment.public_id());
                Ok(respond::secured(Redirect::to(&url).into_response(), Some(link)))
            }
            Err(error) if error.code == Code::Forbidden => {
                Err(Error::new(Code::Forbidden, "This link no longer takes comments."))
            }
            Err(error) => Ok(respond::problem(&error, self.page(link, Some(&error)).await?, Some(link))),
        }
    }

    async fn page(&self, link: &Link, problem: Option<&Error>) -> Result<maud::Markup> {
        let page = PagePolicy::find(&self.caller.scope(link.page()).await?, link.page()).await?;
        let part = reading::part(&page, &self.at).await?;
        let draft = problem.map(|problem| discussion::Draft { posted: &self.posted, problem });
        page::render(&page, &part, branding::shown(page.scope()).await?.as_ref(), &self.token, &self.at, draft.as_ref())
    }

    fn refusal(&self, error: &Error) -> Response {
        respond::refusal(error, self.posted.body.as_deref())
    }

    /// Before a use is spent on a page that the browser would not show.
    fn check_site(&self, link: &Link) -> Result<()> {
        let is_framed = self.header("sec-fetch-dest") == Some("iframe");
        if is_framed && link.allowed_domains.0.is_empty() {
            return Err(Error::new(Code::Forbidden, "This link cannot be embedded. Open it in a tab of its own."));
        }
        // Our own pages send no referrer. Nor need a site that frames one: there the browser holds it to the policy.
        let is_from_our_page =
            self.header("sec-fetch-site") == Some("same-origin") || self.header("origin") == Some("null");
        match is_from_our_page || (is_framed && self.caller.client().site.is_none()) {
            true => Ok(()),
            false => open::check_site(&self.caller, link),
        }
    }

    fn header(&self, name: &'static str) -> Option<&str> {
        text(&self.head.headers, HeaderName::from_static(name))
    }
}
