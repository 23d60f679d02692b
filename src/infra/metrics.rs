//! Figures for Prometheus. No label holds anything that a client chose.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::error::{Error, Result};

type Labels<const N: usize> = [(&'static str, String); N];
type Fixed = [(&'static str, &'static str); 2];

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Counter>,
    latency: Family<Labels<1>, Histogram, fn() -> Histogram>,
    errors: Family<Labels<1>, Counter>,
    lookups: Family<Fixed, Counter>,
    connections: Family<Fixed, Gauge>,
    jobs: Family<Fixed, Gauge>,
    pub running: Gauge,
    pub redis_down: Gauge,
}

impl Metrics {
    pub(super) fn new() -> Self {
        let histogram: fn() -> Histogram = || Histogram::new(exponential_buckets(0.0005, 2.0, 16));
        let (requests, errors, lookups, connections, jobs, running, redis_down) = Default::default();
        let (registry, latency) = (Registry::with_prefix("pageward"), Family::new_with_constructor(histogram));
        let mut new = Self { registry, requests, latency, errors, lookups, connections, jobs, running, redis_down };
        new.registry.register("requests", "Requests answered", new.requests.clone());
        new.registry.register("request_seconds", "Time to answer a request", new.latency.clone());
        new.registry.register("errors", "Denials and other errors, of fields too", new.errors.clone());
        new.registry.register("cache_lookups", "Look-ups in each cache", new.lookups.clone());
        new.registry.register("connections", "Connections to the database", new.connections.clone());
        new.registry.register("jobs", "Jobs in each queue, of the whole installation", new.jobs.clone());
        new.registry.register("running_requests", "Requests that are being worked on", new.running.clone());
        new.registry.register("redis_down", "1 while this node counts rate limits by itself", new.redis_down.clone());
        new
    }

    pub fn request(&self, route: &str, status: u16, took: Duration) {
        self.requests.get_or_create(&[("route", route.into()), ("status", status.to_string())]).inc();
        self.latency.get_or_create(&[("route", route.into())]).observe(took.as_secs_f64());
    }

    pub fn error(&self, code: &str) {
        self.errors.get_or_create(&[("code", code.into())]).inc();
    }

    /// Passes on what was `found`.
    pub fn lookup<T>(&self, cache: &'static str, found: Option<T>) -> Option<T> {
        self.lookups.get_or_create(&[("cache", cache), ("result", if found.is_some() { "hit" } else { "miss" })]).inc();
        found
    }

    pub fn connections(&self, pool: &'static str, open: u32, idle: usize) {
        for (state, count) in [("idle", idle as i64), ("busy", (i64::from(open) - idle as i64).max(0))] {
            self.connections.get_or_create(&[("pool", pool), ("state", state)]).set(count);
        }
    }

    pub fn jobs(&self, queue: &'static str, state: &'static str, count: i64) {
        self.jobs.get_or_create(&[("queue", queue), ("state", state)]).set(count);
    }

    /// In the OpenMetrics text format.
    pub fn encode(&self) -> Result<String> {
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry).map(|()| text).map_err(Error::internal)
    }
}
