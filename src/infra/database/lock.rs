//! PostgreSQL's advisory locks. SQLite has one writer at a time, and needs none.

use uuid::Uuid;

/// Held until the transaction ends. A transaction takes at most one of each kind, and in
/// this order, so no two can wait for each other. Several workspaces are locked in the order of their `key`.
#[derive(Clone, Copy)]
pub enum Lock {
    Migration,
    /// Exclusive to change an operator, shared for all else that operators do.
    Operators {
        is_exclusive: bool,
    },
    /// Exclusive to end a credential, shared to write with one.
    User {
        id: Uuid,
        is_exclusive: bool,
    },
    /// Exclusive to change access, shared to write anything else.
    Workspace {
        id: Uuid,
        is_exclusive: bool,
    },
    /// The one object that a content write is about.
    Object(Uuid),
    /// A workspace's quotas, while one is counted and then used.
    Quota(Uuid),
    /// A workspace's search index.
    Index(Uuid),
}

impl Lock {
    /// The low bits of a UUIDv7 are random. Two IDs that share them only wait for each other needlessly.
    pub fn key(id: &Uuid) -> u128 {
        id.as_u128() & 0x7fff_ffff
    }

    /// Takes them from left to right.
    pub(super) fn to_postgres(locks: &[Self]) -> String {
        let calls = Vec::from_iter(locks.iter().map(|lock| lock.call()));
        if calls.is_empty() { String::new() } else { format!("SELECT {};", calls.join(", ")) }
    }

    fn call(self) -> String {
        // "PW" in the high bytes, to keep clear of other programs' locks.
        const NAMESPACE: i32 = 0x5057_0000;
        let (kind, id, is_exclusive) = match self {
            Self::Migration => (0, Uuid::nil(), true),
            Self::User { id, is_exclusive } => (1, id, is_exclusive),
            Self::Workspace { id, is_exclusive } => (2, id, is_exclusive),
            Self::Object(id) => (3, id, true),
            Self::Quota(id) => (4, id, true),
            Self::Index(id) => (5, id, true),
            Self::Operators { is_exclusive } => (6, Uuid::nil(), is_exclusive),
        };
        let suffix = if is_exclusive { "" } else { "_shared" };
        format!("pg_advisory_xact_lock{suffix}({}, {})", NAMESPACE + kind, Self::key(&id))
    }
}
