//! Which addresses are on the public internet, after IANA's two registries of special-purpose addresses.

use std::net::IpAddr;
use std::sync::LazyLock;

use ipnet::IpNet;

const SPECIAL: &str = "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 \
    192.0.2.0/24 192.31.196.0/24 192.52.193.0/24 192.88.99.0/24 192.168.0.0/16 192.175.48.0/24 198.18.0.0/15 \
    198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 \
    ::/3 4000::/2 8000::/1 2001::/23 2001:db8::/32 2002::/16 2620:4f:8000::/48 3fff::/20";

/// Azure's host agent, which is the one cloud service of its kind at an ordinary address.
const CLOUD_HOSTS: &str = "168.63.129.16/32";

static REFUSED: LazyLock<Option<Vec<IpNet>>> =
    LazyLock::new(|| SPECIAL.split_whitespace().chain([CLOUD_HOSTS]).map(|network| network.parse().ok()).collect());

/// Of IPv6 only `2000::/3` can be public, so every form that wraps an IPv4 address is refused.
pub fn is_public(address: IpAddr) -> bool {
    REFUSED.as_ref().is_some_and(|refused| !refused.iter().any(|network| network.contains(&address)))
}
