//! The one error type, as clients see it.

use std::borrow::Cow;
use std::fmt::Display;

use serde_json::Value;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    BadUserInput,
    QueryTooComplex,
    PersistedQueryNotFound,
    Unauthenticated,
    InvalidCredentials,
    TotpRequired,
    Forbidden,
    QuotaExceeded,
    CollaboratorLimitReached,
    FeatureNotAvailableInPlan,
    WorkspaceAccessDenied,
    WorkspaceSuspended,
    InvalidShareToken,
    ShareTokenPasswordRequired,
    NotFound,
    Conflict,
    PayloadTooLarge,
    RateLimited,
    ShareTokenRateLimitExceeded,
    Internal,
    Unavailable,
    NotConfigured,
}

impl Code {
    /// Its name, and the HTTP status that it stands for.
    pub fn wire(self) -> (&'static str, u16) {
        match self {
            Self::BadUserInput => ("BAD_USER_INPUT", 400),
            Self::QueryTooComplex => ("QUERY_TOO_COMPLEX", 400),
            Self::PersistedQueryNotFound => ("PERSISTED_QUERY_NOT_FOUND", 400),
            Self::Unauthenticated => ("UNAUTHENTICATED", 401),
            Self::InvalidCredentials => ("INVALID_CREDENTIALS", 401),
            Self::TotpRequired => ("TOTP_REQUIRED", 401),
            Self::QuotaExceeded => ("QUOTA_EXCEEDED", 403),
            Self::CollaboratorLimitReached => ("COLLABORATOR_LIMIT_REACHED", 403),
            Self::FeatureNotAvailableInPlan => ("FEATURE_NOT_AVAILABLE_IN_PLAN", 403),
            Self::Forbidden => ("FORBIDDEN", 403),
            Self::WorkspaceAccessDenied => ("WORKSPACE_ACCESS_DENIED", 403),
            Self::WorkspaceSuspended => ("WORKSPACE_SUSPENDED", 403),
            Self::InvalidShareToken => ("INVALID_SHARE_TOKEN", 403),
            Self::ShareTokenPasswordRequired => ("SHARE_TOKEN_PASSWORD_REQUIRED", 403),
            Self::NotFound => ("NOT_FOUND", 404),
            Self::Conflict => ("CONFLICT", 409),
            Self::PayloadTooLarge => ("PAYLOAD_TOO_LARGE", 413),
            Self::RateLimited => ("RATE_LIMITED", 429),
            Self::ShareTokenRateLimitExceeded => ("SHARE_TOKEN_RATE_LIMIT_EXCEEDED", 429),
            Self::Internal => ("INTERNAL", 500),
            Self::Unavailable => ("UNAVAILABLE", 503),
            Self::NotConfigured => ("NOT_CONFIGURED", 503),
        }
    }

    pub fn status(self) -> http::StatusCode {
        http::StatusCode::from_u16(self.wire().1).unwrap_or(http::StatusCode::INTERNAL_SERVER_ERROR)
    }
}

/// A refusal or a failure. Its message says what to do next.
#[derive(Clone, Debug)]
pub struct Error {
    pub code: Code,
    pub message: Cow<'static, str>,
    /// Goes into `extensions`, beside the code.
    pub details: Vec<(&'static str, Value)>,
}

impl Error {
    pub fn new(code: Code, message: impl Into<Cow<'static, str>>) -> Self {
        Self { code, message: message.into(), details: Vec::new() }
    }

    pub fn with(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.details.push((name, value.into()));
        self
    }

    /// Takes no argument, so that a hidden object cannot be told from a missing one.
    pub fn not_found() -> Self {
        Self::new(Code::NotFound, "Not found. Check the ID, cursor or token, or ask for access.")
    }

    pub fn unauthenticated() -> Self {
        Self::new(Code::Unauthenticated, "Sign in, and send the token as `Authorization: Bearer <token>`.")
    }

    /// The same whether it is unknown, expired, revoked or used up.
    pub fn invalid_link() -> Self {
        Self::new(Code::InvalidShareToken, "This link does not work, or no longer does. Ask its sender for a new one.")
    }

    pub fn detail(&self, name: &str) -> Option<&Value> {
        self.details.iter().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    /// `problem` continues a sentence that begins with the field's name.
    pub fn bad_input(field: &str, problem: impl Display) -> Self {
        Self::new(Code::BadUserInput, format!("`{field}` {problem}.")).with("field", field)
    }

    pub fn conflict(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(Code::Conflict, message)
    }

    /// Logs the cause, which the client never sees.
    pub fn internal(cause: impl Display) -> Self {
        tracing::error!(%cause, "internal error");
        Self::new(Code::Internal, "Something went wrong on the server. If it happens again, report the request ID.")
    }

    pub fn disk_full(cause: impl Display) -> Self {
        let message = "The server's disk is full, so this was not saved. Tell whoever runs the server.";
        Self { message: message.into(), ..Self::unavailable(cause) }
    }

    /// For a failure to write, whose cause may be a full disk.
    pub fn from_disk(error: impl std::error::Error + 'static) -> Self {
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |cause| cause.source());
        let mut kinds = causes.filter_map(|cause| cause.downcast_ref::<std::io::Error>()).map(std::io::Error::kind);
        if kinds.any(|kind| kind == std::io::ErrorKind::StorageFull) {
            Self::disk_full(error)
        } else {
            Self::unavailable(error)
        }
    }

    /// Logs the cause, which the client never sees.
    pub fn unavailable(cause: impl Display) -> Self {
        tracing::error!(%cause, "service unavailable");
        Self::new(Code::Unavailable, "The server cannot do this right now. Try again shortly.")
    }
}

/// For commands, which report errors to a terminal.
impl From<Error> for anyhow::Error {
    fn from(error: Error) -> Self {
        Self::msg(error.message)
    }
}

pub trait Found<T> {
    /// Turns `NOT_FOUND` into `None`, for references that may point at something hidden.
    fn if_found(self) -> Result<Option<T>>;
}

impl<T> Found<T> for Result<T> {
    fn if_found(self) -> Result<Option<T>> {
        match self {
            Err(error) if error.code == Code::NotFound => Ok(None),
            other => other.map(Some),
        }
    }
}
