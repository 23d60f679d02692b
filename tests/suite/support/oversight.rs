//! What actors do with integrations and access reviews.

use axum::body::Body;
use axum::http::Request;
use pageward::harness::Queue;
use serde_json::{Value, json};

use super::https::{Https, json_answer};
use super::{Actor, Reply, Server, TimeDelta, merged};

/// It answers with the status that its path names, or else 200.
pub async fn receiver() -> Https {
    Https::serve(|request, _| json_answer(request.path[1..].parse().unwrap_or(200), &json!({}))).await
}

impl Server {
    pub async fn deliver(&self) -> usize {
        self.drain(Queue::Deliveries).await
    }
}

impl Actor {
    pub async fn try_integrate(&self, url: &str, more: Value) -> Reply {
        let input = merged(json!({"workspaceId": self.workspace, "kind": "WEBHOOK", "name": "Hook", "url": url}), more);
        self.mutate_for("createIntegration", input, "secret integration { id }").await
    }

    pub async fn integrate(&self, url: &str, more: Value) -> String {
        self.try_integrate(url, more).await.string("integration.id")
    }

    pub async fn deliveries(&self, integration: &str, fields: &str) -> Value {
        self.node(integration, &format!("... on Integration {{ deliveries {{ nodes {{ {fields} }} }} }}"))
            .await
            .ok("deliveries.nodes")
    }

    /// A frozen draft.
    pub async fn review(&self, space: Option<&str>) -> String {
        let input = json!({"workspaceId": self.workspace, "spaceId": space});
        let started = self.mutate_for("startAccessReview", input, "accessReview { id operation { id } }").await;
        self.server.work().await;
        let operation = self.operation(&started.string("accessReview.operation.id")).await;
        assert_eq!(operation["result"]["id"], started.ok("accessReview.id"), "{operation}");
        started.string("accessReview.id")
    }

    pub async fn on_review(&self, mutation: &str, review: &str) -> Reply {
        self.mutate(mutation, json!({"accessReviewId": review})).await
    }

    pub async fn read_review(&self, review: &str, list: &str, fields: &str) -> Vec<Value> {
        let reply =
            self.node(review, &format!("... on AccessReview {{ list: {list} {{ nodes {{ {fields} }} }} }}")).await;
        reply.ok("list.nodes").as_array().unwrap().clone()
    }

    /// For thirty days.
    pub async fn request_exception(&self, finding: &Value) -> Reply {
        let input =
            json!({"findingId": finding, "reason": "Typed reason", "endsAt": self.server.now() + TimeDelta::days(30)});
        self.mutate_for("requestException", input, "exception { id }").await
    }

    pub async fn on_exception(&self, mutation: &str, exception: &str) -> Reply {
        self.mutate_for(mutation, json!({"exceptionId": exception}), "exception { status }").await
    }

    /// `edition` is `pack` or `customer-safe-pack`.
    pub async fn download_pack(&self, review: &str, edition: &str) -> Reply {
        let request = Request::get(format!("/reviews/{review}/{edition}.zip"))
            .header("authorization", format!("Bearer {}", self.token));
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        self.server.send(request.body(Body::empty()).unwrap()).await
    }
}
