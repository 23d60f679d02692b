//! Looking up any table's rows by ID.

use std::collections::HashMap;

use sea_orm::sea_query::ValueType;
use sea_orm::{EntityTrait, FromQueryResult, ModelTrait};
use uuid::Uuid;

use crate::access::{Scope, Table};
use crate::error::{Error, Result};

/// A row of a workspace's table.
pub trait Row: ModelTrait<Entity: Table<Scope> + EntityTrait<Model = Self>> + FromQueryResult + Sync + 'static {}

impl<M> Row for M where M: ModelTrait<Entity: Table<Scope> + EntityTrait<Model = M>> + FromQueryResult + Sync + 'static {}

/// The rows as they are stored. Each is for its policy to admit or hide.
pub async fn by_id<M: Row>(scope: Scope, ids: Vec<Uuid>) -> Result<HashMap<Uuid, M>> {
    let rows = scope.find::<M::Entity>().filter_any(<M::Entity>::ID, &ids).all().await?;
    rows.into_iter()
        .map(|row| Ok((ValueType::try_from(row.get(<M::Entity>::ID)).map_err(Error::internal)?, row)))
        .collect()
}
