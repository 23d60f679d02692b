//! An open transaction that can change the rows of one workspace or account, and no others.

use sea_orm::EntityName;
use sea_orm::Statement;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use pageward_entity::{errand, workspace};
use sea_orm::sea_query::{Expr, IntoCondition, OnConflict};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, Condition, DbBackend, EntityTrait, Insert, IntoActiveModel, Iterable, ModelTrait,
    PrimaryKeyToColumn, QueryFilter, QueryTrait, Set,
};
use uuid::Uuid;

use super::caller::Context;
use super::kept;
use super::tables::Holds;
use super::{Account, Scope, Table};
use crate::error::{Error, Result};
use crate::infra::database::{Lock, Reach, Transaction};

/// Keeps the widest table well under either database's limit on bound values.
pub(super) const ROWS_PER_STATEMENT: usize = 500;

/// A row, and the sea-orm type that writes it.
pub trait Row<H>: ModelTrait<Entity: Table<H>> + IntoActiveModel<<Self::Entity as EntityTrait>::ActiveModel> {}

impl<H, M> Row<H> for M where M: ModelTrait<Entity: Table<H>> + IntoActiveModel<<M::Entity as EntityTrait>::ActiveModel> {}

/// It reads as its holder does, seeing its own changes. Dropping it rolls back.
pub struct Write<Holder = Scope> {
    holder: Holder,
    holder_id: Uuid,
    /// A visitor changes only the rows of this page.
    visited_page: Option<Uuid>,
    transaction: Transaction,
    reach: Reach,
    backend: DbBackend,
    may_change_access: bool,
    is_logged: AtomicBool,
    /// The page that it was authorized on, and its parent.
    pages: [Option<Uuid>; 2],
    /// Any other pages that it has updated, as when siblings are respaced.
    others: Mutex<Vec<Uuid>>,
    /// After `defer_the_rest`: what waits for the commit.
    deferred: Mutex<Option<Vec<Statement>>>,
    /// Whether it has changed what the content cache keeps.
    has_changed_pages: AtomicBool,
}

impl Write<Account> {
    pub(super) fn on_account(account: Account, transaction: Transaction) -> Self {
        Self::new(account.clone(), &account.context, account.id, transaction, Reach::GLOBAL)
    }

    /// For a change that goes on outside the account, in the same transaction.
    pub(super) fn into_parts(self) -> (Account, Transaction) {
        (self.holder, self.transaction)
    }
}

impl Write {
    /// With `may_change_access` it raises the access epoch, which leaves every cached permission behind.
    pub(super) async fn on_workspace(scope: Scope, transaction: Transaction, may_change_access: bool) -> Result<Self> {
        let workspace = scope.workspace();
        let write = Self::new(scope.clone(), scope.context(), workspace.id, transaction, scope.reach());
        if may_change_access {
            scope.context().has_changed_access.store(true, Ordering::Relaxed);
            let raised = workspace::ActiveModel { access_epoch: Set(workspace.access_epoch + 1), ..Default::default() };
            write.update(workspace.id, raised).await?;
        }
        Ok(Self { may_change_access, visited_page: scope.visited_page(), ..write })
    }

    pub(super) fn on_page(self, page: Option<&pageward_entity::page::Model>) -> Self {
        Self { pages: [page.map(|page| page.id), page.and_then(|page| page.parent_id)], ..self }
    }
}

impl<H> Write<H> {
    fn new(holder: H, context: &Context, holder_id: Uuid, transaction: Transaction, reach: Reach) -> Self {
        let backend = context.connection.dialect().into();
        Self {
            holder,
            holder_id,
            visited_page: None,
            transaction,
            reach,
            backend,
            may_change_access: true,
            is_logged: false.into(),
            pages: [None; 2],
            others: Mutex::default(),
            deferred: Mutex::default(),
            has_changed_pages: false.into(),
        }
    }

    pub async fn insert<M: Row<H>>(&self, rows: &[M]) -> Result<()> {
        self.permit::<M::Entity>(false)?;
        self.is_logged.fetch_or(<M::Entity>::HOLDS == Holds::Log && !rows.is_empty(), Ordering::Relaxed);
        self.insert_with(rows, None).await
    }

    /// Writes whole rows over the stored ones, many in a statement.
    pub async fn replace<M: Row<H>>(&self, rows: &[M]) -> Result<()> {
        self.permit::<M::Entity>(!<M::Entity>::ACCESS_COLUMNS.is_empty())?;
        self.insert_with(rows, Some(overwrite::<M::Entity>())).await
    }

    /// Sets the columns that are `Set` in `changes`, on a row that must exist.
    pub async fn update<A: ActiveModelTrait<Entity: Table<H>>>(&self, id: Uuid, changes: A) -> Result<()> {
        if !self.may_change_access && <A::Entity>::default().table_name() == "pages" && !self.pages.contains(&Some(id))
        {
            locked(&self.others).push(id);
        }
        match self.update_where(<A::Entity>::ID.eq(id), changes).await? {
            0 => Err(Error::internal("a row to update is missing")),
            _ => Ok(()),
        }
    }

    /// Returns how many rows it changed.
    pub async fn update_where<A>(&self, condition: impl IntoCondition, changes: A) -> Result<u64>
    where
        A: ActiveModelTrait<Entity: Table<H>>,
    {
        self.permit::<A::Entity>(<A::Entity>::ACCESS_COLUMNS.iter().any(|column| !changes.is_not_set(*column)))?;
        let update = <A::Entity>::update_many().set(changes).filter(self.own::<A::Entity>());
        self.execute(update.filter(condition).build(self.backend)).await
    }

    /// Returns how many rows it deleted.
    pub async fn delete_where<E: Table<H>>(&self, condition: impl IntoCondition) -> Result<u64> {
        self.permit::<E>(!E::ACCESS_COLUMNS.is_empty())?;
        let delete = E::delete_many().filter(self.own::<E>()).filter(condition);
        self.transaction.execute(self.reach, delete.build(self.backend)).await
    }

    /// A worker finds it once the write has committed.
    pub async fn enqueue(&self, errand: errand::Model) -> Result<()> {
        self.transaction
            .execute(Reach::GLOBAL, Insert::one(errand.into_active_model()).build(self.backend))
            .await
            .map(drop)
    }

    pub(super) async fn lock(&self, lock: Lock) -> Result<()> {
        self.transaction.lock(lock).await
    }

    /// Refuses a change that left no entry in the log.
    pub async fn commit(self) -> Result<H> {
        if !self.is_logged.load(Ordering::Relaxed) {
            return Err(Error::internal("a write was not logged"));
        }
        self.end().await
    }

    /// For bookkeeping whose own row is its record, such as an operation's. It must change nothing that others were shown.
    pub async fn commit_step(self) -> Result<()> {
        self.end().await.map(drop)
    }

    /// Sends the inserts and updates that follow together, at the commit. They must each be on another table, and be of
    /// rows that are locked and known to exist; and nothing may read them.
    pub fn defer_the_rest(&self) {
        *locked(&self.deferred) = Some(Vec::new());
    }

    async fn execute(&self, statement: Statement) -> Result<u64> {
        if let Some(deferred) = &mut *locked(&self.deferred) {
            deferred.push(statement);
            return Ok(1);
        }
        self.transaction.execute(self.reach, statement).await
    }

    async fn end(self) -> Result<H> {
        self.raise_versions().await?;
        let deferred = locked(&self.deferred).take().unwrap_or_default();
        self.transaction.execute_together(self.reach, deferred).await?;
        self.transaction.commit().await.map(|()| self.holder)
    }

    /// A write that may change access has raised the workspace's.
    async fn raise_versions(&self) -> Result<()> {
        if self.may_change_access || !self.has_changed_pages.load(Ordering::Relaxed) {
            return Ok(());
        }
        let mut pages = std::mem::take(&mut *locked(&self.others));
        pages.sort_unstable();
        pages.dedup();
        pages.extend(self.pages.into_iter().flatten());
        for pages in pages.chunks(ROWS_PER_STATEMENT) {
            self.execute(kept::raise(self.backend, pages.iter().copied())).await?;
        }
        Ok(())
    }

    async fn insert_with<M: Row<H>>(&self, rows: &[M], on_conflict: Option<OnConflict>) -> Result<()> {
        if !rows.iter().all(|row| self.owns(row)) {
            return Err(Error::internal("a row belongs to another holder"));
        }
        for rows in rows.chunks(ROWS_PER_STATEMENT) {
            let mut insert = Insert::many(rows.iter().cloned().map(IntoActiveModel::into_active_model));
            if let Some(on_conflict) = &on_conflict {
                insert = insert.on_conflict(on_conflict.clone());
            }
            self.execute(insert.build(self.backend)).await?;
        }
        Ok(())
    }

    fn own<E: Table<H>>(&self) -> Condition {
        let on_the_page = self.visited_page.map(|page| E::LINKED.map_or(Expr::cust("FALSE"), |column| column.eq(page)));
        Condition::all().add(E::HOLDER.eq(self.holder_id)).add_option(on_the_page)
    }

    fn owns<M: Row<H>>(&self, row: &M) -> bool {
        let is_on = |page: Uuid| <M::Entity>::LINKED.is_some_and(|column| row.get(column) == page.into());
        row.get(<M::Entity>::HOLDER) == self.holder_id.into()
            && (<M::Entity>::HOLDS == Holds::Log || self.visited_page.is_none_or(is_on))
    }

    /// A write that was declared `ContentOnly` holds too weak a lock to touch access.
    fn permit<E: Table<H>>(&self, touches_access_columns: bool) -> Result<()> {
        self.has_changed_pages.fetch_or(["pages", "blocks"].contains(&E::default().table_name()), Ordering::Relaxed);
        match !self.may_change_access && (E::HOLDS == Holds::Access || touches_access_columns) {
            true => Err(Error::internal("a content-only write tried to change access")),
            false => Ok(()),
        }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn overwrite<E: EntityTrait>() -> OnConflict {
    let key = E::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column);
    OnConflict::columns(key).update_columns(E::Column::iter()).to_owned()
}

impl<H> Deref for Write<H> {
    type Target = H;

    fn deref(&self) -> &H {
        &self.holder
    }
}
