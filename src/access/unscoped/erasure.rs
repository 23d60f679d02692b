//! Deleting an account, in one transaction that spans every workspace it has touched.

use std::collections::BTreeSet;

use pageward_entity::user::{self, TOMBSTONE};
use pageward_entity::{activity, invitation, member, workspace};
use sea_orm::sea_query::{self, Expr, ExprTrait, OnConflict};
use sea_orm::{ColumnTrait, DbBackend, EntityTrait, Insert, IntoActiveModel, QueryFilter, QueryTrait, Set};
use uuid::Uuid;

use crate::access::seat::MembershipRow;
use crate::access::{Account, Member, Query, Seat, Write};
use crate::error::{Error, Result};
use crate::infra::database::{Lock, Path, Reach, Transaction};

/// Every column that says who made something. A foreign key refuses the deletion if one is missing here.
const AUTHORSHIP: [(&str, &str); 10] = [
    ("pages", "author_id"),
    ("pages", "wall_author_id"),
    ("comments", "author_id"),
    ("files", "uploader_id"),
    ("snapshots", "taker_id"),
    ("templates", "maker_id"),
    ("shares", "sender_id"),
    ("share_links", "creator_id"),
    ("operations", "starter_id"),
    ("invitations", "sender_id"),
];

/// Goes on as a write to the anonymous row that is left. `farewell` is the entry for each workspace that they were in.
pub async fn erase(write: Write<Account>, farewell: impl Fn(&Seat) -> activity::Model) -> Result<Write<Account>> {
    let (account, transaction) = write.into_parts();
    let erasure = Erasure { account: &account, transaction: &transaction };
    let workspaces = erasure.lock_workspaces().await?;
    let seats = Vec::from_iter(erasure.memberships().all().await?.into_iter().map(|row| super::to_seat(&account, row)));
    refuse_a_last_owner(&seats).await?;
    for seat in &seats {
        erasure.leave(seat, farewell(seat)).await?;
    }
    erasure.hand_over().await?;
    erasure.blank_invitations(&workspaces).await?;
    // The row itself goes, since only that takes its append-only log along, with the addresses in it.
    erasure.run(Reach::GLOBAL, user::Entity::delete_many().filter(user::Column::Id.eq(account.id))).await?;
    erasure.run(Reach::GLOBAL, Insert::one(erasure.anonymous(account.id).into_active_model())).await?;
    Ok(Write::on_account(account.reread().await?, transaction))
}

async fn refuse_a_last_owner(seats: &[Seat]) -> Result<()> {
    let mut orphans = Vec::new();
    for seat in seats.iter().filter(|seat| seat.workspace().deleted_at.is_none()) {
        let me = Member::admit(&seat.scope_without_grants(Path::Leaving), seat.member()?.clone())?;
        orphans.extend(me.would_leave_no_owner(None).await?.then_some(seat));
    }
    if orphans.is_empty() {
        return Ok(());
    }
    let names = Vec::from_iter(orphans.iter().map(|seat| format!("“{}”", seat.workspace().name))).join(", ");
    let error = Error::conflict(format!("You are the last owner of {names}. Hand each over or delete it first."));
    Err(error.with("workspaceIds", Vec::from_iter(orphans.iter().map(|seat| seat.workspace_id().to_string()))))
}

struct Erasure<'a> {
    account: &'a Account,
    transaction: &'a Transaction,
}

impl Erasure<'_> {
    fn memberships(&self) -> Query<workspace::Entity, MembershipRow> {
        Seat::memberships(self.account, self.account.reach(Path::Memberships, Uuid::nil()))
    }

    /// Also those that they have left, where their pages may be on the move.
    async fn lock_workspaces(&self) -> Result<Vec<Uuid>> {
        let mut workspaces = BTreeSet::from_iter(self.memberships().ids(workspace::Column::Id).await?);
        for (table, column) in AUTHORSHIP {
            let mut select = sea_query::Query::select();
            select.distinct().column("workspace_id").from(table).and_where(Expr::col(column).eq(self.account.id));
            for row in self.account.context.connection.fetch(self.reach(), self.backend().build(&select)).await? {
                workspaces.insert(row.try_get_by_index(0)?);
            }
        }
        let mut workspaces = Vec::from_iter(workspaces);
        workspaces.sort_by_key(Lock::key);
        for &id in &workspaces {
            self.transaction.lock(Lock::Workspace { id, is_exclusive: true }).await?;
        }
        Ok(workspaces)
    }

    async fn leave(&self, seat: &Seat, farewell: activity::Model) -> Result<()> {
        let (id, epoch) = (seat.workspace().id, seat.workspace().access_epoch);
        let reach = self.account.reach(Path::Leaving, id);
        let raised = workspace::ActiveModel { access_epoch: Set(epoch + 1), ..Default::default() };
        self.run(reach, workspace::Entity::update_many().set(raised).filter(workspace::Column::Id.eq(id))).await?;
        self.run(reach, Insert::one(farewell.into_active_model())).await?;
        let rows = member::Entity::delete_many().filter(member::Column::WorkspaceId.eq(id));
        self.run(reach, rows.filter(member::Column::UserId.eq(self.account.id))).await
    }

    /// The tombstone is a member of nothing, so a wall that it holds is open to nobody new.
    async fn hand_over(&self) -> Result<()> {
        let tombstone = Insert::one(self.anonymous(TOMBSTONE).into_active_model());
        self.run(Reach::GLOBAL, tombstone.on_conflict(OnConflict::new().do_nothing().to_owned())).await?;
        // Nobody could accept them any more, so they give up their places.
        let now = self.account.services().clock.now();
        let expired = invitation::ActiveModel { sender_id: Set(TOMBSTONE), expires_at: Set(now), ..Default::default() };
        let sent =
            invitation::Entity::update_many().set(expired).filter(invitation::Column::SenderId.eq(self.account.id));
        self.run(self.reach(), sent.filter(invitation::Column::ExpiresAt.gt(now))).await?;
        for (table, column) in AUTHORSHIP {
            let mut update = sea_query::Query::update();
            update.table(table).value(column, TOMBSTONE).and_where(Expr::col(column).eq(self.account.id));
            self.transaction.execute(self.reach(), self.backend().build(&update)).await?;
        }
        Ok(())
    }

    /// An address that was never verified may be someone else's, so then only in the account's own workspaces.
    async fn blank_invitations(&self, own: &[Uuid]) -> Result<()> {
        let blank = invitation::ActiveModel { email: Set(String::new()), ..Default::default() };
        let invitations =
            invitation::Entity::update_many().set(blank).filter(invitation::Column::ClosedAt.is_not_null());
        let only = self
            .account
            .email_verified_at
            .is_none()
            .then(|| invitation::Column::WorkspaceId.is_in(own.iter().copied()));
        let invitations = invitations.filter(sea_orm::Condition::all().add_option(only));
        self.run(self.reach(), invitations.filter(invitation::Column::Email.eq(&self.account.email))).await
    }

    /// Its address is none, so nobody can sign in or up with it.
    fn anonymous(&self, id: Uuid) -> user::Model {
        let now = self.account.services().clock.now();
        user::Model {
            deleted_at: Some(now),
            ..super::new_user(id, format!("deleted {id}"), "Deleted user".to_owned(), now)
        }
    }

    async fn run(&self, reach: Reach, statement: impl QueryTrait) -> Result<()> {
        self.transaction.execute(reach, statement.build(self.backend())).await.map(drop)
    }

    fn reach(&self) -> Reach {
        self.account.reach(Path::Erasing, Uuid::nil())
    }

    fn backend(&self) -> DbBackend {
        self.account.context.connection.dialect().into()
    }
}
