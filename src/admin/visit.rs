//! One request to the plane: its credential, its form, and how it is refused.

use std::net::SocketAddr;
use std::ops::Deref;
use std::sync::Arc;

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::{Method, header};
use axum::response::Response;
use data_encoding::HEXLOWER;

use super::{Plane, console};
use crate::access::operator::Operator;
use crate::access::{Client, Id};
use crate::domain::accounts::Proof;
use crate::error::{Code, Error, Result};
use crate::http::credentials::{self, Credential};
use crate::http::observe::RequestId;
use crate::http::{client, graphql};
use crate::infra::tokens::Token;

const MAX_FORM_BYTES: usize = 1024 * 1024;
pub const FORM_TOKEN: &str = "form_token";

/// A request whose credential has not been looked at.
#[derive(Clone)]
pub struct Arrival {
    pub(super) plane: Arc<Plane>,
    pub head: Arc<Parts>,
    pub client: Client,
}

/// The fields of a form, or of a URL's query.
#[derive(Clone, Default)]
pub struct Fields(Vec<(String, String)>);

#[derive(Clone)]
pub struct Visit {
    pub arrival: Arrival,
    pub operator: Operator,
    /// What their forms must send back, if they came by the cookie, which a browser sends for any page.
    pub form_token: Option<String>,
    pub fields: Fields,
}

impl Arrival {
    pub(super) fn new(plane: Arc<Plane>, peer: SocketAddr, head: Parts) -> Self {
        let client = client::client(peer, &head.headers, &plane.gate.services.settings.trusted_proxies);
        Self { plane, head: Arc::new(head), client }
    }

    pub fn cookie_name(&self, what: &str) -> String {
        credentials::cookie_name(what, &self.plane.gate.services.settings)
    }

    /// With their cookie, if that is what they came by.
    pub async fn operator(&self) -> Result<Option<(Operator, Option<Token>)>> {
        for (token, is_cookie) in self.tokens("operator") {
            if let Some(operator) = Operator::with_token(&self.plane.gate, &token, self.client.clone()).await? {
                tracing::Span::current().record("user", tracing::field::display(operator.id));
                return Ok(Some((operator, is_cookie.then_some(token))));
            }
        }
        Ok(None)
    }

    pub async fn is_user(&self) -> Result<bool> {
        for (token, _) in self.tokens("session") {
            if self.plane.gate.identify(Some(&token), self.client.clone()).await?.identity().is_ok() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn is_browser(&self) -> bool {
        graphql::media::wants_page(&self.head.headers)
    }

    pub fn request_id(&self) -> RequestId {
        self.head.extensions.get().cloned().unwrap_or(RequestId(String::new()))
    }

    pub fn refusal(&self, visit: Option<&Visit>, error: &Error) -> Response {
        match self.is_browser() {
            true => console::layout::refusal(visit, error),
            false => self.request_id().respond(Err::<(), _>(error.clone())),
        }
    }

    pub async fn fields(&self, body: Body) -> Result<Fields> {
        let unreadable = || Error::bad_input("form", "could not be read. Go back, and send less");
        let bytes = match self.head.method {
            Method::POST => {
                credentials::check_form_origin(&self.head.headers)?;
                axum::body::to_bytes(body, MAX_FORM_BYTES).await.map_err(|_| unreadable())?
            }
            _ => self.head.uri.query().unwrap_or_default().to_owned().into(),
        };
        let fields: Vec<(String, String)> = serde_urlencoded::from_bytes(&bytes).map_err(|_| unreadable())?;
        fields.iter().try_for_each(|(name, value)| crate::domain::text::no_nul(name, value)).map(|()| Fields(fields))
    }

    /// The bearer token and the cookie of that name, each with whether it is the cookie.
    fn tokens(&self, cookie: &str) -> Vec<(Token, bool)> {
        let bearer =
            Credential::bearer(credentials::text(&self.head.headers, header::AUTHORIZATION).unwrap_or_default());
        let cookie = credentials::cookie(&self.head.headers, &self.cookie_name(cookie));
        let cookie = cookie.map(|token| (Token::from_client(&token), true));
        bearer.token().map(|token| (token.clone(), false)).into_iter().chain(cookie).collect()
    }
}

impl Visit {
    pub fn new(arrival: Arrival, operator: Operator, cookie: Option<Token>) -> Self {
        // Not the cookie's own hash, which is in the database.
        let form_token =
            cookie.map(|token| HEXLOWER.encode(&Token::from_client(&format!("form {}", token.reveal())).hash()));
        Self { arrival, operator, form_token, fields: Fields::default() }
    }

    pub async fn read_fields(&mut self, body: Body) -> Result<()> {
        self.fields = self.arrival.fields(body).await?;
        let hash = |text: &str| Token::from_client(text).hash();
        let is_ours = self.form_token.as_ref().is_none_or(|token| hash(token) == hash(self.text(FORM_TOKEN)));
        match is_ours || self.arrival.head.method != Method::POST {
            true => Ok(()),
            false => Err(Error::new(Code::Forbidden, "This form is not from your session. Open its page again.")),
        }
    }
}

impl Deref for Visit {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        &self.fields
    }
}

impl Fields {
    /// Empty if it is missing.
    pub fn text(&self, name: &str) -> &str {
        self.0.iter().find(|(own, _)| own == name).map_or("", |(_, value)| value)
    }

    /// `None` if it is blank.
    pub fn given(&self, name: &str) -> Option<&str> {
        Some(self.text(name).trim()).filter(|text| !text.is_empty())
    }

    pub fn id(&self) -> Id {
        Id::parse(self.text("id").trim())
    }

    pub fn optional_id(&self, name: &str) -> Option<Id> {
        self.given(name).map(Id::parse)
    }

    pub fn number<T: std::str::FromStr>(&self, name: &str) -> Result<Option<T>> {
        self.given(name)
            .map(|text| text.parse().map_err(|_| Error::bad_input(name, "must be a whole number, from 1 to 65535")))
            .transpose()
    }

    pub fn switch(&self, name: &str) -> Result<Option<bool>> {
        self.given(name)
            .map(|text| text.parse().map_err(|_| Error::bad_input(name, "is neither true nor false")))
            .transpose()
    }

    pub fn proof(&self) -> Proof<'_> {
        Proof { password: self.text("password"), code: self.given("code") }
    }
}
