//! Blocks, which follow their page.

use pageward_entity::block;

use super::{Ability, Area, Page, PagePolicy, Policy, Seen};
use crate::access::{Id, Kind};
use crate::error::Result;

pub type Block = Seen<Page, block::Model>;

impl Block {
    pub fn admit(page: &Page, row: block::Model) -> Result<Self> {
        Self::checked::<BlockPolicy>(page.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.page().scope().id_of(Kind::Block, self.id)
    }
}

pub struct BlockPolicy;

impl Policy for BlockPolicy {
    const NAME: &str = "block";
    const AREA: Area = Area::Content;
    type Subject = Block;

    fn allows(block: &Block, ability: Ability) -> bool {
        let page = block.page();
        page.id == block.page_id
            && match ability {
                Ability::View | Ability::Comment => PagePolicy::allows(page, ability),
                Ability::Create | Ability::Update | Ability::Delete => PagePolicy::allows(page, Ability::Update),
                Ability::Share | Ability::Admin => false,
            }
    }
}
