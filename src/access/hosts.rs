//! Lists of domains, each perhaps after `*.`. An empty list allows everything.

pub fn allow(domains: &[String], host: Option<&str>) -> bool {
    let matches =
        |domain: &String, host: &str| domain.strip_prefix('*').map_or(domain == host, |end| host.ends_with(end));
    domains.is_empty() || host.is_some_and(|host| domains.iter().any(|domain| matches(domain, host)))
}

/// An international domain is compared in its ASCII form.
pub fn allow_address(domains: &[String], email: &str) -> bool {
    let host = email.rsplit('@').next().filter(|host| !host.contains('%')).and_then(|host| url::Host::parse(host).ok());
    allow(domains, host.map(|host| host.to_string()).as_deref())
}
