//! Every column that the console lists or searches. None is a title, text, a file's name or a secret.
//!
//! Left out on purpose, since they can quote content: a job's task and error message, a log entry's details, and the names
//! of spaces and templates.

use super::Capability;
use crate::access::Kind;

pub struct Listing {
    pub needs: Capability,
    /// That of each row's ID, if anything can be done to it.
    pub(super) kind: Option<Kind>,
    /// It is `t` in the SQL below.
    pub(super) table: &'static str,
    pub(super) condition: &'static str,
    pub(super) tenancy: Tenancy,
    /// Each with its heading, its shape and its SQL.
    pub columns: &'static [(&'static str, Shape, &'static str)],
}

/// How a row comes to be an operator's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tenancy {
    /// By `workspace_id`, which is the start of its key.
    Keyed,
    /// By `workspace_id`, if it has one. They are listed by time alone.
    Tagged,
    Workspace,
    /// By their memberships.
    User,
    /// Only to one who has all workspaces.
    Installation,
    Own,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Text,
    State,
    Json,
    Number,
    Bytes,
    Money,
    Time,
    Id(Kind),
}

impl Listing {
    pub fn is_by_workspace(&self) -> bool {
        matches!(self.tenancy, Tenancy::Keyed | Tenancy::Tagged | Tenancy::User)
    }

    const fn of(
        table: &'static str,
        kind: Option<Kind>,
        needs: Capability,
        columns: &'static [(&'static str, Shape, &'static str)],
    ) -> Self {
        Self { needs, kind, table, condition: "TRUE", tenancy: Tenancy::Keyed, columns }
    }

    const fn only(self, condition: &'static str) -> Self {
        Self { condition, ..self }
    }

    const fn by(self, tenancy: Tenancy) -> Self {
        Self { tenancy, ..self }
    }

    const fn failed(self) -> Self {
        Self { needs: Capability::Dashboards, condition: "t.status = 'FAILED'", ..self }
    }
}

/// The address of the user whom a column names.
macro_rules! address {
    ($column:literal) => {
        concat!(
            "(SELECT CASE WHEN u.deleted_at IS NULL THEN u.email ELSE u.name END FROM users u WHERE u.id = t.",
            $column,
            ")"
        )
    };
}

use Shape::{Bytes, Id, Json, Money, Number, State, Text, Time};

pub const USERS: Listing = Listing::of("users", Some(Kind::User), Capability::Users, &[
    ("Address", Text, "t.email"),
    ("Name", Text, "t.name"),
    ("State", State, "CASE WHEN t.suspended_at IS NOT NULL THEN 'suspended' WHEN t.email_verified_at IS NULL THEN 'unverified' ELSE 'active' END"),
    ("Two-factor", Text, "CASE WHEN t.totp_confirmed_at IS NULL THEN 'off' ELSE 'on' END"),
    ("Sessions", Number, "(SELECT count(*) FROM sessions s WHERE s.user_id = t.id AND s.expires_at > @now)"),
    ("Joined", Time, "t.created_at"),
    ("ID", Id(Kind::User), "t.id"),
]).only("t.deleted_at IS NULL").by(Tenancy::User);

pub const WORKSPACES: Listing = Listing::of("workspaces", Some(Kind::Workspace), Capability::Workspaces, &[
    ("State", State, "CASE WHEN t.deleted_at IS NOT NULL THEN 'deleted' WHEN t.suspended_at IS NOT NULL THEN 'suspended' ELSE 'active' END"),
    ("Plan", Text, "t.plan ->> 'name'"),
    ("Plan status", State, "t.plan ->> 'status'"),
    ("Members", Number, "(SELECT count(*) FROM members m WHERE m.workspace_id = t.id)"),
    ("Created", Time, "t.created_at"),
    ("ID", Id(Kind::Workspace), "t.id"),
]).by(Tenancy::Workspace);

pub const MEMBERS: Listing = Listing::of(
    "members",
    Some(Kind::Member),
    Capability::Workspaces,
    &[
        ("Address", Text, address!("user_id")),
        ("Role", Text, "lower(t.role)"),
        (
            "State",
            State,
            "CASE WHEN coalesce(t.suspended_at, (SELECT u.suspended_at FROM users u WHERE u.id = t.user_id)) IS NULL \
            THEN 'active' ELSE 'suspended' END",
        ),
        ("Joined", Time, "t.created_at"),
        (
            "Last seen",
            Time,
            "coalesce((SELECT seen_at FROM visits v WHERE v.workspace_id = t.workspace_id AND v.id = t.id), t.created_at)",
        ),
    ],
);

pub const PAGES: Listing = Listing::of(
    "pages",
    None,
    Capability::Workspaces,
    &[
        ("ID", Id(Kind::Page), "t.id"),
        ("Parent", Id(Kind::Page), "t.parent_id"),
        ("Author", Text, address!("author_id")),
        ("Visibility", Text, "lower(t.visibility)"),
        ("State", State, "CASE WHEN t.trashed_at IS NULL THEN 'live' ELSE 'trashed' END"),
        ("Size", Bytes, "t.content_bytes"),
        ("Changed", Time, "t.updated_at"),
    ],
)
.only("t.staged_by IS NULL");

pub const FILES: Listing = Listing::of(
    "files",
    Some(Kind::File),
    Capability::Workspaces,
    &[
        ("ID", Id(Kind::File), "t.id"),
        ("Page", Id(Kind::Page), "t.page_id"),
        ("Uploader", Text, address!("uploader_id")),
        ("Type", Text, "t.content_type"),
        ("Size", Bytes, "t.size"),
        ("Uploaded", Time, "t.created_at"),
    ],
)
.only("t.object IS NOT NULL");

pub const TEMPLATES: Listing = Listing::of(
    "templates",
    Some(Kind::Template),
    Capability::Workspaces,
    &[
        ("ID", Id(Kind::Template), "t.id"),
        ("Maker", Text, address!("maker_id")),
        ("Pages", Number, "t.page_count"),
        ("Made", Time, "t.created_at"),
    ],
)
.only("t.staged_by IS NULL");

pub const LINKS: Listing = Listing::of(
    "share_links",
    Some(Kind::ShareLink),
    Capability::Workspaces,
    &[
        ("ID", Id(Kind::ShareLink), "t.id"),
        ("Page", Id(Kind::Page), "t.page_id"),
        ("Creator", Text, address!("creator_id")),
        ("Mode", Text, "lower(t.mode) || CASE WHEN t.password_hash IS NULL THEN '' ELSE ', password' END"),
        ("Uses", Number, "t.use_count"),
        ("Last used", Time, "t.last_used_at"),
        ("Expires", Time, "t.expires_at"),
    ],
);

pub const ACTIVITY: Listing = Listing::of(
    "activity",
    None,
    Capability::Activity,
    &[
        ("Time", Time, "t.created_at"),
        ("Action", Text, "t.action"),
        (
            "Actor",
            Text,
            concat!(
                "CASE WHEN t.details ->> 'byOperator' IS NULL THEN ",
                address!("actor_id"),
                " ELSE 'an operator' END"
            ),
        ),
        ("About", Text, address!("user_id")),
        ("Page", Id(Kind::Page), "t.page_id"),
    ],
)
.by(Tenancy::Tagged);

pub const AI_CALLS: Listing = Listing::of(
    "ai_calls",
    None,
    Capability::Workspaces,
    &[
        ("Time", Time, "t.created_at"),
        ("User", Text, address!("user_id")),
        ("Purpose", Text, "t.purpose"),
        ("Model", Text, "t.model"),
        ("State", State, "CASE WHEN t.has_failed THEN 'failed' ELSE 'succeeded' END"),
        ("Tokens in", Number, "t.input_tokens"),
        ("Tokens out", Number, "t.output_tokens"),
        ("Cost", Money, "t.cost_nanos"),
    ],
)
.by(Tenancy::Tagged);

pub const CHUNKS: Listing = Listing::of(
    "passages",
    None,
    Capability::Reindex,
    &[
        ("Page", Id(Kind::Page), "t.page_id"),
        ("Source", Text, "CASE WHEN t.entry_id = t.page_id THEN 'page' ELSE 'row or later part' END"),
        ("Characters", Number, "length(t.text)"),
        (
            "Embedding",
            State,
            "CASE WHEN t.embedding_id IS NOT NULL THEN 'stored' WHEN t.embed_at IS NOT NULL THEN 'not yet' ELSE 'none' END",
        ),
    ],
);

pub const OPERATIONS: Listing = Listing::of(
    "operations",
    Some(Kind::Operation),
    Capability::Jobs,
    &[
        ("Started", Time, "t.created_at"),
        ("Kind", Text, "replace(t.task ->> 'kind', '_', ' ')"),
        ("State", State, "lower(t.status)"),
        ("Tries", Number, "t.tries"),
        ("Error", Text, "t.error_code"),
        ("ID", Id(Kind::Operation), "t.id"),
    ],
);

pub const DELIVERIES: Listing = Listing::of(
    "deliveries",
    Some(Kind::Delivery),
    Capability::Jobs,
    &[
        ("Queued", Time, "t.created_at"),
        ("Action", Text, "t.action"),
        ("State", State, "lower(t.status)"),
        ("Tries", Number, "t.tries"),
        ("Answer", Text, "t.response_status"),
    ],
);

pub const ERRANDS: Listing = Listing::of(
    "errands",
    Some(Kind::Errand),
    Capability::Errands,
    &[
        ("Queued", Time, "t.created_at"),
        ("Kind", Text, "CASE WHEN t.user_id IS NULL THEN 'mail' ELSE 'data export' END"),
        ("State", State, "lower(t.status)"),
        ("Tries", Number, "t.tries"),
        ("Due", Time, "CASE WHEN t.finished_at IS NULL THEN t.due_at END"),
    ],
)
.by(Tenancy::Installation);

pub const FAILED_OPERATIONS: Listing = OPERATIONS.failed();
pub const FAILED_DELIVERIES: Listing = DELIVERIES.failed();
pub const FAILED_ERRANDS: Listing = ERRANDS.failed();

pub const AUDIT: Listing = Listing::of(
    "audit_entries",
    None,
    Capability::Audit,
    &[
        ("Time", Time, "t.created_at"),
        ("Operator", Text, "t.actor"),
        ("Action", Text, "t.action"),
        ("Arguments", Json, "t.arguments"),
        ("Result", State, "t.result"),
    ],
)
.by(Tenancy::Tagged);

pub const STARTER_TEMPLATES: Listing = Listing::of(
    "starter_templates",
    Some(Kind::StarterTemplate),
    Capability::StarterTemplates,
    &[("Name", Text, "t.name"), ("Description", Text, "t.description"), ("Characters", Number, "length(t.markdown)")],
)
.by(Tenancy::Installation);

pub const OPERATORS: Listing = Listing::of(
    "operators",
    Some(Kind::Operator),
    Capability::Operators,
    &[
        ("Address", Text, "t.email"),
        ("Role", Text, "t.role"),
        ("Workspaces", Text, "CASE WHEN t.workspaces IS NULL THEN 'all' ELSE 'a list' END"),
        ("Two-factor", Text, "CASE WHEN t.totp_confirmed_at IS NULL THEN 'off' ELSE 'on' END"),
        ("Created", Time, "t.created_at"),
    ],
)
.by(Tenancy::Installation);

pub const OWN_TOKENS: Listing = Listing::of(
    "operator_credentials",
    Some(Kind::OperatorToken),
    Capability::OwnAccount,
    &[("Name", Text, "t.name"), ("Issued", Time, "t.created_at"), ("Expires", Time, "t.expires_at")],
)
.only("t.name IS NOT NULL AND t.expires_at > @now")
.by(Tenancy::Own);
