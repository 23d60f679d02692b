//! Bearer tokens, the session cookie, and link passes.

use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use cookie::time::Duration;
use cookie::{Cookie, SameSite};

use crate::domain::accounts::sessions;
use crate::error::{Code, Error, Result};
use crate::graphql::CookieChange;
use crate::infra::settings::Settings;
use crate::infra::tokens::Token;

pub enum Credential {
    Bearer(Token),
    Cookie(Token),
    None,
}

impl Credential {
    /// An `Authorization` header, even a wrong one, is never backed up by the cookie.
    pub fn of(headers: &HeaderMap, settings: &Settings) -> Result<Self> {
        if headers.contains_key(header::AUTHORIZATION) {
            return Ok(Self::bearer(text(headers, header::AUTHORIZATION).unwrap_or_default()));
        }
        let Some(token) = cookie(headers, &cookie_name("session", settings)) else { return Ok(Self::None) };
        check_origin(headers, settings)?;
        Ok(Self::Cookie(Token::from_client(&token)))
    }

    /// From the value of an `Authorization` header.
    pub fn bearer(value: &str) -> Self {
        let token = value.trim().split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        token.map_or(Self::None, |(_, token)| Self::Bearer(Token::from_client(token)))
    }

    pub fn token(&self) -> Option<&Token> {
        match self {
            Self::Bearer(token) | Self::Cookie(token) => Some(token),
            Self::None => None,
        }
    }

    /// The `Set-Cookie` header for `change`. Ending a bearer session leaves alone a cookie that came with it.
    pub fn set_cookie(&self, change: CookieChange, settings: &Settings) -> Option<HeaderValue> {
        let (value, seconds) = match (change, self) {
            (CookieChange::Set(token), _) => (token.reveal(), sessions::LIFETIME.num_seconds()),
            (CookieChange::Clear, Self::Cookie(_)) => (String::new(), 0),
            (CookieChange::Clear, _) => return None,
        };
        let cookie =
            Cookie::build((cookie_name("session", settings), value)).path("/").max_age(Duration::seconds(seconds));
        HeaderValue::from_str(&cookie.http_only(true).secure(true).same_site(SameSite::Lax).to_string()).ok()
    }
}

/// The prefix stops a sibling subdomain from planting the cookie. Not every browser accepts it on `http://localhost`.
pub fn cookie_name(what: &str, settings: &Settings) -> String {
    let is_https = settings.public_url.as_ref().is_some_and(|url| url.starts_with("https:"));
    format!("{}pageward_{what}", if is_https { "__Host-" } else { "" })
}

/// For a POST to one of our pages. `Origin` cannot tell whose form it is, since we send no referrer.
pub fn check_form_origin(headers: &HeaderMap) -> Result<()> {
    match text(headers, HeaderName::from_static("sec-fetch-site")) {
        Some("cross-site" | "same-site") => {
            Err(Error::new(Code::Forbidden, "This form works only from the page itself."))
        }
        _ => Ok(()),
    }
}

/// A browser sends the cookie whichever page asks, so the page must be ours or one that is allowed.
fn check_origin(headers: &HeaderMap, settings: &Settings) -> Result<()> {
    let site = text(headers, HeaderName::from_static("sec-fetch-site"));
    let is_allowed = match (text(headers, header::ORIGIN), site) {
        (_, Some("same-origin")) => true,
        (Some(origin), _) if settings.cors_origins.iter().chain(&settings.public_url).any(|known| known == origin) => {
            true
        }
        // A browser too old to say which site asks.
        (Some(origin), None) => {
            origin.split_once("://").is_some_and(|(_, host)| Some(host) == text(headers, header::HOST))
        }
        // No browser, or an address that was typed in.
        (None, None | Some("none")) => !headers.contains_key(header::ORIGIN),
        _ => false,
    };
    let message =
        "This origin may not use the session cookie. Add it to PAGEWARD_CORS_ORIGINS, or send a bearer token.";
    is_allowed.then_some(()).ok_or_else(|| Error::new(Code::Forbidden, message))
}

pub fn link_pass(headers: &HeaderMap) -> Option<String> {
    text(headers, HeaderName::from_static("x-link-pass")).filter(|pass| !pass.is_empty()).map(str::to_owned)
}

pub fn cookie(headers: &HeaderMap, name: &str) -> Option<String> {
    let lines = headers.get_all(header::COOKIE).into_iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    lines
        .flat_map(Cookie::split_parse)
        .flatten()
        .find(|cookie| cookie.name() == name)
        .map(|cookie| cookie.value().to_owned())
}

pub fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}
