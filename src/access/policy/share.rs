//! Shares, which are seen by their holder and by those who may share their page, until they expire.

use pageward_entity::share;

use super::{Ability, Area, Page, PagePolicy, Policy, Seen};
use crate::access::{Id, Kind, Scope, Target};
use crate::error::Result;

pub type Share = Seen<Page, share::Model>;

impl Share {
    pub fn admit(page: &Page, row: share::Model) -> Result<Self> {
        Self::checked::<SharePolicy>(page.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.page().scope().id_of(Kind::Share, self.id)
    }
}

pub struct SharePolicy;

impl Policy for SharePolicy {
    const NAME: &str = "share";
    const AREA: Area = Area::Sharing;
    type Subject = Share;

    fn allows(share: &Share, ability: Ability) -> bool {
        let page = share.page();
        let may_share = page.id == share.page_id && PagePolicy::allows(page, Ability::Share);
        let is_holder =
            share.user_id.is_some() && share.user_id == page.scope().user() && page.level_as_member().is_some();
        match ability {
            Ability::View => (may_share || is_holder) && share.expires_at.is_none_or(|end| end > page.scope().now()),
            Ability::Update | Ability::Delete => may_share,
            Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for SharePolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Share> {
        let row = scope.row::<share::Entity>(Kind::Share, id).await?;
        Share::admit(&Page::holding(scope, row.page_id).await?, row)
    }
}
