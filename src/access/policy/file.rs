//! Files, which follow their page.

use pageward_entity::file;

use super::{Ability, Area, Page, PagePolicy, Policy, Seen};
use crate::access::{Id, Kind, Scope, Target};
use crate::error::{Error, Result};

pub type File = Seen<Page, file::Model>;

impl File {
    pub fn admit(page: &Page, row: file::Model) -> Result<Self> {
        Self::checked::<FilePolicy>(page.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.page().scope().id_of(Kind::File, self.id)
    }
}

pub struct FilePolicy;

impl Policy for FilePolicy {
    const NAME: &str = "file";
    const AREA: Area = Area::Content;
    type Subject = File;

    fn allows(file: &File, ability: Ability) -> bool {
        let page = file.page();
        Some(page.id) == file.page_id
            && match ability {
                Ability::View => PagePolicy::allows(page, ability),
                Ability::Update | Ability::Delete => PagePolicy::allows(page, Ability::Update),
                Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
            }
    }
}

impl Target for FilePolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<File> {
        let row = scope.row::<file::Entity>(Kind::File, id).await?;
        File::admit(&Page::holding(scope, row.page_id.ok_or_else(Error::not_found)?).await?, row)
    }

    fn page(file: &File) -> Option<&Page> {
        Some(file.page())
    }
}
