//! What access reviews found.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "findings")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub workspace_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub review_id: Uuid,
    /// That of its review.
    pub space_id: Option<Uuid>,
    /// The same for the same thing in every review.
    pub key: String,
    pub kind: FindingKind,
    pub page_id: Option<Uuid>,
    pub user_id: Option<Uuid>,
    pub fix_mutation: String,
    pub fix_input: Json,
    pub fixed_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "SCREAMING_SNAKE_CASE")]
pub enum FindingKind {
    LinkWithoutExpiry,
    GuestCanEdit,
    #[sea_orm(string_value = "ADMIN_WITHOUT_2FA")]
    AdminWithoutTwoFactor,
    UnusedApiToken,
    UnusedMember,
    WallWithoutAuthor,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
