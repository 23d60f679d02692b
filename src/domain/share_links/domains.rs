//! Checks the lists of domains that people type.

use url::Url;

use crate::domain::text;
use crate::error::{Error, Result};

pub const MAX_DOMAINS: usize = 20;

/// Each as a lower-case ASCII host, perhaps after `*.`. They go into a header, so nothing else may be in them.
pub fn checked(field: &str, given: &[String]) -> Result<Vec<String>> {
    if given.len() > MAX_DOMAINS {
        return Err(text::too_large(field, "items", given.len(), MAX_DOMAINS));
    }
    let problem =
        |index| Error::bad_input(&format!("{field}.{index}"), "is not a domain such as example.com or *.example.com");
    given.iter().enumerate().map(|(index, text)| domain(text).ok_or_else(|| problem(index))).collect()
}

/// People paste origins too, and put `@` before a mail domain.
pub fn domain(text: &str) -> Option<String> {
    let text = text.trim().trim_start_matches('@').to_ascii_lowercase();
    let text = text.strip_prefix("https://").or(text.strip_prefix("http://")).unwrap_or(&text);
    let (wildcard, name) = text.strip_prefix("*.").map_or(("", text), |name| ("*.", name));
    let url =
        Url::parse(&format!("https://{name}")).ok().filter(|url| url.path() == "/" && url.username().is_empty())?;
    let host = url.host_str()?;
    let is_label =
        |label: &str| !label.is_empty() && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    (host.len() <= 253 && host.split('.').all(is_label)).then(|| format!("{wildcard}{host}"))
}
