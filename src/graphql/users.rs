//! People, as others meet them.

use std::collections::HashMap;

use uuid::Uuid;

use super::loaders::Batch;
use super::prelude::*;
use crate::access::{Scope, unscoped};
use crate::error::Error;

pub struct User {
    id: Uuid,
    name: Name,
}

enum Name {
    Known(String),
    /// Loaded if it is asked for.
    In(Scope),
}

impl Listed for User {}

impl User {
    pub fn named(id: Uuid, name: &str) -> Self {
        Self { id, name: Name::Known(name.to_owned()) }
    }

    /// Someone that a row of the workspace names.
    pub fn in_workspace(scope: &Scope, id: Uuid) -> Self {
        Self { id, name: Name::In(scope.clone()) }
    }

    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (account, id) = (ctx.caller().identity()?.clone(), id.global_row(Kind::User)?);
        let fetch = move |ids: Vec<Uuid>| {
            let account = account.clone();
            async move {
                Ok(HashMap::from_iter(
                    unscoped::colleagues(&account, &ids).await?.into_iter().map(|it| (it.id, it.name)),
                ))
            }
        };
        let name = ctx.state().load(Batch::default(), id, fetch).await?.ok_or_else(Error::not_found)?;
        Ok(Self { id, name: Name::Known(name) })
    }
}

/// A person. The ID resolves only for those who share a workspace with them.
#[guarded]
impl User {
    /// The same in every workspace.
    #[guard(inherited)]
    fn id(&self) -> Id {
        Id::global(Kind::User, self.id)
    }

    /// The name they chose.
    #[guard(inherited)]
    async fn name(&self, ctx: &Context<'_>) -> Required<String> {
        match &self.name {
            Name::Known(name) => Ok(name.clone()),
            Name::In(scope) => Ok(ctx.require(scope, domain::members::people, self.id).await?.name),
        }
    }
}
