//! Someone who sends requests to the operator plane.

use axum::body::Body;
use axum::http::Request;

use super::{PASSWORD, Reply, Server, Value, json};

#[derive(Clone)]
pub struct Operator {
    pub server: Server,
    pub email: String,
    pub headers: Vec<(&'static str, String)>,
}

impl Server {
    /// With every workspace, and a token.
    pub async fn operator(&self, role: &str) -> Operator {
        self.add_operator(format!("{role}@ops.example"), role, "--all-workspaces").await
    }

    pub async fn operator_of(&self, role: &str, workspace: &str) -> Operator {
        self.add_operator(format!("listed-{role}@ops.example"), role, &format!("--workspace={workspace}")).await
    }

    /// Whoever sends these headers, and no others.
    pub fn stranger(&self, headers: &[(&'static str, &str)]) -> Operator {
        let headers = headers.iter().map(|(name, value)| (*name, (*value).to_owned())).collect();
        Operator { server: self.clone(), email: String::new(), headers }
    }

    async fn add_operator(&self, email: String, role: &str, reach: &str) -> Operator {
        self.harness
            .operate(&["operator", "create", &email, "--role", role, reach, "--password", PASSWORD])
            .await
            .unwrap();
        Operator { email, ..self.stranger(&[]) }.with_new_token().await
    }
}

impl Operator {
    pub async fn with_new_token(&self) -> Self {
        let token = self.server.harness.operate(&["operator", "token", &self.email, "--name=test"]).await.unwrap();
        Self { headers: vec![("authorization", format!("Bearer {}", token.trim()))], ..self.clone() }
    }

    pub async fn sign_in(&self, password: &str, code: &str) -> Reply {
        self.server
            .stranger(&[])
            .post("/sign-in", &[("email", &self.email), ("password", password), ("code", code)])
            .await
    }

    /// The same operator with a cookie, and the token that their forms need.
    pub async fn in_browser(&self) -> (Self, String) {
        let cookie = self.sign_in(PASSWORD, "").await.header("set-cookie").split(';').next().unwrap().to_owned();
        let browser = Self { headers: vec![("cookie", cookie)], ..self.clone() };
        let token = browser.get("/account").await.field("form_token");
        (browser, token)
    }

    pub async fn send(&self, method: &str, path: &str, media: &str, body: String) -> Reply {
        let request = Request::builder().method(method).uri(format!("/admin{path}")).header("content-type", media);
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
        self.server.send(request.body(Body::from(body)).unwrap()).await
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "text/plain", String::new()).await
    }

    pub async fn post(&self, path: &str, fields: &[(&str, &str)]) -> Reply {
        self.send("POST", path, "application/x-www-form-urlencoded", serde_urlencoded::to_string(fields).unwrap()).await
    }

    /// Presses a row's button. Gives "OK", or an error's code.
    pub async fn act(&self, path: &str, id: &str) -> String {
        let reply = self.post(path, &[("id", id)]).await;
        if reply.status == 303 { "OK".to_owned() } else { reply.code().to_owned() }
    }

    /// How many rows a list has.
    pub async fn rows(&self, path: &str) -> usize {
        let reply = self.get(path).await;
        assert_eq!(reply.status, 200, "{path}: {}", reply.text);
        reply.text.matches("<div class=\"actions\">").count()
    }

    pub async fn query(&self, query: &str, variables: Value) -> Reply {
        self.send("POST", "/graphql", "application/json", json!({"query": query, "variables": variables}).to_string())
            .await
    }

    pub async fn preflight(&self, runbook: &str, target: Option<&str>) -> Reply {
        let query =
            "mutation($input: PreflightRunbookInput!) { preflightRunbook(input: $input) { report confirmToken } }";
        self.query(query, json!({"input": {"runbook": runbook, "targetId": target}})).await
    }

    pub async fn run(&self, runbook: &str, target: Option<&str>, token: &Value) -> Reply {
        let query = "mutation($input: RunRunbookInput!) { runRunbook(input: $input) { report } }";
        self.query(query, json!({"input": {"runbook": runbook, "targetId": target, "confirmToken": token}})).await
    }

    /// The preflight and then the run. Returns its report.
    pub async fn runbook(&self, runbook: &str, target: Option<&str>) -> String {
        self.run(runbook, target, &self.preflight(runbook, target).await.ok("confirmToken"))
            .await
            .strings("report")
            .join(" ")
    }

    /// Each entry's action and result, oldest first.
    pub async fn audit(&self) -> Vec<String> {
        let entries =
            self.query("{ auditTrail(first: 100) { nodes { action result } } }", Value::Null).await.ok("nodes");
        let line = |it: &Value| format!("{} {}", it["action"].as_str().unwrap(), it["result"].as_str().unwrap());
        entries.as_array().unwrap().iter().rev().map(line).collect()
    }
}

impl Reply {
    /// The text of a page between two pieces of it.
    #[track_caller]
    pub fn between(&self, start: &str, end: &str) -> String {
        let rest = self.text.split_once(start).unwrap_or_else(|| panic!("no {start} in {}", self.text)).1;
        rest.split(end).next().unwrap().replace("&amp;", "&")
    }

    #[track_caller]
    pub fn field(&self, name: &str) -> String {
        self.between(&format!("name=\"{name}\" value=\""), "\"")
    }
}
