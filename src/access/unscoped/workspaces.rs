//! The workspaces of one person.

use pageward_entity::{Role, member, workspace};
use sea_orm::ColumnTrait;
use uuid::Uuid;

use crate::access::seat::MembershipRow;
use crate::access::{Account, List, Query, Seat};
use crate::error::Result;
use crate::infra::database::Path;

type Memberships = List<workspace::Entity, MembershipRow>;

fn all(account: &Account) -> Query<workspace::Entity, MembershipRow> {
    Seat::memberships(account, account.reach(Path::Memberships, Uuid::nil()))
}

pub fn my_workspaces(account: &Account) -> Memberships {
    List::in_account("workspaces", account, |account| all(account).filter(workspace::Column::DeletedAt.is_null()))
}

/// The same, all at once.
pub async fn my_seats(account: &Account) -> Result<Vec<Seat>> {
    let rows = all(account).filter(workspace::Column::DeletedAt.is_null()).all().await?;
    Ok(rows.into_iter().map(|row| to_seat(account, row)).collect())
}

/// Those that the caller could restore.
pub fn my_deleted_workspaces(account: &Account) -> Memberships {
    List::in_account("deleted workspaces", account, |account| {
        all(account)
            .filter(workspace::Column::DeletedAt.is_not_null())
            .filter(member::Column::Role.eq(Role::Owner))
            .filter(member::Column::SuspendedAt.is_null())
    })
}

/// For the rows of the two lists above, which nothing else can make.
pub fn to_seat(account: &Account, row: MembershipRow) -> Seat {
    Seat::of_member(account, row, None)
}
