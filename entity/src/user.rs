//! People with an account, and the anonymous rows that deleted accounts leave.

use sea_orm::entity::prelude::*;

use sea_orm::FromJsonQueryResult;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "users")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// Trimmed and in lower case.
    pub email: String,
    pub name: String,
    /// `None` for someone who has only ever come through single sign-on.
    pub password_hash: Option<String>,
    pub email_verified_at: Option<DateTimeUtc>,
    /// Encrypted under the server key. It counts only once it is confirmed.
    pub sealed_totp_secret: Option<Vec<u8>>,
    pub totp_confirmed_at: Option<DateTimeUtc>,
    /// The time step of the last code that was accepted.
    pub totp_step: i64,
    pub recovery_codes: RecoveryCodes,
    pub created_at: DateTimeUtc,
    /// By an operator.
    pub suspended_at: Option<DateTimeUtc>,
    pub deleted_at: Option<DateTimeUtc>,
}

/// The hashes of those that are unused.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, FromJsonQueryResult)]
pub struct RecoveryCodes(pub Vec<[u8; 32]>);

/// Holds the content of every deleted account. Nobody can sign in as it, and it is a member of nothing.
pub const TOMBSTONE: Uuid = Uuid::max();

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
