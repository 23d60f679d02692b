//! TXT records, which prove that someone controls a domain.

use std::time::Duration;

use hickory_resolver::Resolver;
use hickory_resolver::config::{NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::RData;

use super::settings::Settings;
use crate::error::{Error, Result};

const TIME_LIMIT: Duration = Duration::from_secs(8);

/// Each call asks afresh, since its caller has probably just made the record.
pub async fn texts(settings: &Settings, name: &str) -> Result<Vec<Vec<u8>>> {
    let builder = match settings.dns_resolver {
        Some(address) => {
            let mut server = NameServerConfig::udp_and_tcp(address.ip());
            server.connections.iter_mut().for_each(|connection| connection.port = address.port());
            Resolver::builder_with_config(
                ResolverConfig::from_name_servers(vec![server]),
                TokioRuntimeProvider::default(),
            )
        }
        None => Resolver::builder_tokio().map_err(no_answer)?,
    };
    let resolver = builder.build().map_err(no_answer)?;
    match tokio::time::timeout(TIME_LIMIT, resolver.txt_lookup(format!("{name}."))).await.map_err(no_answer)? {
        Ok(found) => Ok(Vec::from_iter(found.answers().iter().filter_map(|record| match &record.data {
            RData::TXT(text) => Some(text.txt_data.concat()),
            _ => None,
        }))),
        Err(error) if error.is_no_records_found() => Ok(Vec::new()),
        Err(error) => Err(no_answer(error)),
    }
}

fn no_answer(cause: impl std::fmt::Display) -> Error {
    Error { message: "DNS gave no answer. Try again shortly.".into(), ..Error::unavailable(format!("DNS: {cause}")) }
}
