//! The one way to fetch a URL that a user gave: https only, and public addresses only.

mod addresses;

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

pub use addresses::is_public;
use anyhow::ensure;
use mime::Mime;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::{Certificate, Client, Response, header, redirect};
use tokio::sync::OnceCell;
use url::{Host, Url};

use super::settings::Settings;
use crate::error::{Code, Error, Result};

const MAX_REDIRECTS: usize = 5;
const TIME_LIMIT: Duration = Duration::from_secs(10);

pub struct Fetcher {
    rule: AddressRule,
    certificates: Vec<Certificate>,
    /// Made at its first use, since that reads all the system's certificates.
    client: OnceCell<Client>,
}

pub struct Fetched {
    /// After any redirects.
    pub url: Url,
    pub content_type: Mime,
    /// Cut at the limit.
    pub body: Vec<u8>,
}

impl Fetcher {
    pub(super) fn new(settings: &Settings) -> anyhow::Result<Self> {
        let mut certificates = Vec::new();
        if let Some(path) = &settings.fetch_ca_file {
            certificates = Certificate::from_pem_bundle(&std::fs::read(path)?)?;
            ensure!(!certificates.is_empty(), "{} holds no certificate in PEM form", path.display());
        }
        let rule = AddressRule { allowed_hosts: settings.fetch_allowed_hosts.clone().into() };
        Ok(Self { rule, certificates, client: OnceCell::new() })
    }

    /// Refuses at once what could never be fetched. A name is judged only when it is connected to.
    pub fn check(&self, url: &Url) -> Result<()> {
        self.rule.check(url)
    }

    /// A failure that may pass is `UNAVAILABLE`, and any other `BAD_USER_INPUT`.
    pub async fn get(&self, url: Url, types: &[&str], max_bytes: usize) -> Result<Fetched> {
        let fetch = async {
            let mut response = self.follow(url, types).await?;
            let content_type = text(&response, header::CONTENT_TYPE).and_then(|text| text.parse::<Mime>().ok());
            let content_type = content_type.filter(|given| types.contains(&given.essence_str()));
            let content_type = content_type.ok_or_else(|| refused(&format!("it is not {}", types.join(" or "))))?;
            let body = read(&mut response, max_bytes).await?;
            Ok(Fetched { url: response.url().clone(), content_type, body })
        };
        in_time(fetch).await
    }

    /// Any request, and whatever it is answered, cut at the limit. It follows no redirect.
    pub async fn exchange(&self, request: http::Request<Vec<u8>>, max_bytes: usize) -> Result<http::Response<Vec<u8>>> {
        in_time(async {
            let request = reqwest::Request::try_from(request).map_err(|_| refused("it is no URL"))?;
            self.rule.check(request.url())?;
            let client = self.client.get_or_try_init(async || self.new_client()).await?;
            let mut response = client.execute(request).await.map_err(failed)?;
            let mut answer = http::Response::new(read(&mut response, max_bytes).await?);
            (*answer.status_mut(), *answer.headers_mut()) = (response.status(), response.headers().clone());
            Ok(answer)
        })
        .await
    }

    async fn follow(&self, mut url: Url, types: &[&str]) -> Result<Response> {
        let client = self.client.get_or_try_init(async || self.new_client()).await?;
        for _ in 0..=MAX_REDIRECTS {
            self.rule.check(&url)?;
            let response =
                client.get(url.clone()).header(header::ACCEPT, types.join(", ")).send().await.map_err(failed)?;
            let status = response.status();
            match text(&response, header::LOCATION).filter(|_| status.is_redirection()) {
                Some(next) => url = url.join(next).map_err(|_| refused("it redirects to something that is no URL"))?,
                None if status.is_success() => return Ok(response),
                None if status.is_server_error() || status == 429 => {
                    return Err(passing(&format!("it answered {status}")));
                }
                None => return Err(refused(&format!("it answered {status}"))),
            }
        }
        Err(refused("it redirects too often"))
    }

    /// A proxy would resolve names itself, out of the rule's sight.
    fn new_client(&self) -> Result<Client> {
        let client = Client::builder().no_proxy().redirect(redirect::Policy::none()).dns_resolver(self.rule.clone());
        let client = client.user_agent(concat!("Pageward/", env!("CARGO_PKG_VERSION"))).pool_max_idle_per_host(0);
        client.tls_certs_merge(self.certificates.clone()).build().map_err(Error::internal)
    }
}

/// As the client's resolver it judges the very addresses that are connected to, so a name cannot change in between.
#[derive(Clone)]
struct AddressRule {
    allowed_hosts: Arc<[String]>,
}

impl AddressRule {
    fn allows(&self, host: &str, address: IpAddr) -> bool {
        is_public(address) || self.allowed_hosts.iter().any(|allowed| allowed == host)
    }

    /// What the resolver never sees.
    fn check(&self, url: &Url) -> Result<()> {
        if url.scheme() != "https" || !url.username().is_empty() || url.password().is_some() {
            return Err(refused("only https is fetched, with no user name or password"));
        }
        let address: IpAddr = match url.host() {
            Some(Host::Ipv4(address)) => address.into(),
            Some(Host::Ipv6(address)) => address.into(),
            Some(Host::Domain(_)) | None => return Ok(()),
        };
        self.allows(url.host_str().unwrap_or_default(), address).then_some(()).ok_or_else(|| refused(NO_ADDRESS))
    }
}

/// Also for a name that does not resolve, so that nobody learns which internal names exist.
const NO_ADDRESS: &str = "its host has no public address";

impl Resolve for AddressRule {
    fn resolve(&self, name: Name) -> Resolving {
        let rule = self.clone();
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await.into_iter().flatten();
            let allowed: Vec<SocketAddr> = found.filter(|socket| rule.allows(name.as_str(), socket.ip())).collect();
            if allowed.is_empty() { Err(NO_ADDRESS.into()) } else { Ok(Box::new(allowed.into_iter()) as Addrs) }
        })
    }
}

async fn in_time<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::time::timeout(TIME_LIMIT, work).await.map_err(|_| passing("it took more than 10 seconds"))?
}

pub(super) async fn read(response: &mut Response, max_bytes: usize) -> Result<Vec<u8>> {
    let mut body = Vec::new();
    while body.len() < max_bytes
        && let Some(chunk) = response.chunk().await.map_err(failed)?
    {
        body.extend(chunk.iter().take(max_bytes - body.len()));
    }
    Ok(body)
}

fn text(response: &Response, name: header::HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

fn failed(error: reqwest::Error) -> Error {
    let mut causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    match causes.any(|cause| cause.to_string() == NO_ADDRESS) {
        true => refused(NO_ADDRESS),
        false => passing("the connection failed, or its certificate is not trusted"),
    }
}

fn refused(reason: &str) -> Error {
    Error::new(Code::BadUserInput, format!("The URL cannot be fetched: {reason}."))
}

fn passing(reason: &str) -> Error {
    Error { code: Code::Unavailable, ..refused(reason) }
}
