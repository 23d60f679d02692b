//! One thing that gives someone a level.

use pageward_entity::Level;

use crate::access::rule::{Actor, Reason};
use crate::graphql::groups::Group;
use crate::graphql::members::Role;
use crate::graphql::pages::Page;
use crate::graphql::prelude::*;
use crate::graphql::shares::AccessLevel;

pub struct AccessReason {
    /// The page that it is a reason to see.
    of: access::Page,
    reason: Reason,
    level: Level,
}

impl AccessReason {
    pub fn all(page: &access::Page, actor: Actor<'_>) -> Vec<Self> {
        let reasons = domain::answers::reasons(actor, page).into_iter();
        reasons.map(|(reason, level)| Self { of: page.clone(), reason, level }).collect()
    }

    fn what(&self) -> AccessReasonKind {
        match self.reason {
            Reason::Admin(_) => AccessReasonKind::Admin,
            Reason::OpenPage(_) => AccessReasonKind::Role,
            Reason::OwnWall { .. } => AccessReasonKind::OwnWall,
            Reason::Share { held, .. } if held.group.is_some() => AccessReasonKind::GroupShare,
            Reason::Share { .. } => AccessReasonKind::Share,
            Reason::Link => AccessReasonKind::Link,
        }
    }
}

/// One thing that gives someone a level on a page.
#[guarded]
impl AccessReason {
    /// What it is.
    #[guard(inherited)]
    fn kind(&self) -> AccessReasonKind {
        self.what()
    }

    /// The level that it gives.
    #[guard(inherited)]
    fn level(&self) -> AccessLevel {
        self.level.into()
    }

    /// The role that decides the level, unless a share or a link does.
    #[guard(inherited)]
    fn role(&self) -> Option<Role> {
        match self.reason {
            Reason::Admin(role) | Reason::OpenPage(role) | Reason::OwnWall { role, .. } => Some(role.into()),
            Reason::Share { .. } | Reason::Link => None,
        }
    }

    /// The wall, or the page that the share is on. Null, with no error, if the caller cannot see it.
    #[guard(inherited)]
    async fn page(&self, ctx: &Context<'_>) -> Result<Option<Page>> {
        let (Reason::OwnWall { wall: page, .. } | Reason::Share { page, .. }) = self.reason else { return Ok(None) };
        Page::in_workspace(ctx, self.of.scope(), page).await.if_found()
    }

    /// The group that the share names. Null, with no error, for a guest, who sees no groups.
    #[guard(inherited)]
    async fn group(&self, ctx: &Context<'_>) -> Result<Option<Group>> {
        let Reason::Share { held: access::Held { group: Some(group), .. }, .. } = self.reason else { return Ok(None) };
        Group::in_workspace(ctx, self.of.scope(), group).await.if_found()
    }

    /// When the share ends.
    #[guard(inherited)]
    fn expires_at(&self) -> Option<DateTime> {
        let Reason::Share { held, .. } = self.reason else { return None };
        held.expires_at.map(DateTime)
    }

    /// The same in an English sentence, which names nothing.
    #[guard(inherited)]
    fn summary(&self) -> &str {
        let is_here = matches!(self.reason, Reason::OwnWall { wall: page, .. } | Reason::Share { page, .. } if page == self.of.id);
        match (self.what(), is_here) {
            (AccessReasonKind::Admin, _) => "Owners and admins can edit every page.",
            (AccessReasonKind::Role, _) => "The page is open to members, each by their role.",
            (AccessReasonKind::OwnWall, true) => "They are the page's author.",
            (AccessReasonKind::OwnWall, false) => "They are the author of the private or shared page that it is under.",
            (AccessReasonKind::Share, true) => "The page is shared with them.",
            (AccessReasonKind::Share, false) => "A page above it is shared with them.",
            (AccessReasonKind::GroupShare, true) => "The page is shared with a group that they are in.",
            (AccessReasonKind::GroupShare, false) => "A page above it is shared with a group that they are in.",
            (AccessReasonKind::Link, _) => "They opened a link to the page.",
        }
    }
}

/// The things that can give a level.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
enum AccessReasonKind {
    /// They are an owner or an admin.
    Admin,
    /// The page is open, so their role counts.
    Role,
    /// They wrote the wall that the page is behind, so their role counts.
    OwnWall,
    /// A share that names them.
    Share,
    /// A share that names a group of theirs.
    GroupShare,
    /// The pass that this request was made with.
    Link,
}
