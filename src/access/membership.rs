//! A caller's place in one workspace: checks 2 and 3 of the rule.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use pageward_entity::{Role, member, workspace};
use sea_orm::ColumnTrait;
use tokio::sync::OnceCell;
use uuid::Uuid;

use super::grants::Grants;
use super::query::Joined;
use super::{Account, Id, Kind, Query, Scope};
use crate::error::{Code, Error, Result};
use crate::infra::database::{Path, Reach};
use crate::infra::services::Services;

/// It may be suspended, and so may its workspace. It reads nothing by itself: that takes a [`Scope`].
#[derive(Clone)]
pub struct Membership(Arc<Inner>);

struct Inner {
    account: Account,
    workspace: workspace::Model,
    member: member::Model,
    /// Of the snapshot that the rows above were read in.
    generation: u64,
    grants: OnceCell<Arc<Grants>>,
}

pub(super) type MembershipRow = Joined<workspace::Model, member::Model>;

impl Membership {
    pub(super) fn new(account: &Account, Joined(workspace, member): MembershipRow) -> Self {
        let generation = account.context.connection.generation();
        Self(Arc::new(Inner { account: account.clone(), workspace, member, generation, grants: OnceCell::new() }))
    }

    /// The workspaces within `reach` that `account` belongs to.
    pub(super) fn rows(account: &Account, reach: Reach) -> Query<workspace::Entity, MembershipRow> {
        Query::<workspace::Entity>::new(&account.context, reach)
            .join(workspace::Column::Id, member::Column::WorkspaceId, member::Entity)
            .filter(member::Column::UserId.eq(account.id))
    }

    /// One statement reads the role, both suspensions and the access epoch.
    pub(super) async fn find(account: &Account, workspace: Uuid) -> Result<Self> {
        if workspace.is_nil() {
            return Err(Error::not_found());
        }
        let rows = Self::rows(account, account.reach(Path::Member, workspace));
        let row = rows.filter(workspace::Column::Id.eq(workspace)).one().await?;
        row.map(|row| Self::new(account, row)).ok_or_else(|| foreign(account, workspace))
    }

    pub(super) fn unless_deleted(self) -> Result<Self> {
        self.workspace().deleted_at.is_none().then_some(self).ok_or_else(Error::not_found)
    }

    pub fn account(&self) -> &Account {
        &self.0.account
    }

    pub fn services(&self) -> &Services {
        self.0.account.services()
    }

    pub fn workspace(&self) -> &workspace::Model {
        &self.0.workspace
    }

    pub fn member(&self) -> &member::Model {
        &self.0.member
    }

    pub fn user_id(&self) -> Uuid {
        self.0.member.user_id
    }

    /// Why the membership gives nothing at present, if it does not.
    pub fn standing(&self) -> Result<()> {
        if self.workspace().deleted_at.is_some() { Err(Error::not_found()) } else { self.unsuspended() }
    }

    pub(super) fn unsuspended(&self) -> Result<()> {
        workspace_unsuspended(self.workspace())?;
        match self.member().suspended_at {
            Some(_) => Err(Error::new(Code::WorkspaceAccessDenied, "Your membership is suspended. Ask an admin.")),
            None => Ok(()),
        }
    }

    /// The role that counts: none, unless the membership is in good standing.
    pub(super) fn role(&self) -> Option<Role> {
        self.standing().ok().map(|()| self.member().role)
    }

    pub async fn scope(&self) -> Result<Scope> {
        self.standing()?;
        let grants = self.0.grants.get_or_try_init(|| self.account().context.gate.grants.get(self)).await?;
        Ok(Scope::new(self.clone(), Path::Member, grants.clone()))
    }

    /// For the writes that begin or end a membership, which see no page. It skips check 3.
    pub(super) fn scope_without_grants(&self, path: Path) -> Scope {
        Scope::new(self.clone(), path, Arc::default())
    }

    /// Whether a read made now would be of committed rows, in the snapshot that the epoch came from.
    pub(super) fn is_current(&self) -> bool {
        let context = &self.account().context;
        self.0.generation == context.connection.generation() && !context.has_changed_access.load(Ordering::Relaxed)
    }

    /// The ID of a row of this workspace.
    pub fn id_of(&self, kind: Kind, row: Uuid) -> Id {
        Id { kind, workspace: self.workspace().id, row }
    }

    pub fn workspace_id(&self) -> Id {
        self.id_of(Kind::Workspace, self.workspace().id)
    }

    /// The row that a client's ID proposes, if the ID is of this kind and of this workspace.
    pub fn row_of(&self, kind: Kind, id: Id) -> Result<Uuid> {
        self.row_if_ours(kind, id)
            .ok_or_else(|| if id.kind == kind { foreign(self.account(), id.workspace) } else { Error::not_found() })
    }

    /// For an ID in stored content: if that is foreign, it is not the reader's doing.
    pub fn row_if_ours(&self, kind: Kind, id: Id) -> Option<Uuid> {
        (id.kind == kind && id.workspace == self.workspace().id).then_some(id.row)
    }
}

pub(super) fn workspace_unsuspended(workspace: &workspace::Model) -> Result<()> {
    match workspace.suspended_at {
        Some(_) => {
            Err(Error::new(Code::WorkspaceSuspended, "This workspace is suspended. Ask whoever runs the server."))
        }
        None => Ok(()),
    }
}

fn foreign(account: &Account, workspace: Uuid) -> Error {
    tracing::warn!(user = %account.id, %workspace, "idor.cross_workspace");
    Error::not_found()
}
