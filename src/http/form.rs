//! Reads a posted form, before its request takes a place among those that are running.

use axum::Form;
use axum::body::Body;
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;

use super::BODY_TIMEOUT;

pub async fn read<T: DeserializeOwned>(head: &Parts, body: Body) -> Result<T, StatusCode> {
    let form = Form::from_request(Request::from_parts(head.clone(), body), &());
    let form = tokio::time::timeout(BODY_TIMEOUT, form).await.map_err(|_| StatusCode::REQUEST_TIMEOUT)?;
    form.map(|Form(form)| form).map_err(|rejection| rejection.status())
}
