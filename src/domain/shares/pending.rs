//! Sharing with an address that is no member's: the share waits for its invitation to be accepted.

use pageward_entity::share::{self, Column};
use pageward_entity::{Role, SpaceAccess, page, space};
use sea_orm::{ColumnTrait, Set};
use uuid::Uuid;

use super::{Subject, Terms, give, outside, space_of};
use crate::access::{
    Ability, Authorized, Id, Member, PagePolicy, Policy, WorkspacePolicy, Write, can, could_invite, unscoped,
};
use crate::domain::activity::Event;
use crate::domain::{invitations, text};
use crate::error::Result;
use crate::infra::tokens::Token;

/// Returns the share's ID, and the token of the invitation if it made one.
pub async fn share_by_email(
    page: Authorized<PagePolicy, can::Share>,
    email: &str,
    terms: Terms,
) -> Result<(Id, Option<Token>)> {
    let (page, write) = page.split();
    // The answer tells whose address it is, which only admins may know.
    WorkspacePolicy::require(&page, Ability::Admin)?;
    let email = text::email("email", email)?;
    if let Some(member) = unscoped::member_with_address(&write, &email).await? {
        let id =
            give(&write, &page, Subject::member(&page, "email", &Member::admit(&write, member)?).await?, terms).await?;
        return write.commit().await.map(|_| (id, None));
    }
    WorkspacePolicy::require(&page, Ability::Share)?;
    if !space_of(&page).await?.is_open() {
        return Err(outside("email"));
    }
    let (invitation, token) = invitations::open_or_new(&write, email, Role::Guest).await?;
    let id = give(&write, &page, Subject::Invited(invitation), terms).await?;
    let event = Event::new("page.shared_externally").page(page.id).invitation(invitation).with("via", "invitation");
    event.commit(write).await.map(|_| (id, token))
}

/// Gives the new member each share that waited for them, if its sender could still send it.
pub async fn start_pending(write: &Write, invitation: Uuid) -> Result<()> {
    for share in super::unexpired(write).filter(Column::InvitationId.eq(invitation)).all().await? {
        let open_spaces = write.find::<space::Entity>().filter(space::Column::Access.eq(SpaceAccess::Open));
        let page = write.find::<page::Entity>().filter(page::Column::Id.eq(share.page_id));
        let page = page.filter(page::Column::SpaceId.in_subquery(open_spaces.subquery(space::Column::Id)));
        // Whoever may invite is an admin, and so may share any page.
        if page.filter(page::Column::TrashedAt.is_null()).exists().await?
            && could_invite(write, share.sender_id, Role::Guest).await?
        {
            let started =
                share::ActiveModel { user_id: Set(write.user()), invitation_id: Set(None), ..Default::default() };
            write.update(share.id, started).await?;
        }
    }
    cancel_pending(write, invitation).await
}

pub async fn cancel_pending(write: &Write, invitation: Uuid) -> Result<()> {
    write.delete_where::<share::Entity>(Column::InvitationId.eq(invitation)).await.map(drop)
}

/// For an invitation that is sent again.
pub async fn move_pending(write: &Write, from: Uuid, to: Uuid) -> Result<()> {
    let moved = share::ActiveModel { invitation_id: Set(Some(to)), ..Default::default() };
    write.update_where(Column::InvitationId.eq(from), moved).await.map(drop)
}
