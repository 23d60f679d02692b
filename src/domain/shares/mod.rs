//! Shares: a level on a page and what inherits from it, for a member or a group, perhaps for a time.

mod pending;

use pageward_entity::share::{self, Column};
use pageward_entity::{Level, Visibility};
pub use pending::share_by_email;
pub(super) use pending::{cancel_pending, move_pending, start_pending};
use sea_orm::sea_query::any;
use sea_orm::{ActiveEnum, ColumnTrait};
use uuid::Uuid;

use super::activity::Event;
use super::{pages, text};
use crate::access::{
    Authorized, GroupPolicy, Id, Kind, List, Member, Page, PagePolicy, Query, Scope, SharePolicy, Space, SpacePolicy,
    Target, Write, can,
};
use crate::error::{Error, Result};
use crate::infra::clock::Time;

/// Who a share is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    User(Uuid),
    Group(Uuid),
    /// Whoever accepts this invitation.
    Invited(Uuid),
}

#[derive(Clone, Copy)]
pub struct Terms {
    pub mode: Level,
    pub expires_at: Option<Time>,
}

pub fn list(page: &Page) -> List<share::Entity> {
    List::in_workspace("shares", page.scope(), unexpired).of(Column::PageId, page.id)
}

pub(super) fn unexpired(scope: &Scope) -> Query<share::Entity> {
    scope.find().filter(any![Column::ExpiresAt.is_null(), Column::ExpiresAt.gt(scope.now())])
}

/// Sharing again with the same subject replaces the terms. Returns the share's ID.
pub async fn share(page: Authorized<PagePolicy, can::Share>, subject: Id, terms: Terms) -> Result<Id> {
    let (page, write) = page.split();
    let id = give(&write, &page, Subject::named(&page, subject).await?, terms).await?;
    write.commit().await.map(|_| id)
}

/// Returns the ID of the page that it was on.
pub async fn revoke(share: Authorized<SharePolicy, can::Delete>) -> Result<Id> {
    let (share, write) = share.split();
    write.delete_where::<share::Entity>(Column::Id.eq(share.id)).await?;
    event("page.share_revoked", &write, &share).commit(write).await?;
    Ok(share.page().public_id())
}

async fn give(write: &Write, page: &Page, subject: Subject, terms: Terms) -> Result<Id> {
    text::future("expiresAt", terms.expires_at, write.now())?;
    if page.visibility == Visibility::Private {
        pages::store_visibility(write, page, Visibility::Shared).await?;
    }
    let same = match subject {
        Subject::User(user) => Column::UserId.eq(user),
        Subject::Group(group) => Column::GroupId.eq(group),
        Subject::Invited(invitation) => Column::InvitationId.eq(invitation),
    };
    let mut row = subject.share(page, terms)?;
    if let Some(earlier) = write.find::<share::Entity>().filter(Column::PageId.eq(page.id)).filter(same).one().await? {
        (row.id, row.created_at) = (earlier.id, earlier.created_at);
    }
    write.replace(std::slice::from_ref(&row)).await?;
    event("page.shared", write, &row).record(write).await?;
    Ok(write.id_of(Kind::Share, row.id))
}

fn event(action: &'static str, scope: &Scope, share: &share::Model) -> Event {
    let event = Event::new(action).page(share.page_id).user(share.user_id).invitation(share.invitation_id);
    let event = event.with("groupId", share.group_id.map(|group| scope.id_of(Kind::Group, group).to_string()));
    event.with("mode", share.mode.to_value()).with("expiresAt", share.expires_at.map(|time| time.to_rfc3339()))
}

impl Subject {
    /// The user or group that a client's ID names, if the page may be shared with them. Of a group, those who are
    /// outside the page's space get nothing.
    pub async fn named(page: &Page, id: Id) -> Result<Self> {
        match id.kind {
            Kind::Group => Ok(Self::Group(GroupPolicy::find(page.scope(), id).await?.id)),
            _ => Self::member(page, "subjectId", &Member::of_user(page.scope(), id).await?).await,
        }
    }

    async fn member(page: &Page, field: &str, member: &Member) -> Result<Self> {
        if member.is_caller() {
            return Err(Error::bad_input(field, "is you. Name the person to share with"));
        }
        member
            .may_enter(&space_of(page).await?)
            .await?
            .then_some(Self::User(member.user_id))
            .ok_or_else(|| outside(field))
    }

    /// The row that sharing with it would make.
    pub fn share(self, page: &Page, terms: Terms) -> Result<share::Model> {
        let (user_id, group_id, invitation_id) = match self {
            Self::User(user) => (Some(user), None, None),
            Self::Group(group) => (None, Some(group), None),
            Self::Invited(invitation) => (None, None, Some(invitation)),
        };
        Ok(share::Model {
            workspace_id: page.workspace_id,
            id: page.scope().services().new_id(),
            page_id: page.id,
            user_id,
            group_id,
            invitation_id,
            sender_id: page.scope().user_id()?,
            mode: terms.mode,
            created_at: page.scope().now(),
            expires_at: terms.expires_at,
        })
    }
}

async fn space_of(page: &Page) -> Result<Space> {
    SpacePolicy::find(page.scope(), page.scope().id_of(Kind::Space, page.space_id)).await
}

fn outside(field: &str) -> Error {
    Error::bad_input(field, "is outside this page's restricted space. Add them to the space first")
}
