//! Where a request came from.

use std::net::{IpAddr, SocketAddr};

use axum::http::{HeaderMap, header};
use ipnet::IpNet;
use url::Url;

use super::credentials::text;
use crate::access::Client;

const USER_AGENT_LENGTH: usize = 256;

pub fn client(peer: SocketAddr, headers: &HeaderMap, trusted_proxies: &[IpNet]) -> Client {
    let user_agent = headers.get(header::USER_AGENT).map(|value| String::from_utf8_lossy(value.as_bytes()));
    Client {
        ip: address(peer.ip().to_canonical(), headers, trusted_proxies),
        user_agent: user_agent.map(|text| text.chars().take(USER_AGENT_LENGTH).collect()),
        site: [header::ORIGIN, header::REFERER].into_iter().find_map(|name| host(text(headers, name)?)),
    }
}

fn host(url: &str) -> Option<String> {
    Url::parse(url).ok()?.host_str().filter(|host| host.len() <= 253).map(str::to_owned)
}

/// Follows `X-Forwarded-For` back for as long as a trusted proxy vouches for it. The client wrote all before that.
fn address(peer: IpAddr, headers: &HeaderMap, trusted_proxies: &[IpNet]) -> IpAddr {
    let lines = headers.get_all("x-forwarded-for").into_iter().rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')).map_while(parse_hop);
    let mut address = peer;
    while trusted_proxies.iter().any(|proxy| proxy.contains(&address))
        && let Some(hop) = hops.next()
    {
        address = hop;
    }
    address
}

/// Some proxies add the port.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    let address = hop.parse().or_else(|_| hop.parse::<SocketAddr>().map(|socket| socket.ip()));
    address.ok().map(|address: IpAddr| address.to_canonical())
}
