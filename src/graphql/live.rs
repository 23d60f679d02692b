//! Subscriptions. Each event is executed as a query of its own, so its fields are judged as any request's are.

use std::borrow::Cow;
use std::pin::Pin;

use async_graphql::registry::Registry;
use async_graphql::{OutputType, Response, SubscriptionType};
use futures_util::Stream;

use super::pages::Page;
use super::prelude::*;
use crate::domain::live::{Notice, PageChange, WorkspaceChange};
use crate::error::Error;

pub struct Subscription;

/// Live updates, over `graphql-transport-ws` at `/graphql`. Put `{"authorization": "Bearer <token>"}` in `connection_init`.
#[guarded]
impl Subscription {
    /// What happens to a page, until it is `GONE`.
    #[guard(Page, View, on = result)]
    async fn page_events(&self, ctx: &Context<'_>, #[graphql(desc = "The page.")] page_id: Id) -> Required<PageEvent> {
        match ctx.data_opt() {
            Some(Notice::Page(last, PageChange::Gone)) => Ok(PageEvent(last.clone(), PageChange::Gone)),
            Some(Notice::Page(_, change)) => Ok(PageEvent(Page::load(ctx, page_id).await?.0, *change)),
            _ => Err(Error::internal("a page event has no notice")),
        }
    }

    /// What keeps a sidebar current: each change to a page in the tree that the caller sees, or saw until then.
    #[guard(Workspace, View, on = result)]
    async fn workspace_events(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The workspace.")] workspace_id: Id,
    ) -> Required<WorkspaceEvent> {
        let Some(Notice::Workspace(last, change, id)) = ctx.data_opt() else {
            return Err(Error::internal("a workspace event has no notice"));
        };
        let seat = if *change == WorkspaceChange::Gone {
            last.seat().clone()
        } else {
            ctx.caller().seat(workspace_id).await?
        };
        let page = match id.filter(|_| *change == WorkspaceChange::PageChanged) {
            Some(id) => Some(Page::load(ctx, id).await?),
            None => None,
        };
        Ok(WorkspaceEvent(seat, *change, *id, page))
    }
}

/// Puts `Subscription` in the schema. The library's own way of running one would judge it only once.
pub struct Declared;

impl SubscriptionType for Declared {
    fn type_name() -> Cow<'static, str> {
        <Subscription as OutputType>::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        <Subscription as OutputType>::create_type_info(registry)
    }

    fn create_field_stream<'a>(
        &'a self,
        _: &'a Context<'_>,
    ) -> Option<Pin<Box<dyn Stream<Item = Response> + Send + 'a>>> {
        None
    }
}

struct PageEvent(access::Page, PageChange);

/// Something that happened to a page. Several of one kind in quick succession may come as one.
#[guarded]
impl PageEvent {
    /// What to read again.
    #[guard(inherited)]
    fn kind(&self) -> PageEventKind {
        self.1.into()
    }

    /// As it is now. Null with `GONE`.
    #[guard(inherited)]
    fn page(&self) -> Option<Page> {
        (self.1 != PageChange::Gone).then(|| Page(self.0.clone()))
    }
}

/// What happened to a page.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "PageChange")]
enum PageEventKind {
    /// Its title, icon, parent or author.
    Updated,
    /// Its blocks, files or databases.
    BlocksChanged,
    /// A child that the caller sees, or saw until now.
    ChildrenChanged,
    /// Its comments.
    CommentsChanged,
    /// Its visibility, or what the caller may do; for those with `share`, also its shares and links.
    AccessChanged,
    /// It was trashed, or the caller lost access. This is the last event.
    Gone,
}

struct WorkspaceEvent(access::Seat, WorkspaceChange, Option<Id>, Option<Page>);

/// Something that a sidebar shows has changed.
#[guarded]
impl WorkspaceEvent {
    /// What to do about it.
    #[guard(inherited)]
    fn kind(&self) -> WorkspaceEventKind {
        self.1.into()
    }

    /// With `PAGE_CHANGED` and `PAGE_REMOVED`.
    #[guard(inherited)]
    fn page_id(&self) -> Option<Id> {
        self.2
    }

    /// With `PAGE_CHANGED`: as it is now.
    #[guard(inherited)]
    fn page(&self) -> Option<&Page> {
        self.3.as_ref()
    }
}

/// What happened in a workspace.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "WorkspaceChange")]
enum WorkspaceEventKind {
    /// A page appeared, moved or was renamed. Read the list that it is now in again.
    PageChanged,
    /// A page was trashed, or the caller lost it. Take it out, with what is below it.
    PageRemoved,
    /// The workspace's name, the caller's role, their spaces or `sharedWithMe` changed. Read the sidebar again.
    AccessChanged,
    /// The caller lost the workspace. This is the last event.
    Gone,
}
