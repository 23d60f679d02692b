//! API tokens, which their owner and admins see and revoke.

use pageward_entity::api_token;
use sea_orm::ColumnTrait;

use super::workspace::named;
use super::{Ability, Area, Policy, Seen};
use crate::access::{Id, Kind, Query, Scope, Seat, Target};
use crate::error::Result;

pub type ApiToken = Seen<Scope, api_token::Model>;

impl ApiToken {
    /// Those that the caller can see.
    pub fn rows(scope: &Scope) -> Query<api_token::Entity> {
        let rows = scope.find::<api_token::Entity>();
        if scope.is_admin() { rows } else { rows.filter(api_token::Column::UserId.eq(scope.user())) }
    }

    pub fn admit(scope: &Scope, row: api_token::Model) -> Result<Self> {
        Self::checked::<ApiTokenPolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::ApiToken, self.id)
    }
}

pub struct ApiTokenPolicy;

impl Policy for ApiTokenPolicy {
    const NAME: &str = "apiToken";
    const AREA: Area = Area::Credentials;
    type Subject = ApiToken;

    fn allows(token: &ApiToken, ability: Ability) -> bool {
        let me = token.scope();
        match ability {
            Ability::View | Ability::Delete => me.is_admin() || me.user() == Some(token.user_id),
            Ability::Comment | Ability::Create | Ability::Update | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for ApiTokenPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<ApiToken> {
        ApiToken::admit(scope, scope.row::<api_token::Entity>(Kind::ApiToken, id).await?)
    }
}

pub struct ApiTokenListPolicy;

impl Policy for ApiTokenListPolicy {
    const NAME: &str = "apiTokenList";
    const AREA: Area = Area::Credentials;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        match ability {
            // Someone who has become a guest must still find theirs.
            Ability::View => me.role().is_some(),
            Ability::Create => me.is_full_member(),
            Ability::Comment | Ability::Update | Ability::Delete | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for ApiTokenListPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Seat> {
        named(scope, id)
    }
}
