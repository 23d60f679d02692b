//! Inline databases.

mod properties;
mod rows;
mod selection;

use pageward_entity::database;
pub use properties::PropertyMutations;
pub use rows::{DatabaseRow, RowMutations};

use self::properties::{NewPropertyInput, Property};
use self::selection::{RowFilter, RowSort};
use super::blocks::BlocksPayload;
use super::pages::Page;
use super::prelude::*;
use crate::access::{ContentOnly, DatabasePolicy, List, PagePolicy};
use crate::domain::databases::{self, query};
use crate::domain::order::Spot;
use crate::error::Error;

#[derive(Clone)]
pub struct Database(pub access::Database);

impl Listed for Database {}

impl Database {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row): (_, database::Model) = ctx.row(Kind::Database, id).await?;
        let page = Page::in_workspace(ctx, &scope, row.page_id.ok_or_else(Error::not_found)?).await?;
        access::Database::admit(&page.0, row).map(Self)
    }

    pub async fn connection(
        ctx: &Context<'_>,
        page: &access::Page,
        list: List<database::Entity>,
        paging: Paging,
    ) -> Result<Connection<Self>> {
        Connection::load(ctx, list, paging, |row| access::Database::admit(page, row).map(Self)).await
    }
}

/// A table of typed rows on a page.
#[guarded]
impl Database {
    /// Its ID.
    #[guard(Database, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// Its name.
    #[guard(Database, View)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// The page it is on.
    #[guard(Database, View)]
    fn page(&self) -> Page {
        Page(self.0.page().clone())
    }

    /// In a snapshot: the ID of the database that it was taken of, which is what the snapshot's blocks name.
    #[guard(Database, View)]
    fn origin_id(&self) -> Option<Id> {
        self.0.origin_id.map(|origin| self.0.page().scope().id_of(Kind::Database, origin))
    }

    /// Those that the caller may read, in order; at most 50.
    #[guard(Database, View)]
    fn properties(&self) -> Vec<Property> {
        self.0.readable().map(Property).collect()
    }

    /// Its rows, oldest first unless sorted. A cursor is good for one `sort`, with any filter.
    #[guard(Database, View)]
    async fn rows(
        &self,
        ctx: &Context<'_>,
        paging: Paging,
        #[graphql(desc = "Up to 20 conditions, all of which a row must meet.")] filter: Option<Vec<RowFilter>>,
        #[graphql(desc = "Whether meeting one condition is enough.")] match_any: Option<bool>,
        #[graphql(desc = "Up to 3 properties, the first deciding most. Empty cells come last.")] sort: Option<
            Vec<RowSort>,
        >,
    ) -> Result<Connection<DatabaseRow>> {
        let count = (paging.size(ctx)? + 1).min(usize::try_from(self.0.row_count).unwrap_or(usize::MAX));
        ctx.state().budget.reserve(count * databases::rows::MAX_ROW_BYTES)?;
        let list = query::selected(&self.0, &selection::of(filter, match_any, sort)?)?;
        Connection::load(ctx, list, paging, |row| access::DatabaseRow::admit(&self.0, row).map(DatabaseRow)).await
    }

    /// `create` is for rows. `delete` also needs the roles of every property.
    #[guard(Database, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<DatabasePolicy>(&self.0)
    }
}

#[derive(Default)]
pub struct DatabaseMutations;

#[guarded]
impl DatabaseMutations {
    /// Adds a database to a page, with the block that shows it.
    async fn create_database(
        &self,
        input: CreateDatabaseInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<CreateDatabasePayload> {
        let properties = input.properties.into_iter().map(Into::into).collect();
        let spot = Spot::new(input.after_id, input.before_id)?;
        let (database, blocks) = databases::create(page, &input.name, properties, spot).await?;
        let edge = Edge::new(&databases::list(database.page()), database.id, &database, Database(database.clone()))?;
        Ok(CreateDatabasePayload { database: Database(database), edge, inserted: BlocksPayload(blocks) })
    }

    /// Changes a database's name.
    async fn rename_database(
        &self,
        input: RenameDatabaseInput,
        #[guard(on = input.database_id)] database: Authorized<DatabasePolicy, can::Update, ContentOnly>,
    ) -> Result<DatabasePayload> {
        databases::rename(database, &input.name).await.map(DatabasePayload::new)
    }

    /// Deletes a database with its rows. Blocks that show it stay, with no `database`.
    async fn delete_database(
        &self,
        input: DatabaseInput,
        #[guard(on = input.database_id)] database: Authorized<DatabasePolicy, can::Delete, ContentOnly>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.database_id, Some(databases::delete(database).await?)))
    }
}

/// A new database. Its block goes last unless `afterId` or `beforeId` names a block of the page.
#[derive(InputObject)]
struct CreateDatabaseInput {
    /// The page, which can hold 20.
    page_id: Id,
    /// Up to 200 characters.
    name: String,
    /// Up to 50.
    properties: Vec<NewPropertyInput>,
    /// The block to follow.
    after_id: Option<Id>,
    /// The block to precede.
    before_id: Option<Id>,
}

/// A database's new name.
#[derive(InputObject)]
struct RenameDatabaseInput {
    /// The database.
    database_id: Id,
    /// Up to 200 characters.
    name: String,
}

/// One database.
#[derive(InputObject)]
struct DatabaseInput {
    /// The database.
    database_id: Id,
}

/// A new database.
#[carrier]
struct CreateDatabasePayload {
    /// It.
    database: Database,
    /// Its edge in `Page.databases`.
    edge: Edge<Database>,
    /// The block that shows it.
    inserted: BlocksPayload,
}

/// A database that has changed.
#[carrier]
struct DatabasePayload {
    /// As it is now.
    database: Database,
}

impl DatabasePayload {
    fn new(database: access::Database) -> Self {
        Self { database: Database(database) }
    }
}
