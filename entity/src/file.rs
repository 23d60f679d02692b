//! Files. Copies of one share its bytes, which never change.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "files")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// `None` in a template.
    pub page_id: Option<Uuid>,
    pub frozen_page_id: Option<Uuid>,
    pub uploader_id: Uuid,
    /// As it was given, for display only.
    pub name: String,
    pub content_type: String,
    pub size: i64,
    /// A random folder in storage, with its upload and its object.
    pub folder: String,
    /// The name of the checked bytes in that folder; `None` until the upload is completed.
    pub object: Option<String>,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
