//! The sites that a link may be embedded in or followed from. Clients say where they come from, so this keeps honest
//! browsers in line and authenticates nobody.

use url::Url;

use crate::domain::text;
use crate::error::{Error, Result};

pub const MAX_DOMAINS: usize = 20;

/// Each as a lower-case ASCII host, perhaps after `*.`. They go into a header, so nothing else may be in them.
pub fn checked(given: &[String]) -> Result<Vec<String>> {
    if given.len() > MAX_DOMAINS {
        return Err(text::too_large("allowedDomains", "items", given.len(), MAX_DOMAINS));
    }
    let problem = |index| {
        Error::bad_input(&format!("allowedDomains.{index}"), "is not a domain such as example.com or *.example.com")
    };
    given.iter().enumerate().map(|(index, text)| domain(text).ok_or_else(|| problem(index))).collect()
}

/// People paste origins too.
fn domain(text: &str) -> Option<String> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_prefix("https://").or(text.strip_prefix("http://")).unwrap_or(&text);
    let (wildcard, name) = text.strip_prefix("*.").map_or(("", text), |name| ("*.", name));
    let url =
        Url::parse(&format!("https://{name}")).ok().filter(|url| url.path() == "/" && url.username().is_empty())?;
    let host = url.host_str()?;
    let is_label =
        |label: &str| !label.is_empty() && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    (host.len() <= 253 && host.split('.').all(is_label)).then(|| format!("{wildcard}{host}"))
}

/// With no domain, every site and none is allowed.
pub fn allow(domains: &[String], site: Option<&str>) -> bool {
    let matches =
        |domain: &String, site: &str| domain.strip_prefix('*').map_or(domain == site, |ending| site.ends_with(ending));
    domains.is_empty() || site.is_some_and(|site| domains.iter().any(|domain| matches(domain, site)))
}
