//! The real router, in this process.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use axum::body::Body;
use axum::extract::ConnectInfo;
use axum::http::Request;
use chrono::{DateTime, TimeDelta, Utc};
use pageward::harness::Harness;
use serde_json::json;
use tower::ServiceExt;

use super::{Actor, PASSWORD, Reply, TestDatabase, dns};

#[derive(Clone)]
pub struct Server {
    pub harness: Arc<Harness>,
    pub database: Arc<TestDatabase>,
    clock: Arc<Mutex<DateTime<Utc>>>,
}

impl Server {
    pub async fn new() -> Self {
        Self::with(&[]).await
    }

    /// Rate limits are off unless `flags` say otherwise.
    pub async fn with(flags: &[&str]) -> Self {
        Self::on(TestDatabase::migrated().await, flags).await
    }

    pub async fn on(database: TestDatabase, flags: &[&str]) -> Self {
        Self::start(Arc::new(database), Arc::new(Mutex::new("2030-01-01T09:00:00Z".parse().unwrap())), flags).await
    }

    /// Another node on the same database.
    pub async fn second_node(&self, flags: &[&str]) -> Self {
        Self::start(self.database.clone(), self.clock.clone(), flags).await
    }

    async fn start(database: Arc<TestDatabase>, clock: Arc<Mutex<DateTime<Utc>>>, given: &[&str]) -> Self {
        let is_given = |flag: &String| given.iter().any(|own| own.split('=').next() == flag.split('=').next());
        let defaults = database.flags().into_iter().chain(["--rate-limits=off".to_owned(), dns::FLAG.clone()]);
        let flags: Vec<String> =
            defaults.filter(|flag| !is_given(flag)).chain(given.iter().map(ToString::to_string)).collect();
        let shared = clock.clone();
        // It ticks at each reading, so that no two things happen at once.
        let now = move || {
            let mut now = shared.lock().unwrap();
            *now += TimeDelta::nanoseconds(1001);
            *now
        };
        Self { harness: Arc::new(Harness::start(&flags, now).await.unwrap()), database, clock }
    }

    pub fn now(&self) -> DateTime<Utc> {
        *self.clock.lock().unwrap()
    }

    pub fn advance(&self, by: TimeDelta) {
        *self.clock.lock().unwrap() += by;
    }

    pub fn anonymous(&self) -> Actor {
        Actor::anonymous(self.clone())
    }

    /// Signs up `<name>@example.com`.
    pub async fn sign_up(&self, name: &str) -> Actor {
        let email = format!("{name}@example.com");
        let input = json!({"email": email, "name": name, "password": PASSWORD});
        self.anonymous().signed_in(&email, &self.anonymous().mutate_for("signUp", input, "token user { id }").await)
    }

    pub async fn send(&self, request: Request<Body>) -> Reply {
        Self::send_to(&self.harness.router, request).await
    }

    pub async fn send_to(router: &axum::Router, mut request: Request<Body>) -> Reply {
        if request.extensions().get::<ConnectInfo<SocketAddr>>().is_none() {
            request.extensions_mut().insert(ConnectInfo(SocketAddr::from(([127, 0, 0, 1], 1))));
        }
        // In a task of its own, as in the real server, and so not on top of the test's own stack.
        let response = tokio_util::task::AbortOnDropHandle::new(tokio::spawn(router.clone().oneshot(request)));
        Reply::read(response.await.unwrap().unwrap()).await
    }

    /// How many statements `work` takes.
    pub async fn statements(&self, work: impl Future<Output = Reply>) -> u64 {
        let before = self.harness.statements();
        work.await.ok("");
        self.harness.statements() - before
    }
}
