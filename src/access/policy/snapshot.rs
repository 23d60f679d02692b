//! Snapshots, which follow their page. A link gives none.

use pageward_entity::snapshot;

use super::{Ability, Area, Page, PageContextPolicy, PagePolicy, Policy, Seen};
use crate::access::{Id, Kind, Scope, Target};
use crate::error::Result;

pub type Snapshot = Seen<Page, snapshot::Model>;

impl Snapshot {
    pub fn admit(page: &Page, row: snapshot::Model) -> Result<Self> {
        Self::checked::<SnapshotPolicy>(page.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.page().scope().id_of(Kind::Snapshot, self.id)
    }
}

pub struct SnapshotPolicy;

impl Policy for SnapshotPolicy {
    const NAME: &str = "snapshot";
    const AREA: Area = Area::Content;
    type Subject = Snapshot;

    fn allows(snapshot: &Snapshot, ability: Ability) -> bool {
        let page = snapshot.page();
        page.id == snapshot.page_id
            && match ability {
                Ability::View => PageContextPolicy::allows(page, ability),
                // Restoring.
                Ability::Update => PagePolicy::allows(page, ability),
                // A snapshot may be the last to hold what an editor cannot see.
                Ability::Delete => PagePolicy::allows(page, Ability::Admin),
                Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
            }
    }
}

impl Target for SnapshotPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Snapshot> {
        let row = scope.row::<snapshot::Entity>(Kind::Snapshot, id).await?;
        Snapshot::admit(&Page::holding(scope, row.page_id).await?, row)
    }

    fn page(snapshot: &Snapshot) -> Option<&Page> {
        Some(snapshot.page())
    }
}
