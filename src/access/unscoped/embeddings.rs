//! The cache of embeddings, which all workspaces share. It holds hashes and vectors, and no text.

use pageward_entity::embedding::{self, Column};
use pageward_entity::passage;
use sea_orm::sea_query::{self, Expr, ExprTrait, OnConflict};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use uuid::Uuid;

use super::Upkeep;
use super::upkeep::Tidying;
use crate::error::{Error, Result};

impl Upkeep {
    /// Those of `ids` that are in the cache.
    pub async fn cached_embeddings(&self, ids: &[Uuid]) -> Result<Vec<Uuid>> {
        let found = self.find::<embedding::Entity>(Uuid::nil()).filter_any(Column::Id, ids).ids(Column::Id).await;
        self.context.connection.release().await;
        found
    }

    /// A passage that comes to use one meanwhile makes this fail, by its foreign key.
    pub async fn delete_unused_embeddings(&self) -> Result<()> {
        let is_its = passage::Column::EmbeddingId.into_expr().equals(Column::Id.as_column_ref());
        let is_used = Expr::exists(
            self.find::<passage::Entity>(Uuid::nil()).filter(is_its).subquery(passage::Column::EmbeddingId),
        );
        let mut unused = self.find::<embedding::Entity>(Uuid::nil()).filter(is_used.not());
        unused.select.limit(20_000);
        let unused = unused.ids(Column::Id).await;
        self.context.connection.release().await;
        for ids in unused?.chunks(500) {
            let write = self.begin(None).await?;
            write.run(embedding::Entity::delete_many().filter(Column::Id.is_in(ids.iter().copied()))).await?;
            write.commit().await?;
        }
        Ok(())
    }
}

impl Tidying {
    pub async fn cache_embedding(&self, key: embedding::Model, vector: &[f32]) -> Result<()> {
        let values = [
            key.id.into(),
            key.provider.into(),
            key.model.into(),
            key.text_hash.into(),
            self.dialect().vector(vector).into(),
        ];
        let mut insert = sea_query::Query::insert();
        insert
            .into_table(embedding::Entity)
            .columns(["id", "provider", "model", "text_hash", "vector"])
            .values(values)
            .map_err(Error::internal)?;
        self.execute(&*insert.on_conflict(OnConflict::new().do_nothing().to_owned())).await.map(drop)
    }
}
