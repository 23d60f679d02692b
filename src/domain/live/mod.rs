//! Live updates. They follow from the workspace's log, so they come only after a commit, and from every process.
//!
//! A `Watch` remembers what its subscriber last had. At each entry that may concern them, it judges them afresh.

mod hub;
mod page;
mod tree;
mod workspace;

use pageward_entity::activity;

pub use self::hub::{Batch, Hub, Slot, too_many};
pub use self::page::PageChange;
pub use self::workspace::WorkspaceChange;
use crate::access::{Caller, Id, Page, PagePolicy, Scope, Target, WorkspacePolicy};
use crate::error::{Code, Result};
use crate::infra::clock::Time;

#[derive(Clone, Copy)]
pub enum Topic {
    Page(Id),
    Workspace(Id),
}

#[derive(Clone)]
pub enum Watch {
    /// With a hash of the walls among its children.
    Page(Page, u64),
    /// With a hash of the top of the sidebar.
    Workspace(Scope, u64),
}

/// What to tell the subscriber. With `Gone`, the page or scope is the last that they had.
#[derive(Clone)]
pub enum Notice {
    Page(Page, PageChange),
    Workspace(Scope, WorkspaceChange, Option<Id>),
}

/// What an entry in the log is about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    Nothing,
    Blocks,
    Comments,
    /// A page is new, or has another title or icon. Nobody's access has changed.
    Listing,
    /// Also every action that is not known here.
    Access,
}

impl Effect {
    fn of(entry: &activity::Model) -> Self {
        let (noun, verb) = entry.action.split_once('.').unwrap_or_default();
        match (noun, verb.split('_').next().unwrap_or_default()) {
            ("page", "blocks" | "rows" | "property" | "database" | "file" | "link") => Self::Blocks,
            ("page", "comment") => Self::Comments,
            ("page", "created" | "updated") => Self::Listing,
            ("page", "snapshot") if verb == "snapshot_restored" => Self::Listing,
            ("page", _) if verb == "share_link_accessed" => Self::Nothing,
            ("page", "snapshot" | "upload") => Self::Nothing,
            ("workspace", "quota" | "feature" | "exported" | "invitation" | "api" | "branding" | "domain") => {
                Self::Nothing
            }
            ("workspace", _) if verb == "member_invited" => Self::Nothing,
            ("operation" | "template" | "integration" | "review" | "exception", _) => Self::Nothing,
            _ => Self::Access,
        }
    }
}

impl Watch {
    pub async fn begin(caller: &Caller, topic: Topic) -> Result<Self> {
        match topic {
            Topic::Page(id) => {
                let page = PagePolicy::find(&caller.scope(id).await?, id).await?;
                page::walls_below(&page).await.map(|walls| Self::Page(page, walls))
            }
            Topic::Workspace(id) => {
                let scope = caller.scope(id).await?;
                WorkspacePolicy::find(&scope, id).await?;
                workspace::outline(&scope).await.map(|outline| Self::Workspace(scope, outline))
            }
        }
    }

    pub fn scope(&self) -> &Scope {
        match self {
            Self::Page(page, _) => page.scope(),
            Self::Workspace(scope, _) => scope,
        }
    }

    /// Needs no statement, so that an edit costs nothing for those who watch something else.
    pub fn is_concerned(&self, entry: &activity::Model) -> bool {
        match (self, Effect::of(entry)) {
            (_, Effect::Nothing) | (Self::Workspace(..), Effect::Blocks | Effect::Comments) => false,
            (Self::Page(page, _), _) if entry.page_id == Some(page.id) => true,
            _ if self.is_about_another_person(entry) => false,
            (Self::Workspace(..), _) => true,
            (Self::Page(page, _), effect) => match (&entry.was, effect) {
                (Some(was), _) if was.parent_id == Some(page.id) => true,
                // Where a page has moved to is not in the entry.
                (Some(_), Effect::Access) if !entry.action.starts_with("page.moved") => {
                    entry.page_id.is_some_and(|above| page.path.0.contains(&above))
                }
                _ => effect == Effect::Access,
            },
        }
    }

    /// Their share, role or membership gives and takes nothing from anyone else.
    fn is_about_another_person(&self, entry: &activity::Model) -> bool {
        let is_personal =
            ["page.shared", "page.share_revoked"].contains(&&*entry.action) || entry.action.contains(".member_");
        is_personal && entry.user_id.is_some() && entry.user_id != self.scope().user()
    }

    /// When the subscriber may lose something with no entry in the log.
    pub fn deadline(&self) -> Option<Time> {
        self.scope().next_expiry()
    }

    /// `caller` is the subscriber as they are now. With no `entries`, only their access is looked at.
    pub async fn advance(&mut self, caller: &Caller, entries: &[&activity::Model]) -> Result<Vec<Notice>> {
        let advanced = match self {
            Self::Page(page, walls) => page::advance(page, walls, caller, entries).await,
            Self::Workspace(scope, outline) => workspace::advance(scope, outline, caller, entries).await,
        };
        match (advanced, &*self) {
            (Err(error), _) if matches!(error.code, Code::Internal | Code::Unavailable) => Err(error),
            (Err(_), Self::Page(page, _)) => Ok(vec![Notice::Page(page.clone(), PageChange::Gone)]),
            (Err(_), Self::Workspace(scope, _)) => {
                Ok(vec![Notice::Workspace(scope.clone(), WorkspaceChange::Gone, None)])
            }
            (notices, _) => notices,
        }
    }
}

impl Notice {
    pub fn is_last(&self) -> bool {
        matches!(self, Self::Page(_, PageChange::Gone) | Self::Workspace(_, WorkspaceChange::Gone, _))
    }
}
