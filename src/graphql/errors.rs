//! Our errors in GraphQL's shape.

use async_graphql::{ErrorExtensionValues, ServerError, Value};

use crate::error::{Code, Error};

pub fn to_field_error(error: Error) -> async_graphql::Error {
    async_graphql::Error { extensions: Some(extensions(&error)), message: error.message.into_owned(), source: None }
}

pub fn to_server_error(error: Error, request_id: &str) -> ServerError {
    let extensions = Some(extensions(&error));
    completed(ServerError { extensions, ..ServerError::new(error.message, None) }, request_id)
}

/// The library's own errors are all about the request, and have no code. An internal one gets the request's ID.
pub fn completed(mut error: ServerError, request_id: &str) -> ServerError {
    let extensions = error.extensions.get_or_insert_with(|| extensions(&Error::new(Code::BadUserInput, "")));
    if extensions.get("code") == Some(&Value::from(Code::Internal.wire().0)) {
        extensions.set("requestId", request_id);
    }
    error
}

fn extensions(error: &Error) -> ErrorExtensionValues {
    let (code, status) = error.code.wire();
    let mut extensions = ErrorExtensionValues::default();
    extensions.set("code", code);
    extensions.set("status", status);
    for (name, value) in &error.details {
        extensions.set(name, Value::from_json(value.clone()).unwrap_or_default());
    }
    extensions
}
