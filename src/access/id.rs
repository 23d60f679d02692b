//! IDs as clients see them: opaque, typed, and carrying their workspace, so that no look-up is ever unscoped.

use std::fmt;

use data_encoding::BASE64URL_NOPAD;
use sea_orm::{EnumIter, Iterable};
use uuid::Uuid;

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumIter)]
pub enum Kind {
    /// What a malformed ID becomes. It then takes the same way as a missing one, and gets the same answer.
    Junk,
    User,
    Session,
    Workspace,
    Member,
    Invitation,
    Space,
    Page,
    Share,
    ShareLink,
    Block,
    Comment,
    Group,
    File,
    Database,
    Row,
    Snapshot,
    Template,
    Operation,
    ApiToken,
    CustomDomain,
    DataExport,
    OnboardingDraft,
    StarterTemplate,
    Integration,
    Delivery,
    AccessReview,
    Finding,
    RiskException,
    Operator,
    OperatorToken,
    Errand,
}

impl Kind {
    /// Whether its objects belong to no workspace.
    pub fn is_global(self) -> bool {
        matches!(
            self,
            Self::Junk
                | Self::User
                | Self::Session
                | Self::DataExport
                | Self::OnboardingDraft
                | Self::StarterTemplate
                | Self::Operator
                | Self::OperatorToken
                | Self::Errand
        )
    }

    fn prefix(self) -> &'static str {
        match self {
            Self::Junk => "",
            Self::User => "user",
            Self::Session => "session",
            Self::Workspace => "workspace",
            Self::Member => "member",
            Self::Invitation => "invitation",
            Self::Space => "space",
            Self::Page => "page",
            Self::Share => "share",
            Self::ShareLink => "link",
            Self::Block => "block",
            Self::Comment => "comment",
            Self::Group => "group",
            Self::File => "file",
            Self::Database => "database",
            Self::Row => "row",
            Self::Snapshot => "snapshot",
            Self::Template => "template",
            Self::Operation => "operation",
            Self::ApiToken => "apitoken",
            Self::CustomDomain => "domain",
            Self::DataExport => "dataexport",
            Self::OnboardingDraft => "draft",
            Self::StarterTemplate => "starter",
            Self::Integration => "integration",
            Self::Delivery => "delivery",
            Self::AccessReview => "review",
            Self::Finding => "finding",
            Self::RiskException => "exception",
            Self::Operator => "operator",
            Self::OperatorToken => "operatortoken",
            Self::Errand => "errand",
        }
    }
}

/// A proposal: nothing is known about an ID until it is resolved inside a scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    pub kind: Kind,
    /// Nil for what belongs to no workspace.
    pub(super) workspace: Uuid,
    pub(super) row: Uuid,
}

impl Id {
    const JUNK: Self = Self::global(Kind::Junk, Uuid::nil());

    pub const fn global(kind: Kind, row: Uuid) -> Self {
        Self { kind, workspace: Uuid::nil(), row }
    }

    pub fn parse(text: &str) -> Self {
        // Every object has one spelling, so that a client's cache cannot hold it twice.
        Self::decode(text).filter(|id| id.to_string() == text).unwrap_or(Self::JUNK)
    }

    fn decode(text: &str) -> Option<Self> {
        let (prefix, encoded) = text.split_once('_')?;
        let kind = Kind::iter().find(|kind| kind.prefix() == prefix)?;
        let bytes = BASE64URL_NOPAD.decode(encoded.as_bytes()).ok()?;
        let (workspace, row) = bytes.split_last_chunk::<16>()?;
        let row = Uuid::from_bytes(*row);
        let workspace = match kind {
            _ if kind.is_global() => Uuid::nil(),
            Kind::Workspace => row,
            _ => Uuid::from_slice(workspace).ok()?,
        };
        Some(Self { kind, workspace, row })
    }

    /// `text`, such as a URL, with each ID of a page, file or database in it changed to what `other` gives for it.
    pub fn replace_all(text: &str, other: impl Fn(Self) -> Option<Self>) -> String {
        let found = [Kind::Page, Kind::File, Kind::Database].into_iter().flat_map(|kind| {
            let length = Self::global(kind, Uuid::nil()).to_string().len();
            text.match_indices(kind.prefix()).filter_map(move |(start, _)| text.get(start..start + length))
        });
        let changes = found.filter_map(|id| Some((id, other(Self::parse(id))?)));
        changes.fold(text.to_owned(), |text, (old, new)| text.replace(old, &new.to_string()))
    }

    /// The row of what belongs to no workspace. The others are resolved by `Seat::row_of`.
    pub fn global_row(self, kind: Kind) -> Result<Uuid> {
        (self.kind == kind && self.workspace.is_nil()).then_some(self.row).ok_or_else(Error::not_found)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let both = [self.workspace.into_bytes(), self.row.into_bytes()];
        let bytes = match self.kind {
            kind if kind.is_global() || kind == Kind::Workspace => self.row.as_bytes(),
            _ => both.as_flattened(),
        };
        write!(formatter, "{}_{}", self.kind.prefix(), BASE64URL_NOPAD.encode(bytes))
    }
}
