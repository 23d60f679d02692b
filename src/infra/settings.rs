//! Settings. Each is a flag and a `PAGEWARD_*` variable, and has a default that works.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use anyhow::{Context, ensure};
use clap::{Args, ValueEnum, value_parser};
use ipnet::IpNet;
use lettre::message::Mailbox;
use url::{Host, Url};

use super::ai::AiSettings;
use super::scanner::Scanner;

#[derive(Args, Clone)]
pub struct Settings {
    #[command(flatten)]
    pub storage: Storage,

    /// The address and port to listen on
    #[arg(long, env = "PAGEWARD_LISTEN", default_value = "127.0.0.1:8080", value_name = "PAGEWARD_LISTEN")]
    #[arg(value_parser = socket)]
    pub listen: SocketAddr,

    /// The URL at which clients reach this server [default: the listen address]
    #[arg(long, env = "PAGEWARD_PUBLIC_URL", value_parser = origin, value_name = "PAGEWARD_PUBLIC_URL")]
    pub public_url: Option<String>,

    /// An origin of their own for public pages, which then serves nothing else [default: the public URL]
    #[arg(long, env = "PAGEWARD_PAGES_URL", value_parser = origin, value_name = "PAGEWARD_PAGES_URL")]
    pub pages_url: Option<String>,

    /// The address of your own front end, where links in mail lead [default: plain pages of this server]
    #[arg(long, env = "PAGEWARD_FRONTEND_URL", value_parser = base_url, value_name = "PAGEWARD_FRONTEND_URL")]
    pub frontend_url: Option<String>,

    /// The mail server: smtps://user:password@host, or smtp://host?tls=required [default: .eml files in the data folder]
    #[arg(long, env = "PAGEWARD_SMTP_URL", hide_env_values = true, value_name = "PAGEWARD_SMTP_URL")]
    pub smtp_url: Option<String>,

    /// Who mail is from, such as `Acme <wiki@example.com>` [default: pageward@ the public host]
    #[arg(long, env = "PAGEWARD_MAIL_FROM", value_name = "PAGEWARD_MAIL_FROM")]
    pub mail_from: Option<Mailbox>,

    /// The plan of a new workspace
    #[arg(long, env = "PAGEWARD_DEFAULT_PLAN", default_value = "enterprise", value_name = "PAGEWARD_DEFAULT_PLAN")]
    pub default_plan: String,

    /// A JSON file of tiers, in place of free, pro and enterprise
    #[arg(long, env = "PAGEWARD_PLANS_FILE", value_name = "PAGEWARD_PLANS_FILE")]
    pub plans_file: Option<PathBuf>,

    /// The address and port of the DNS resolver that custom domains are proved by [default: the system's]
    #[arg(long, env = "PAGEWARD_DNS_RESOLVER", value_parser = socket, value_name = "PAGEWARD_DNS_RESOLVER")]
    pub dns_resolver: Option<SocketAddr>,

    /// 32 bytes in base64, the same on every node [default: generated once, in the data folder]
    #[arg(long, env = "PAGEWARD_SECRET_KEY", hide_env_values = true, value_name = "PAGEWARD_SECRET_KEY")]
    pub secret_key: Option<String>,

    /// The key before a rotation, which still opens what is stored
    #[arg(
        long,
        env = "PAGEWARD_PREVIOUS_SECRET_KEY",
        hide_env_values = true,
        value_name = "PAGEWARD_PREVIOUS_SECRET_KEY"
    )]
    pub previous_secret_key: Option<String>,

    /// Whether the operators' console and API are served
    #[arg(long, env = "PAGEWARD_ADMIN", default_value = "on", value_name = "PAGEWARD_ADMIN")]
    pub admin: Switch,

    /// An address and port for them alone [default: /admin at the public address]
    #[arg(long, env = "PAGEWARD_ADMIN_LISTEN", value_parser = socket, value_name = "PAGEWARD_ADMIN_LISTEN")]
    pub admin_listen: Option<SocketAddr>,

    /// An address and port for /metrics, which asks for no credential [default: none]
    #[arg(long, env = "PAGEWARD_METRICS_LISTEN", value_parser = socket, value_name = "PAGEWARD_METRICS_LISTEN")]
    pub metrics_listen: Option<SocketAddr>,

    /// For how many days the operators' audit trail is kept
    #[arg(
        long,
        env = "PAGEWARD_AUDIT_RETENTION_DAYS",
        default_value_t = 365,
        value_name = "PAGEWARD_AUDIT_RETENTION_DAYS"
    )]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub audit_retention_days: u16,

    /// Whether the schema can be asked for, and GraphiQL is served
    #[arg(long, env = "PAGEWARD_INTROSPECTION", default_value = "on", value_name = "PAGEWARD_INTROSPECTION")]
    pub introspection: Switch,

    /// Who may sign up
    #[arg(long, env = "PAGEWARD_SIGNUP", default_value = "open", value_name = "PAGEWARD_SIGNUP")]
    pub signup: Signup,

    /// Whether rate limits apply; `off` is for tests and benchmarks
    #[arg(long, env = "PAGEWARD_RATE_LIMITS", default_value = "on", value_name = "PAGEWARD_RATE_LIMITS")]
    pub rate_limits: Switch,

    /// How many of members' shares and spaces to keep in memory, at up to some 100 bytes each; 0 turns the cache off
    #[arg(long, env = "PAGEWARD_PERMISSION_CACHE_SIZE", default_value_t = 200_000)]
    #[arg(value_name = "PAGEWARD_PERMISSION_CACHE_SIZE")]
    pub permission_cache_size: u64,

    /// How much memory to keep memberships, pages and blocks in, in MiB; 0 turns the cache off
    #[arg(long, env = "PAGEWARD_CONTENT_CACHE_MIB", default_value_t = 48, value_name = "PAGEWARD_CONTENT_CACHE_MIB")]
    pub content_cache_mib: u32,

    /// The Redis that nodes share their rate limits through: redis://host or rediss://host [default: each counts alone]
    #[arg(long, env = "PAGEWARD_REDIS_URL", hide_env_values = true, value_name = "PAGEWARD_REDIS_URL")]
    pub redis_url: Option<String>,

    /// How many requests this process works on at once; more get 503
    #[arg(long, env = "PAGEWARD_MAX_REQUESTS", default_value_t = 256, value_name = "PAGEWARD_MAX_REQUESTS")]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub max_requests: u16,

    /// After how many seconds a request is given up
    #[arg(long, env = "PAGEWARD_REQUEST_TIMEOUT", default_value_t = 120, value_name = "PAGEWARD_REQUEST_TIMEOUT")]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub request_timeout: u16,

    /// Addresses or networks, comma-separated, whose X-Forwarded-For is believed
    #[arg(long, env = "PAGEWARD_TRUSTED_PROXIES", default_value = "", hide_default_value = true)]
    #[arg(value_parser = |text: &str| list(text, network), value_name = "PAGEWARD_TRUSTED_PROXIES")]
    pub trusted_proxies: List<IpNet>,

    /// Origins, comma-separated, whose pages may call the API, such as https://app.example.com
    #[arg(long, env = "PAGEWARD_CORS_ORIGINS", default_value = "", hide_default_value = true)]
    #[arg(value_parser = |text: &str| list(text, origin), value_name = "PAGEWARD_CORS_ORIGINS")]
    pub cors_origins: List<String>,

    /// How many jobs of each queue this process runs at once; with 0, run `pageward worker` beside it
    #[arg(long, env = "PAGEWARD_WORKERS", default_value_t = 4, value_name = "PAGEWARD_WORKERS")]
    pub workers: u8,

    /// After how many days trashed pages, deleted workspaces and finished operations are purged
    #[arg(long, env = "PAGEWARD_RETENTION_DAYS", default_value_t = 30, value_name = "PAGEWARD_RETENTION_DAYS")]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub retention_days: u16,

    /// The size of the largest file, in MiB
    #[arg(long, env = "PAGEWARD_MAX_FILE_MIB", default_value_t = 50, value_name = "PAGEWARD_MAX_FILE_MIB")]
    #[arg(value_parser = value_parser!(i32).range(1..2048))]
    pub max_file_mib: i32,

    /// The clamd that scans every upload: a host and port, or the path of its socket [default: none]
    #[arg(long, env = "PAGEWARD_CLAMD", value_name = "PAGEWARD_CLAMD")]
    pub clamd: Option<Scanner>,

    /// Whether the pages that bookmarks name are fetched, for their titles
    #[arg(long, env = "PAGEWARD_LINK_PREVIEWS", default_value = "on", value_name = "PAGEWARD_LINK_PREVIEWS")]
    pub link_previews: Switch,

    /// Hosts, comma-separated, that may be fetched although their addresses are not public
    #[arg(long, env = "PAGEWARD_FETCH_ALLOWED_HOSTS", default_value = "", hide_default_value = true)]
    #[arg(value_parser = |text: &str| list(text, host), value_name = "PAGEWARD_FETCH_ALLOWED_HOSTS")]
    pub fetch_allowed_hosts: List<String>,

    /// A PEM file of certificates that fetching trusts, besides the system's
    #[arg(long, env = "PAGEWARD_FETCH_CA_FILE", value_name = "PAGEWARD_FETCH_CA_FILE")]
    pub fetch_ca_file: Option<PathBuf>,

    #[command(flatten)]
    pub ai: AiSettings,
}

impl Settings {
    pub fn origin(&self) -> String {
        self.public_url.clone().unwrap_or_else(|| format!("http://{}", self.listen))
    }

    /// The URL of one of the pages that a person needs a front end for, such as `reset-password`.
    pub fn account_page(&self, name: &str) -> String {
        format!("{}/{name}", self.frontend_url.clone().unwrap_or_else(|| format!("{}/account", self.origin())))
    }

    /// Whether a host, without its port, is that of one of the URLs above.
    pub fn is_own_host(&self, host: &str) -> bool {
        let urls = [&self.public_url, &self.pages_url, &self.frontend_url].into_iter().flatten();
        urls.filter_map(|url| Url::parse(url).ok()).any(|url| url.host_str() == Some(host))
    }

    pub fn pages_origin(&self) -> String {
        self.pages_url.clone().unwrap_or_else(|| self.origin())
    }
}

/// Where the data is.
#[derive(Args, Clone)]
pub struct Storage {
    /// The folder for the SQLite file, uploaded files and the generated key
    #[arg(long, env = "PAGEWARD_DATA_DIR", default_value = "./pageward-data", value_name = "PAGEWARD_DATA_DIR")]
    pub data_dir: PathBuf,

    /// A postgres:// URL [default: SQLite in the data folder]
    #[arg(long, env = "PAGEWARD_DATABASE_URL", hide_env_values = true, value_name = "PAGEWARD_DATABASE_URL")]
    pub database_url: Option<String>,

    /// The postgres:// URL of a streaming replica, which is read when it has caught up [default: none]
    #[arg(long, env = "PAGEWARD_REPLICA_URL", hide_env_values = true, value_name = "PAGEWARD_REPLICA_URL")]
    pub replica_url: Option<String>,

    /// After how many seconds PostgreSQL cancels a statement, but for the sweep's, operators' and the look-up of a session
    #[arg(long, env = "PAGEWARD_STATEMENT_TIMEOUT", default_value_t = 30, value_name = "PAGEWARD_STATEMENT_TIMEOUT")]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub statement_timeout: u16,

    /// Where uploaded files go: s3://bucket/prefix or file:///folder [default: in the data folder]
    #[arg(long, env = "PAGEWARD_STORAGE_URL", hide_env_values = true, value_name = "PAGEWARD_STORAGE_URL")]
    pub storage_url: Option<String>,
}

impl Storage {
    /// The path of a file in the data folder, which is made if it is missing, for this user alone.
    pub fn file(&self, name: &str) -> anyhow::Result<PathBuf> {
        let mut folder = std::fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        let made = folder.recursive(true).create(&self.data_dir);
        made.with_context(|| format!("PAGEWARD_DATA_DIR: cannot use {} as a folder", self.data_dir.display()))?;
        Ok(self.data_dir.join(name))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Signup {
    /// Anyone
    Open,
    /// The first account, and then only those who hold an invitation
    Invite,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

impl Switch {
    pub fn is_on(self) -> bool {
        self == Self::On
    }
}

/// Not spelled `Vec`, which clap would take for a flag that repeats.
type List<T> = Vec<T>;

fn list<T>(text: &str, parse: fn(&str) -> anyhow::Result<T>) -> anyhow::Result<List<T>> {
    text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(parse).collect()
}

fn socket(text: &str) -> anyhow::Result<SocketAddr> {
    text.replacen("localhost:", "127.0.0.1:", 1)
        .parse()
        .ok()
        .context("expected an address and a port, such as 0.0.0.0:8080")
}

fn network(text: &str) -> anyhow::Result<IpNet> {
    let network = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    network.ok().with_context(|| format!("`{text}` is neither an IP address nor a network such as 10.0.0.0/8"))
}

/// Spelled as in a parsed URL.
fn host(text: &str) -> anyhow::Result<String> {
    let host = Host::parse(text).ok().filter(|_| !text.contains('*'));
    Ok(host
        .with_context(|| format!("`{text}` is not a host such as wiki.internal, with no scheme or port"))?
        .to_string())
}

/// With no slash at its end.
fn base_url(text: &str) -> anyhow::Result<String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https") && url.query().is_none());
    let url = url.with_context(|| format!("`{text}` is not a URL such as https://example.com/app, with no query"))?;
    Ok(url.as_str().trim_end_matches('/').to_owned())
}

/// Spelled as a browser sends it in `Origin`.
fn origin(text: &str) -> anyhow::Result<String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https") && !text.contains('*'));
    let url = url.with_context(|| format!("`{text}` is not an origin such as https://app.example.com"))?;
    ensure!(url.path() == "/" && url.query().is_none(), "`{text}` must end after its host and port");
    Ok(url.origin().ascii_serialization())
}
