//! The proof that a write is allowed, made inside the transaction that will make the write.

use std::marker::PhantomData;

use super::{Ability, Caller, Id, Kind, Membership, Policy, Scope, Write};
use crate::error::Result;
use crate::infra::database::{Lock, Path};

/// `P` allows the ability `A` on a subject, and will until the write ends: every revocation waits for its locks.
///
/// A use case takes one as its parameter, so its signature says what it needs.
pub struct Authorized<P: Policy, A, M = MayChangeAccess> {
    subject: P::Subject,
    write: Write,
    proven: PhantomData<fn() -> (A, M)>,
}

impl<P: Policy, A, M> Authorized<P, A, M> {
    pub fn split(self) -> (P::Subject, Write) {
        (self.subject, self.write)
    }
}

impl Caller {
    /// Begins a write, and runs checks 1 to 6 on what `key` names.
    pub async fn authorize<P: Target, A: Claim, M: Mode>(&self, key: P::Key) -> Result<Authorized<P, A, M>> {
        let account = self.account()?;
        let id = key.id();
        let mut locks = vec![
            Lock::User { id: account.id, is_exclusive: false },
            Lock::Workspace { id: id.workspace, is_exclusive: M::MAY_CHANGE_ACCESS },
        ];
        if !M::MAY_CHANGE_ACCESS {
            // Top-level pages have one order across spaces, so there the workspace is the object.
            locks.push(Lock::Object(if id.kind == Kind::Page { id.row } else { id.workspace }));
        }
        let transaction = self.context.connection.begin(account.reach(Path::Member, id.workspace), &locks).await?;
        account.confirm().await?;
        let scope = P::enter(Membership::find(account, id.workspace).await?).await?;
        let subject = P::find(&scope, key).await?;
        P::require(&subject, A::ABILITY)?;
        let write = Write::on_workspace(scope, transaction, M::MAY_CHANGE_ACCESS).await?;
        Ok(Authorized { subject, write, proven: PhantomData })
    }
}

/// A policy whose subjects can be named by a client.
pub trait Target: Policy {
    type Key: Key;

    /// The subject, or `NOT_FOUND` if it is missing or hidden: checks 4 and 5.
    fn find(scope: &Scope, key: Self::Key) -> impl Future<Output = Result<Self::Subject>> + Send;

    /// Overridden only by the two things that need no active membership: leaving, and restoring a workspace.
    fn enter(membership: Membership) -> impl Future<Output = Result<Scope>> + Send {
        async move { membership.scope().await }
    }
}

/// How a client names a subject. Its first ID decides the workspace.
pub trait Key: Copy + Send {
    fn id(self) -> Id;
}

impl Key for Id {
    fn id(self) -> Id {
        self
    }
}

impl Key for (Id, Id) {
    fn id(self) -> Id {
        self.0
    }
}

pub trait Mode {
    const MAY_CHANGE_ACCESS: bool;
}

/// Excludes every other write in the workspace, and raises its access epoch.
pub struct MayChangeAccess;

/// Excludes only writes to the same page. It fails if it touches anything that access depends on.
pub struct ContentOnly;

impl Mode for MayChangeAccess {
    const MAY_CHANGE_ACCESS: bool = true;
}

impl Mode for ContentOnly {
    const MAY_CHANGE_ACCESS: bool = false;
}

/// An [`Ability`] as a type.
pub trait Claim {
    const ABILITY: Ability;
}

pub mod can {
    macro_rules! claims {
        ($($ability:ident)+) => {$(
            pub struct $ability;

            impl super::Claim for $ability {
                const ABILITY: super::Ability = super::Ability::$ability;
            }
        )+};
    }

    claims!(Create Update Delete Share Admin);
}
