//! Inline databases and their rows, which follow their page; and properties, which may need a role as well.

use std::sync::Arc;

use pageward_entity::database::{self, PropertyType};
use pageward_entity::{Role, database_row};

use super::{Ability, Area, Page, PageContextPolicy, PagePolicy, Policy, Seen, forbidden};
use crate::access::{Id, Kind, Scope, Target, roles};
use crate::error::{Error, Result};

pub type Database = Seen<Page, Arc<database::Model>>;
pub type Property = Seen<Database, database::Property>;
pub type DatabaseRow = Seen<Database, database_row::Model>;

impl Database {
    pub fn admit(page: &Page, row: database::Model) -> Result<Self> {
        Self::checked::<DatabasePolicy>(page.clone(), Arc::new(row))
    }

    pub fn public_id(&self) -> Id {
        self.page().scope().id_of(Kind::Database, self.id)
    }

    /// Those that exist for the caller, in order.
    pub fn readable(&self) -> impl Iterator<Item = Property> {
        self.properties.0.iter().filter_map(|row| Property::checked::<PropertyPolicy>(self.clone(), row.clone()).ok())
    }
}

impl<Row> Seen<Database, Row> {
    pub fn database(&self) -> &Database {
        &self.within
    }
}

pub struct DatabasePolicy;

impl Policy for DatabasePolicy {
    const NAME: &str = "database";
    const AREA: Area = Area::Content;
    type Subject = Database;

    fn allows(database: &Database, ability: Ability) -> bool {
        let (page, is_live) = (database.page(), database.frozen_page_id.is_none());
        let may_edit = || is_live && PagePolicy::allows(page, Ability::Update);
        Some(page.id) == database.page_id
            && match ability {
                Ability::View if is_live => PagePolicy::allows(page, ability),
                Ability::View => PageContextPolicy::allows(page, ability),
                Ability::Create | Ability::Update => may_edit(),
                Ability::Delete => may_edit() && database.properties.0.iter().all(|it| page.scope().has_roles_for(it)),
                Ability::Comment | Ability::Share | Ability::Admin => false,
            }
    }
}

impl Target for DatabasePolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Database> {
        let row = scope.row::<database::Entity>(Kind::Database, id).await?;
        Database::admit(&Page::holding(scope, row.page_id.ok_or_else(Error::not_found)?).await?, row)
    }

    fn page(database: &Database) -> Option<&Page> {
        Some(database.page())
    }
}

impl Scope {
    pub fn has_role_to_read(&self, property: &database::Property) -> bool {
        self.has_at_least(property.read_role)
    }

    /// Both the one to read it and the one to write it.
    pub fn has_roles_for(&self, property: &database::Property) -> bool {
        self.has_role_to_read(property) && self.has_at_least(property.write_role)
    }

    pub fn has_at_least(&self, needed: Option<Role>) -> bool {
        needed.is_none_or(|needed| self.role().is_some_and(|role| roles::is_at_least(role, needed)))
    }
}

pub struct PropertyPolicy;

impl Policy for PropertyPolicy {
    const NAME: &str = "property";
    const AREA: Area = Area::Content;
    type Subject = Property;

    fn allows(property: &Property, ability: Ability) -> bool {
        let page = property.database().page();
        match ability {
            // A link gives nothing of the workspace's people.
            Ability::View => {
                page.scope().has_role_to_read(property)
                    && (property.kind != PropertyType::Person || page.level_as_member().is_some())
            }
            Ability::Update | Ability::Delete => {
                DatabasePolicy::allows(property.database(), Ability::Update) && page.scope().has_roles_for(property)
            }
            Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
        }
    }

    fn denial(property: &Property, ability: Ability) -> Error {
        let message =
            format!("Changing the property `{}` needs a higher role than yours. Ask an admin.", property.name);
        Error { message: message.into(), ..forbidden(Self::NAME, ability) }
    }
}

impl PropertyPolicy {
    /// Gives `old` whichever roles are higher, its own or those of `new`.
    pub fn tighten(old: &mut database::Property, new: &database::Property) {
        let higher = |a: Option<Role>, b: Option<Role>| a.filter(|a| b.is_none_or(|b| roles::is_at_least(*a, b))).or(b);
        (old.read_role, old.write_role) =
            (higher(old.read_role, new.read_role), higher(old.write_role, new.write_role));
    }

    /// Judges a property as it is about to be.
    pub fn require_on_new(scope: &Scope, property: &database::Property) -> Result<()> {
        let message = "A property cannot need a role above your own. Choose a lower one, or ask an admin.";
        let denial = || Error { message: message.into(), ..forbidden(Self::NAME, Ability::Update) };
        scope.has_roles_for(property).then_some(()).ok_or_else(denial)
    }
}

impl DatabaseRow {
    /// The row loses every cell that does not exist for the caller.
    pub fn admit(database: &Database, mut row: database_row::Model) -> Result<Self> {
        let readable = Vec::from_iter(database.readable());
        row.cells.0.retain(|key, _| readable.iter().any(|property| property.key == *key));
        row.sort_keys.0.clear();
        Self::checked::<DatabaseRowPolicy>(database.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.database().page().scope().id_of(Kind::Row, self.id)
    }
}

pub struct DatabaseRowPolicy;

impl Policy for DatabaseRowPolicy {
    const NAME: &str = "databaseRow";
    const AREA: Area = Area::Content;
    type Subject = DatabaseRow;

    fn allows(row: &DatabaseRow, ability: Ability) -> bool {
        row.database().id == row.database_id
            && match ability {
                Ability::View => DatabasePolicy::allows(row.database(), ability),
                Ability::Update | Ability::Delete => DatabasePolicy::allows(row.database(), Ability::Update),
                Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
            }
    }
}
