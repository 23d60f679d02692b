//! Reads a request's parameters from its JSON body or, for GET, from its URL.

use futures_util::TryStreamExt;

use async_graphql::{Request, Variables};
use axum::body::{Body, HttpBody};
use axum::extract::Query;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
use mime::Mime;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::Rejection;
use crate::error::{Code, Error};
use crate::http::BODY_TIMEOUT;
use crate::infra::load::Load;

pub const MAX_BODY_BYTES: usize = 6 * 1024 * 1024;
/// Up to here a body is always read, so that large ones cannot crowd out the usual.
const SMALL_BODY_BYTES: usize = 32 * 1024;

type Extensions = std::collections::HashMap<String, async_graphql::Value>;

/// In a URL the two maps are JSON text.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = r#"one object, such as {"query": "{ me { email } }"}"#)]
struct Params<V, E> {
    query: Option<String>,
    operation_name: Option<String>,
    variables: Option<V>,
    extensions: Option<E>,
}

pub type Held<'a> = Vec<tokio::sync::SemaphorePermit<'a>>;

pub async fn read<'a>(head: &Parts, body: Body, load: Option<&'a Load>) -> Result<(Request, Held<'a>), Rejection> {
    let mut held = Held::new();
    let params: Params<Variables, Extensions> = match head.method {
        Method::POST => from_body(&collect(head, body, load, &mut held).await?)?,
        _ => from_url(head)?,
    };
    let missing = || malformed("Put the document in `query`, as a string.");
    Ok((request(params).ok_or_else(missing)?, held))
}

/// From the payload of a message on a socket.
pub fn from_message(payload: serde_json::Value) -> Option<Request> {
    serde_json::from_value(payload).ok().and_then(request)
}

/// `None` with neither a document nor its hash.
fn request(params: Params<Variables, Extensions>) -> Option<Request> {
    let extensions = params.extensions.unwrap_or_default();
    let query = params.query.or(extensions.contains_key("persistedQuery").then(String::new))?;
    let mut request = Request::new(query).variables(params.variables.unwrap_or_default());
    request.operation_name = params.operation_name.filter(|name| !name.is_empty());
    request.extensions.extend(extensions);
    Some(request)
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
async fn collect<'a>(
    head: &Parts,
    body: Body,
    load: Option<&'a Load>,
    held: &mut Held<'a>,
) -> Result<Vec<u8>, Rejection> {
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
    let all = async {
        let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
        while let Some(chunk) =
            chunks.try_next().await.map_err(|_| malformed("The body was cut short. Send it again."))?
        {
            match bytes.len() + chunk.len() {
                size if size > MAX_BODY_BYTES => return Err(too_large().into()),
                size if size > SMALL_BODY_BYTES => held.extend(load.map(|load| load.hold(chunk.len())).transpose()?),
                _ => {}
            }
            bytes.extend_from_slice(&chunk);
        }
        Ok(bytes)
    };
    let late = |_| Rejection::bad_request(StatusCode::REQUEST_TIMEOUT, "The body took over a minute to arrive.");
    tokio::time::timeout(BODY_TIMEOUT, all).await.map_err(late)?
}

fn json<T: DeserializeOwned>(what: &str, text: &[u8]) -> Result<T, Rejection> {
    serde_json::from_slice(text).map_err(|error| malformed(format!("{what} is not the JSON expected: {error}.")))
}

fn malformed(message: impl Into<String>) -> Rejection {
    Rejection::bad_request(StatusCode::BAD_REQUEST, message)
}
