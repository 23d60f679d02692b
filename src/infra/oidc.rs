//! OpenID Connect's code flow, with PKCE, state and nonce. A provider is a user's URL, so all goes through the fetcher.

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use openidconnect::core::{CoreAuthenticationFlow, CoreClient, CoreProviderMetadata, CoreUserInfoClaims};
use openidconnect::{
    AsyncHttpClient, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet, EndpointNotSet,
    EndpointSet, HttpRequest, HttpResponse, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge, PkceCodeVerifier,
    RedirectUrl, Scope, TokenResponse,
};
use serde::{Deserialize, Serialize};

use super::fetcher::Fetcher;
use super::random::Random;
use super::services::Services;
use crate::error::{Code, Error, Result};

const MAX_ANSWER_BYTES: usize = 1024 * 1024;
const MAX_CAUSE_LENGTH: usize = 300;

/// How we are known to a provider.
pub struct Registration {
    pub issuer: String,
    pub client_id: String,
    pub secret: String,
    pub redirect_url: String,
}

/// Made for one sign-in, and needed again to finish it.
#[derive(Serialize, Deserialize)]
pub struct Secrets {
    pub state: String,
    nonce: String,
    verifier: String,
}

/// What a provider says of someone. Only the subject identifies them.
pub struct Claims {
    pub subject: String,
    pub email: Option<String>,
    pub is_email_verified: Option<bool>,
    pub name: Option<String>,
}

impl Secrets {
    pub fn new(random: &Random) -> Result<Self> {
        Ok(Self { state: random.hex::<16>()?, nonce: random.hex::<16>()?, verifier: random.hex::<32>()? })
    }
}

pub struct RelyingParty<'a> {
    services: &'a Services,
    client: CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>,
}

impl<'a> RelyingParty<'a> {
    /// Reads the provider's configuration and keys.
    pub async fn discover(services: &'a Services, registration: Registration) -> Result<Self> {
        let issuer = IssuerUrl::new(registration.issuer).map_err(failed)?;
        let metadata =
            CoreProviderMetadata::discover_async(issuer, &Http(&services.fetcher)).boxed().await.map_err(failed)?;
        // Browsers are sent there, so it must not be a `javascript:` URL.
        if metadata.authorization_endpoint().url().scheme() != "https" {
            return Err(failed(Failure("its authorization endpoint is not https".into())));
        }
        let (id, secret) = (ClientId::new(registration.client_id), ClientSecret::new(registration.secret));
        let redirect = RedirectUrl::new(registration.redirect_url).map_err(Error::internal)?;
        Ok(Self {
            services,
            client: CoreClient::from_provider_metadata(metadata, id, Some(secret)).set_redirect_uri(redirect),
        })
    }

    pub fn authorization_url(&self, secrets: &Secrets) -> String {
        let (state, nonce) = (CsrfToken::new(secrets.state.clone()), Nonce::new(secrets.nonce.clone()));
        let challenge = PkceCodeChallenge::from_code_verifier_sha256(&PkceCodeVerifier::new(secrets.verifier.clone()));
        let request = self.client.authorize_url(CoreAuthenticationFlow::AuthorizationCode, || state, || nonce);
        request
            .add_scopes(["email", "profile"].map(|it| Scope::new(it.into())))
            .set_pkce_challenge(challenge)
            .url()
            .0
            .into()
    }

    /// Spends the code, and checks the ID token's signature, issuer, audience, expiry and nonce.
    pub async fn redeem(&self, code: &str, secrets: Secrets) -> Result<Claims> {
        let http = Http(&self.services.fetcher);
        let request = self.client.exchange_code(AuthorizationCode::new(code.to_owned())).map_err(failed)?;
        let request = request.set_pkce_verifier(PkceCodeVerifier::new(secrets.verifier));
        let tokens = request.request_async(&http).boxed().await.map_err(failed)?;
        let token = tokens.id_token().ok_or_else(|| failed(Failure("it gave no ID token".into())))?;
        let now = self.services.clock.now();
        let said = token
            .claims(&self.client.id_token_verifier().set_time_fn(|| now), &Nonce::new(secrets.nonce))
            .map_err(failed)?;
        let mut claims = Claims {
            subject: said.subject().to_string(),
            email: said.email().map(|email| email.to_string()),
            is_email_verified: said.email_verified(),
            name: said.name().and_then(|name| name.get(None)).map(|name| name.to_string()),
        };
        // By the standard, the code flow has these at the UserInfo endpoint and not in the token.
        if claims.email.is_none()
            && let Ok(request) = self.client.user_info(tokens.access_token().clone(), Some(said.subject().clone()))
        {
            let more: CoreUserInfoClaims = request.request_async(&http).boxed().await.map_err(failed)?;
            (claims.email, claims.is_email_verified) =
                (more.email().map(|email| email.to_string()), more.email_verified());
            claims.name = more.name().and_then(|name| name.get(None)).map(|name| name.to_string()).or(claims.name);
        }
        Ok(claims)
    }
}

struct Http<'a>(&'a Fetcher);

impl<'a> AsyncHttpClient<'a> for Http<'_> {
    type Error = Failure;
    type Future = BoxFuture<'a, Result<HttpResponse, Failure>>;

    fn call(&'a self, request: HttpRequest) -> Self::Future {
        self.0
            .exchange(request, MAX_ANSWER_BYTES)
            .map(|answer| answer.map_err(|error| Failure(error.message.into())))
            .boxed()
    }
}

#[derive(Debug)]
struct Failure(String);

impl std::fmt::Display for Failure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.0.trim_end_matches('.'))
    }
}

impl std::error::Error for Failure {}

fn failed(error: impl std::error::Error) -> Error {
    let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    let cause: String =
        Vec::from_iter(causes.map(ToString::to_string)).join(": ").chars().take(MAX_CAUSE_LENGTH).collect();
    Error::new(
        Code::InvalidCredentials,
        format!("Single sign-on failed at the provider ({cause}). Start again, or ask an owner."),
    )
    .with("cause", cause)
}
