//! Changes to pages.

use async_graphql::MaybeUndefined;

use super::Visibility;
use super::payload::PagePayload;
use crate::access::{ContentOnly, PageContextPolicy, PageListingPolicy, PagePolicy, ParentPolicy};
use crate::domain::order::Spot;
use crate::domain::pages::{self, NewPage};
use crate::graphql::operations::OperationPayload;
use crate::graphql::prelude::*;

#[derive(Default)]
pub struct PageMutations;

#[guarded]
impl PageMutations {
    /// Creates a page. At the top level that needs the role `EDITOR` or above.
    async fn create_page(
        &self,
        input: CreatePageInput,
        #[guard(on = input.parent_id)] parent: Authorized<ParentPolicy, can::Create, ContentOnly>,
    ) -> Result<PagePayload> {
        let new = NewPage {
            title: &input.title,
            icon: input.icon.as_deref(),
            visibility: input.visibility.unwrap_or(Visibility::Inherit).into(),
            spot: Spot::new(input.after_id, input.before_id)?,
        };
        pages::create(parent, new).await.map(PagePayload)
    }

    /// Changes a page's title or icon.
    async fn update_page(
        &self,
        input: UpdatePageInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<PagePayload> {
        pages::update(page, input.title.as_deref(), input.icon.as_opt_deref()).await.map(PagePayload)
    }

    /// Reorders a page, or gives it a new parent, which also needs `share` on it and `create` there.
    async fn move_page(
        &self,
        input: MovePageInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update>,
    ) -> Result<PagePayload> {
        pages::move_page(page, input.parent_id, Spot::new(input.after_id, input.before_id)?).await.map(PagePayload)
    }

    /// Sets who sees a page. `PRIVATE` revokes its own shares, and leaving `PUBLIC` its links.
    async fn set_page_visibility(
        &self,
        input: SetPageVisibilityInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Share>,
    ) -> Result<PagePayload> {
        pages::set_visibility(page, input.visibility.into()).await.map(PagePayload)
    }

    /// Gives a page to another member.
    async fn change_page_author(
        &self,
        input: ChangePageAuthorInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Admin>,
    ) -> Result<PagePayload> {
        pages::change_author(page, input.user_id).await.map(PagePayload)
    }

    /// Trashes a page and what is under it. A wall that the caller may not delete moves up to the page's parent.
    async fn trash_page(
        &self,
        input: PageInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        let changed = pages::trash(page).await?;
        Ok(DeletedPayload { id: changed.page, parents: changed.parents })
    }

    /// Brings back what was trashed together, in its old place. While its parent is in the trash, it is `CONFLICT`.
    async fn restore_page(
        &self,
        input: PageInput,
        #[guard(on = input.page_id)] page: Authorized<PageListingPolicy, can::Delete>,
    ) -> Result<PagePayload> {
        pages::restore(page).await.map(PagePayload)
    }

    /// Deletes a page for good, live or trashed, with all that is on it and under it.
    async fn purge_page(
        &self,
        input: PageInput,
        #[guard(on = input.page_id)] page: Authorized<PageListingPolicy, can::Admin>,
    ) -> Result<DeletedPayload> {
        let changed = pages::purge(page).await?;
        Ok(DeletedPayload { id: changed.page, parents: changed.parents })
    }

    /// Copies what the caller can see of a page and those below it, which needs `create` where the copy goes. Nobody
    /// sees the copy who cannot see the source: walls become `PRIVATE`, and so does the root if its place would widen it.
    async fn duplicate_page(
        &self,
        input: DuplicatePageInput,
        #[guard(on = input.page_id)] page: Authorized<PageContextPolicy, can::View>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(domain::copies::duplicate(page, input.parent_id, input.title.as_deref()).await?)
    }
}

/// A new page. It goes last unless `afterId` or `beforeId` names a sibling.
#[derive(InputObject)]
struct CreatePageInput {
    /// A page, a space, or a workspace (for its first space).
    parent_id: Id,
    /// Plain text, up to 500 characters.
    title: String,
    /// An emoji or an icon's name, up to 32 characters.
    icon: Option<String>,
    /// `INHERIT` if left out. Any other needs the `share` that the caller would have on it.
    visibility: Option<Visibility>,
    /// The sibling to follow.
    after_id: Option<Id>,
    /// The sibling to precede.
    before_id: Option<Id>,
}

/// Changes to a page. What is left out stays as it is.
#[derive(InputObject)]
struct UpdatePageInput {
    /// The page.
    page_id: Id,
    /// Plain text, up to 500 characters.
    title: Option<String>,
    /// An emoji or an icon's name, up to 32 characters; null takes it away.
    icon: MaybeUndefined<String>,
}

/// A page's new place. It goes last unless `afterId` or `beforeId` names a sibling.
#[derive(InputObject)]
struct MovePageInput {
    /// The page.
    page_id: Id,
    /// A page, a space, or a workspace (for its first space). To reorder, the parent it has: at the top level that
    /// is its space, and naming the workspace instead may move it to another.
    parent_id: Id,
    /// The sibling to follow.
    after_id: Option<Id>,
    /// The sibling to precede.
    before_id: Option<Id>,
}

/// A page's new visibility.
#[derive(InputObject)]
struct SetPageVisibilityInput {
    /// The page.
    page_id: Id,
    /// Who should see it.
    visibility: Visibility,
}

/// A page's new author.
#[derive(InputObject)]
struct ChangePageAuthorInput {
    /// The page.
    page_id: Id,
    /// A member of the workspace.
    user_id: Id,
}

/// A page to copy.
#[derive(InputObject)]
struct DuplicatePageInput {
    /// The page.
    page_id: Id,
    /// A page, a space, or a workspace (for its first space). If left out, the copy follows its source.
    parent_id: Option<Id>,
    /// For the copy, instead of the same.
    title: Option<String>,
}

/// One page.
#[derive(InputObject)]
pub struct PageInput {
    /// The page.
    pub page_id: Id,
}
