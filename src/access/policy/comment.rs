//! Comments, which follow their page; through a link, only one in `COMMENT` mode.

use pageward_entity::{Level, comment};

use super::{Ability, Area, Page, PageContextPolicy, PagePolicy, Policy, Seen};
use crate::access::{Id, Kind, Scope, Target};
use crate::error::{Error, Result};

pub type Comment = Seen<Page, comment::Model>;

impl Comment {
    pub fn admit(page: &Page, row: comment::Model) -> Result<Self> {
        Self::checked::<CommentPolicy>(page.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.page().scope().id_of(Kind::Comment, self.id)
    }
}

/// All the comments of a page.
pub struct DiscussionPolicy;

impl Policy for DiscussionPolicy {
    const NAME: &str = "discussion";
    const AREA: Area = Area::Discussion;
    type Subject = Page;

    fn allows(page: &Page, ability: Ability) -> bool {
        match ability {
            Ability::View => PageContextPolicy::allows(page, ability) || PagePolicy::allows(page, Ability::Comment),
            Ability::Comment
            | Ability::Create
            | Ability::Update
            | Ability::Delete
            | Ability::Share
            | Ability::Admin => false,
        }
    }

    fn denial(page: &Page, ability: Ability) -> Error {
        page.denial(Self::NAME, ability)
    }
}

pub struct CommentPolicy;

impl Policy for CommentPolicy {
    const NAME: &str = "comment";
    const AREA: Area = Area::Discussion;
    type Subject = Comment;

    fn allows(comment: &Comment, ability: Ability) -> bool {
        let page = comment.page();
        let may_comment = PagePolicy::allows(page, Ability::Comment);
        let is_author = may_comment && comment.author_id.is_some() && comment.author_id == page.scope().user();
        page.id == comment.page_id
            && match ability {
                Ability::View => DiscussionPolicy::allows(page, ability),
                // Replying.
                Ability::Create => may_comment,
                // Resolving and reopening, which a link does not give.
                Ability::Comment => may_comment && page.level_as_member() >= Some(Level::Comment),
                Ability::Update => is_author,
                Ability::Delete => is_author || page.scope().is_admin(),
                Ability::Share | Ability::Admin => false,
            }
    }
}

impl Target for CommentPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Comment> {
        let row = scope.row::<comment::Entity>(Kind::Comment, id).await?;
        Comment::admit(&Page::holding(scope, row.page_id).await?, row)
    }

    fn page(comment: &Comment) -> Option<&Page> {
        Some(comment.page())
    }
}
