//! The rules about owners that bind operators too.

use pageward_entity::{Role, member, user, visit};
use sea_orm::ColumnTrait;

use super::{Capability, Operator};
use crate::access::{Id, Kind, Query};
use crate::error::{Error, Result};
use crate::infra::clock::Time;

impl Operator {
    pub async fn is_last_owner(&self, member: &member::Model) -> Result<bool> {
        let others = self.owners(member)?.filter(member::Column::Id.ne(member.id));
        Ok(member.role == Role::Owner && !others.exists().await?)
    }

    /// Refuses unless `heir` is an active admin, and no owner who can sign in has been seen `since`.
    pub async fn require_heir(&self, heir: &member::Model, since: Time) -> Result<()> {
        let account = self.user(Id::global(Kind::User, heir.user_id)).await?;
        if heir.role != Role::Admin || heir.suspended_at.or(account.suspended_at).is_some() {
            return Err(Error::conflict("Only an admin who is not suspended can be made the owner."));
        }
        let workspace = Some(Self::workspace_id(heir.workspace_id));
        let seen =
            self.find::<visit::Entity>(Capability::Workspaces, workspace)?.filter(visit::Column::SeenAt.gt(since));
        let is_recent = sea_orm::sea_query::any![
            member::Column::CreatedAt.gt(since),
            member::Column::Id.in_subquery(seen.subquery(visit::Column::Id))
        ];
        let owners = self.owners(heir)?.filter(is_recent).join(member::Column::UserId, user::Column::Id, user::Entity);
        match owners.filter(user::Column::SuspendedAt.is_null()).exists().await? {
            true => Err(Error::conflict(
                "This workspace is not abandoned: an owner was there in the last 30 days. Ask them, or suspend their account first.",
            )),
            false => Ok(()),
        }
    }

    /// The active ones of the workspace that `member` is in.
    fn owners(&self, member: &member::Model) -> Result<Query<member::Entity>> {
        let members = self.find::<member::Entity>(Capability::Users, Some(Self::workspace_id(member.workspace_id)))?;
        Ok(members.filter(member::Column::Role.eq(Role::Owner)).filter(member::Column::SuspendedAt.is_null()))
    }
}
