mod cookies;
mod protocol;
mod routes;

use axum::body::Body;
use axum::http::Request;

use crate::support::*;

pub async fn send(
    server: &Server,
    method: &str,
    target: &str,
    headers: &[(&str, &str)],
    body: impl Into<Body>,
) -> Reply {
    let request = headers
        .iter()
        .fold(Request::builder().method(method).uri(target), |request, (name, value)| request.header(*name, *value));
    server.send(request.body(body.into()).unwrap()).await
}

fn url(parameters: &[(&str, &str)]) -> String {
    format!("/graphql?{}", url::form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).finish())
}

const JSON: (&str, &str) = ("content-type", "application/json");
