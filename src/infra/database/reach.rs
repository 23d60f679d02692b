//! What a statement is meant to reach. PostgreSQL is told, so that it can hold the statement to it.

use uuid::Uuid;

use crate::infra::tokens::TokenHash;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    pub path: Path,
    pub user: Uuid,
    pub workspace: Uuid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    /// Only the tables that belong to no workspace.
    Global,
    /// One workspace, as its member.
    Member,
    /// The workspaces of one user, and who else is in them.
    Memberships,
    /// A workspace that this transaction creates.
    Founding,
    /// One invitation, and the membership that it offers.
    Joining(TokenHash),
    /// One's own membership, to end it, also while suspended.
    Leaving,
    /// One link, and its page.
    Link(TokenHash),
    /// One API token, before its owner is known.
    Token(TokenHash),
    /// The custom domains that are proved for one host, by the hash of its name.
    Host(TokenHash),
    /// A workspace's provider, those who have linked it, and the membership that it offers.
    SingleSignOn,
    /// The rows that name one user, to hand them to the tombstone.
    Erasing,
    /// The metadata of an operator's workspaces, to read; and in one of them, what operators mend.
    Operator,
    /// The queue of jobs, and what is due to be purged.
    Upkeep,
    /// One workspace's content, to read, and its search index, to write.
    Indexing,
    /// Every workspace's log and API tokens, to read, for a node's sockets.
    Watching,
    /// One workspace's integrations and open pages, to read.
    Delivering,
}

impl Reach {
    pub const GLOBAL: Self = Self { path: Path::Global, user: Uuid::nil(), workspace: Uuid::nil() };

    /// Local to the transaction, so that nothing is left on a pooled connection. No part is text from a client.
    pub(super) fn to_postgres(self) -> String {
        let (path, token) = match &self.path {
            Path::Global => ("global", &[][..]),
            Path::Member => ("member", &[][..]),
            Path::Memberships => ("memberships", &[][..]),
            Path::Founding => ("founding", &[][..]),
            Path::Joining(token) => ("joining", &token[..]),
            Path::Link(token) => ("link", &token[..]),
            Path::Leaving => ("leaving", &[][..]),
            Path::Token(token) => ("token", &token[..]),
            Path::Host(host) => ("host", &host[..]),
            Path::SingleSignOn => ("sso", &[][..]),
            Path::Erasing => ("erasing", &[][..]),
            Path::Operator => ("operator", &[][..]),
            Path::Upkeep => ("upkeep", &[][..]),
            Path::Indexing => ("indexing", &[][..]),
            Path::Watching => ("watching", &[][..]),
            Path::Delivering => ("delivering", &[][..]),
        };
        let token = data_encoding::HEXLOWER.encode(token);
        format!(
            "SET LOCAL pageward.path = '{path}'; SET LOCAL pageward.user_id = '{}'; \
             SET LOCAL pageward.workspace_id = '{}'; SET LOCAL pageward.token_hash = '{token}';",
            self.user, self.workspace
        )
    }
}
