//! Reads a request's parameters from its JSON body or, for GET, from its URL.

use std::time::Duration;

use async_graphql::{Request, Variables};
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::Query;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use mime::Mime;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::Rejection;
use crate::error::{Code, Error};

pub const MAX_BODY_BYTES: usize = 6 * 1024 * 1024;
const BODY_TIMEOUT: Duration = Duration::from_secs(60);

type Extensions = std::collections::HashMap<String, IgnoredAny>;

/// In a URL the two maps are JSON text.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = r#"one object, such as {"query": "{ me { email } }"}"#)]
struct Params<V, E> {
    query: String,
    operation_name: Option<String>,
    variables: Option<V>,
    extensions: Option<E>,
}

pub async fn read(head: &Parts, body: Body) -> Result<Request, Rejection> {
    let params: Params<Variables, Extensions> = match head.method {
        Method::POST => from_body(&collect(head, body).await?)?,
        _ => from_url(head)?,
    };
    Ok(request(params))
}

/// From the payload of a message on a socket.
pub fn from_message(payload: serde_json::Value) -> Option<Request> {
    serde_json::from_value(payload).ok().map(request)
}

fn request(params: Params<Variables, Extensions>) -> Request {
    let mut request = Request::new(params.query).variables(params.variables.unwrap_or_default());
    request.operation_name = params.operation_name.filter(|name| !name.is_empty());
    request
}

fn from_body(body: &[u8]) -> Result<Params<Variables, Extensions>, Rejection> {
    // Some Windows tools begin UTF-8 with a byte-order mark.
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    if body.trim_ascii_start().starts_with(b"[") {
        return Err(malformed("The body is a list, and batches are not supported. Send one request at a time."));
    }
    json("The body", body)
}

fn from_url(head: &Parts) -> Result<Params<Variables, Extensions>, Rejection> {
    let Query(params) = Query::<Params<String, String>>::try_from_uri(&head.uri)
        .map_err(|_| malformed("Put the document in the `query` parameter, once, or send it by POST as JSON."))?;
    let given = |text: Option<String>| text.filter(|text| !text.is_empty());
    Ok(Params {
        query: params.query,
        operation_name: params.operation_name,
        variables: given(params.variables).map(|text| json("`variables`", text.as_bytes())).transpose()?,
        extensions: given(params.extensions).map(|text| json("`extensions`", text.as_bytes())).transpose()?.flatten(),
    })
}

/// Only JSON is read. A form cannot send it, and a script on another origin must first be allowed to.
async fn collect(head: &Parts, body: Body) -> Result<Bytes, Rejection> {
    let media = head.headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()?.parse::<Mime>().ok());
    let is_json = |media: Mime| {
        media.essence_str() == "application/json"
            && media.get_param(mime::CHARSET).is_none_or(|name| name == mime::UTF_8)
    };
    if !media.is_some_and(is_json) {
        let message = "Send the body in UTF-8, with `Content-Type: application/json`.";
        return Err(Rejection::bad_request(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
    }
    let too_large = || {
        Error::new(Code::PayloadTooLarge, "The body is larger than 6 MiB. Send less at a time.")
            .with("limit", MAX_BODY_BYTES)
    };
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(too_large().into());
    }
    match tokio::time::timeout(BODY_TIMEOUT, Limited::new(body, MAX_BODY_BYTES).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large().into()),
        Ok(Err(_)) => Err(malformed("The body was cut short. Send it again.")),
        Err(_) => Err(Rejection::bad_request(StatusCode::REQUEST_TIMEOUT, "The body took over a minute to arrive.")),
    }
}

fn json<T: DeserializeOwned>(what: &str, text: &[u8]) -> Result<T, Rejection> {
    serde_json::from_slice(text).map_err(|error| malformed(format!("{what} is not the JSON expected: {error}.")))
}

fn malformed(message: impl Into<String>) -> Rejection {
    Rejection::bad_request(StatusCode::BAD_REQUEST, message)
}
