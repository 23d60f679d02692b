//! Operations: their starter's and the admins', within their space. An API token has only those that it started, since
//! another would run with more than the token's rights.

use pageward_entity::operation;
use sea_orm::ColumnTrait;
use sea_orm::sea_query::any;

use super::{Ability, Area, Policy, Seen};
use crate::access::{Id, Kind, Query, Scope, Target, visible};
use crate::error::Result;

pub type Operation = Seen<Scope, operation::Model>;

impl Operation {
    /// Those that the caller can see.
    pub fn rows(scope: &Scope) -> Query<operation::Entity> {
        let is_within =
            any![operation::Column::SpaceId.is_null(), visible::in_enterable_space(scope, "operations.space_id")];
        let rows = scope.find::<operation::Entity>().filter(is_within);
        let rows = scope
            .api_token()
            .into_iter()
            .fold(rows, |rows, token| rows.filter(operation::Column::ApiTokenId.eq(token.id)));
        if scope.is_admin() { rows } else { rows.filter(operation::Column::StarterId.eq(scope.user())) }
    }

    pub fn admit(scope: &Scope, row: operation::Model) -> Result<Self> {
        Self::checked::<OperationPolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::Operation, self.id)
    }
}

pub struct OperationPolicy;

impl Policy for OperationPolicy {
    const NAME: &str = "operation";
    const AREA: Area = Area::Operations;
    type Subject = Operation;

    fn allows(operation: &Operation, ability: Ability) -> bool {
        let me = operation.scope();
        match ability {
            Ability::View | Ability::Update => {
                operation.space_id.map_or(me.role().is_some(), |space| me.actor().may_enter(space))
                    && me.api_token().is_none_or(|token| operation.api_token_id == Some(token.id))
                    && (me.is_admin() || me.user() == Some(operation.starter_id))
            }
            Ability::Comment | Ability::Create | Ability::Delete | Ability::Share | Ability::Admin => false,
        }
    }
}

impl Target for OperationPolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Operation> {
        Operation::admit(scope, scope.row::<operation::Entity>(Kind::Operation, id).await?)
    }
}
