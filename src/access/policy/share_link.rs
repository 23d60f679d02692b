//! Links, as those who manage them meet them: whoever may share their page.

use pageward_entity::share_link;

use super::{Ability, Area, Page, PagePolicy, Policy, Seen};
use crate::access::{Id, Kind, Scope, Target};
use crate::error::Result;

pub type ShareLink = Seen<Page, share_link::Model>;

impl ShareLink {
    pub fn admit(page: &Page, row: share_link::Model) -> Result<Self> {
        Self::checked::<ShareLinkPolicy>(page.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.page().scope().id_of(Kind::ShareLink, self.id)
    }
}

pub struct ShareLinkPolicy;

impl Policy for ShareLinkPolicy {
    const NAME: &str = "shareLink";
    const AREA: Area = Area::Sharing;
    type Subject = ShareLink;

    fn allows(link: &ShareLink, ability: Ability) -> bool {
        match ability {
            Ability::View | Ability::Update | Ability::Delete => {
                link.page().id == link.page_id && PagePolicy::allows(link.page(), Ability::Share)
            }
            Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for ShareLinkPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<ShareLink> {
        let row = scope.row::<share_link::Entity>(Kind::ShareLink, id).await?;
        ShareLink::admit(&Page::holding(scope, row.page_id).await?, row)
    }
}
