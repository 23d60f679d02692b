//! The proof that a write is allowed, made inside the transaction that will make the write.

use std::marker::PhantomData;

use uuid::Uuid;

use super::{Ability, Caller, Id, Kind, Policy, Scope, Seat, Write};
use crate::error::Result;
use crate::infra::database::{Lock, Path, Reach};

/// `P` allows the ability `A` on a subject, and will until the write ends: every revocation waits for its locks.
///
/// A use case takes one as its parameter, so its signature says what it needs.
pub struct Authorized<P: Target, A, M = MayChangeAccess> {
    key: P::Key,
    subject: P::Subject,
    write: Write,
    proven: PhantomData<fn() -> (A, M)>,
}

impl<P: Target, A: Claim, M: Mode> Authorized<P, A, M> {
    pub fn split(self) -> (P::Subject, Write) {
        (self.subject, self.write)
    }

    pub fn subject(&self) -> &P::Subject {
        &self.subject
    }

    /// Lets go of the locks and the connection for slow work, such as hashing a password, and is then made afresh.
    pub async fn paused<T>(self, caller: &Caller, work: impl Future<Output = Result<T>>) -> Result<(Self, T)> {
        drop(self.write);
        let done = work.await?;
        Ok((caller.authorize(self.key).await?, done))
    }
}

impl Caller {
    /// Begins a write, and runs checks 1 to 6 on what `key` names.
    pub async fn authorize<P: Target, A: Claim, M: Mode>(&self, key: P::Key) -> Result<Authorized<P, A, M>> {
        let id = key.id();
        if self.account.is_none() {
            // Nobody takes a lock without a credential.
            self.seat(id).await?;
        }
        let reach = Reach { path: Path::Member, user: self.user().unwrap_or_default(), workspace: id.workspace };
        let transaction = self.context.connection.begin(reach, &locks::<M>(self.user(), id)).await?;
        if let Some(account) = &self.account {
            account.confirm_for(Some(Id { kind: Kind::Workspace, row: id.workspace, ..id })).await?;
        }
        let scope = P::enter(self.seat_even_if_deleted(id).await?).await?;
        let mut subject = P::find(&scope, key).await?;
        if let Some(page) =
            P::page(&subject).map(|page| page.id).filter(|_| !M::MAY_CHANGE_ACCESS && id.kind != Kind::Page)
        {
            transaction.lock(Lock::Object(page)).await?;
            subject = P::find(&scope, key).await?;
        }
        P::require(&subject, A::ABILITY)?;
        let write = Write::on_workspace(scope, transaction, M::MAY_CHANGE_ACCESS)
            .await?
            .on_page(P::page(&subject).map(|page| &**page));
        Ok(Authorized { key, subject, write, proven: PhantomData })
    }
}

fn locks<M: Mode>(user: Option<Uuid>, id: Id) -> Vec<Lock> {
    let object = match id.kind {
        _ if M::MAY_CHANGE_ACCESS => None,
        Kind::Page => Some(id.row),
        // Top-level pages have one order across spaces.
        Kind::Space | Kind::Workspace => Some(id.workspace),
        _ => None,
    };
    let workspace = Lock::Workspace { id: id.workspace, is_exclusive: M::MAY_CHANGE_ACCESS };
    let user = user.map(|id| Lock::User { id, is_exclusive: false });
    user.into_iter().chain([workspace]).chain(object.map(Lock::Object)).collect()
}

/// A policy whose subjects can be named by a client.
pub trait Target: Policy {
    type Key: Key;

    /// The subject, or `NOT_FOUND` if it is missing or hidden: checks 4 and 5.
    fn find(scope: &Scope, key: Self::Key) -> impl Future<Output = Result<Self::Subject>> + Send;

    /// For a page, and what lies on one: that page, whose content is changed by one write at a time.
    fn page(_subject: &Self::Subject) -> Option<&super::Page> {
        None
    }

    /// Overridden only by the two things that need no active membership: leaving, and restoring a workspace.
    fn enter(seat: Seat) -> impl Future<Output = Result<Scope>> + Send {
        async move { seat.scope().await }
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

/// Excludes only writes to the same page, and to its siblings as it commits. It fails if it touches anything that access depends on.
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

    claims!(View Comment Create Update Delete Share Admin);
}
