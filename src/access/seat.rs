//! A caller's place in one workspace: checks 2 and 3 of the rule.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use pageward_entity::operation::Under;
use pageward_entity::{Role, api_token, member, workspace};
use sea_orm::{ColumnTrait, Condition};
use tokio::sync::OnceCell;
use uuid::Uuid;

use super::caller::Context;
use super::grants::Grants;
use super::query::Joined;
use super::unscoped::Link;
use super::{Account, Client, Id, Kind, Query, Scope, roles};
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::database::{Path, Reach};
use crate::infra::services::Services;

/// They are a member, or hold a pass to one page, or both. A member may be suspended, and so may the workspace. A seat
/// reads nothing by itself: that takes a [`Scope`].
#[derive(Clone)]
pub struct Seat(Arc<Inner>);

struct Inner {
    context: Arc<Context>,
    /// `None` for a visitor who is not signed in, or whose credential is for another workspace.
    account: Option<Account>,
    workspace: workspace::Model,
    member: Option<member::Model>,
    link: Option<Link>,
    /// One reading of the clock, so that the rule and its SQL agree on which shares have expired.
    now: Time,
    /// Of the snapshot that the rows above were read in.
    generation: u64,
    grants: OnceCell<Arc<Grants>>,
}

pub(super) type MembershipRow = Joined<workspace::Model, member::Model>;

impl Seat {
    pub(super) fn of_member(account: &Account, Joined(workspace, member): MembershipRow, link: Option<Link>) -> Self {
        Self::new(&account.context, Some(account), workspace, Some(member), link)
    }

    pub(super) fn of_visitor(context: &Arc<Context>, account: Option<&Account>, link: Link) -> Self {
        Self::new(context, account, link.workspace().clone(), None, Some(link))
    }

    fn new(
        context: &Arc<Context>,
        account: Option<&Account>,
        workspace: workspace::Model,
        member: Option<member::Model>,
        link: Option<Link>,
    ) -> Self {
        let (now, generation) = (context.gate.services.clock.now(), context.connection.generation());
        Self(Arc::new(Inner {
            context: context.clone(),
            account: account.cloned(),
            workspace,
            member,
            link,
            now,
            generation,
            grants: OnceCell::new(),
        }))
    }

    /// The workspaces within `reach` that `account` belongs to. One statement reads the role, both suspensions and the
    /// access epoch.
    pub(super) fn memberships(account: &Account, reach: Reach) -> Query<workspace::Entity, MembershipRow> {
        Query::<workspace::Entity>::new(&account.context, reach)
            .join(workspace::Column::Id, member::Column::WorkspaceId, member::Entity)
            .filter(member::Column::UserId.eq(account.id))
            .filter(Condition::all().add_option(account.confined_to().map(|only| workspace::Column::Id.eq(only))))
    }

    pub(super) fn unless_deleted(self) -> Result<Self> {
        self.workspace().deleted_at.is_none().then_some(self).ok_or_else(Error::not_found)
    }

    pub(super) fn context(&self) -> &Context {
        &self.0.context
    }

    pub fn services(&self) -> &Services {
        &self.0.context.gate.services
    }

    pub fn client(&self) -> &Client {
        &self.0.context.client
    }

    pub fn workspace(&self) -> &workspace::Model {
        &self.0.workspace
    }

    /// For a visitor, the workspace does not exist.
    pub fn member(&self) -> Result<&member::Model> {
        self.0.member.as_ref().ok_or_else(Error::not_found)
    }

    pub fn link(&self) -> Option<&Link> {
        self.0.link.as_ref()
    }

    pub fn user(&self) -> Option<Uuid> {
        self.0.account.as_ref().map(|account| account.id)
    }

    pub fn api_token(&self) -> Option<&api_token::Model> {
        self.0.account.as_ref()?.api_token()
    }

    /// The spaces that the caller's API token is limited to, if it is.
    pub(super) fn token_spaces(&self) -> Option<&BTreeSet<Uuid>> {
        self.api_token()?.limits.spaces.as_ref()
    }

    pub fn sso_identity(&self) -> Option<Uuid> {
        self.0.account.as_ref()?.sso_identity()
    }

    fn is_from_sso(&self) -> bool {
        self.0.account.as_ref().is_some_and(Account::is_from_sso)
    }

    /// A provider is left to ask for its own second factor.
    pub fn has_second_factor(&self) -> bool {
        self.is_from_sso() || self.0.account.as_ref().is_some_and(Account::has_two_factor)
    }

    /// For what only someone who is signed in can do.
    pub fn user_id(&self) -> Result<Uuid> {
        self.user().ok_or_else(Error::unauthenticated)
    }

    pub fn now(&self) -> Time {
        self.0.now
    }

    /// Why the seat gives nothing at present, if it does not.
    pub fn standing(&self) -> Result<()> {
        if self.workspace().deleted_at.is_some() { Err(Error::not_found()) } else { self.active() }
    }

    /// Check 3: nothing is suspended, and a member has signed in as the workspace requires.
    pub(super) fn active(&self) -> Result<()> {
        self.unsuspended()?;
        let (Some(member), workspace) = (&self.0.member, self.workspace()) else { return Ok(()) };
        // An owner's password goes on working, or a provider that broke would lock everyone out for good.
        let (requires, message) = if workspace.requires_sso && !self.is_from_sso() && !roles::is_owner(member.role) {
            (
                "SINGLE_SIGN_ON",
                "This workspace requires its single sign-on. Link your account to it, and sign in there.",
            )
        } else if workspace.requires_two_factor && !self.has_second_factor() {
            ("TWO_FACTOR", "This workspace requires two-factor sign-in. Turn it on with `beginTotp`.")
        } else {
            return Ok(());
        };
        Err(Error::new(Code::WorkspaceAccessDenied, message).with("requires", requires))
    }

    pub(super) fn unsuspended(&self) -> Result<()> {
        workspace_unsuspended(self.workspace())?;
        match self.0.member.as_ref().and_then(|member| member.suspended_at) {
            Some(_) => Err(Error::new(Code::WorkspaceAccessDenied, "Your membership is suspended. Ask an admin.")),
            None => Ok(()),
        }
    }

    /// The role that counts: none, but for a member in good standing.
    pub(super) fn role(&self) -> Option<Role> {
        self.standing().ok().and(self.0.member.as_ref()).map(|member| member.role)
    }

    pub async fn scope(&self) -> Result<Scope> {
        self.standing()?;
        match (&self.0.member, &self.0.link) {
            (None, Some(link)) => Ok(self.scope_without_grants(link.path())),
            _ => {
                let grants = self.0.grants.get_or_try_init(|| self.context().gate.grants.get(self)).await?;
                Ok(Scope::new(self.clone(), Path::Member, grants.clone()))
            }
        }
    }

    /// For visitors, and for the writes that begin or end a membership, which see no page. It skips check 3.
    pub(super) fn scope_without_grants(&self, path: Path) -> Scope {
        Scope::new(self.clone(), path, Arc::default())
    }

    /// Whether a read made now would be of committed rows, in the snapshot that the epoch came from.
    pub(super) fn is_current(&self) -> bool {
        let context = self.context();
        self.0.generation == context.connection.generation() && !context.has_changed_access.load(Ordering::Relaxed)
    }

    /// The ID of a row of this workspace.
    pub fn id_of(&self, kind: Kind, row: Uuid) -> Id {
        Id { kind, workspace: self.workspace().id, row }
    }

    pub fn id_under(&self, under: Under) -> Id {
        match under {
            Under::Page(page) => self.id_of(Kind::Page, page),
            Under::Space(space) => self.id_of(Kind::Space, space),
        }
    }

    pub fn workspace_id(&self) -> Id {
        self.id_of(Kind::Workspace, self.workspace().id)
    }

    /// The row that a client's ID proposes, if the ID is of this kind and of this workspace.
    pub fn row_of(&self, kind: Kind, id: Id) -> Result<Uuid> {
        self.row_if_ours(kind, id)
            .ok_or_else(|| if id.kind == kind { foreign(self.user(), id.workspace) } else { Error::not_found() })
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

pub(super) fn foreign(user: Option<Uuid>, workspace: Uuid) -> Error {
    if !workspace.is_nil() {
        tracing::warn!(user = user.map(tracing::field::display), %workspace, "idor.cross_workspace");
    }
    Error::not_found()
}
