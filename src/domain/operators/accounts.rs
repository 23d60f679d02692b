//! Making, changing and removing operators.

use pageward_entity::operator::{self, Column, OperatorRole, Workspaces};
use pageward_entity::{operator_credential, workspace};
use sea_orm::{ActiveEnum, ColumnTrait, Iterable, Order};
use serde_json::{Value, json};

use super::own;
use crate::access::operator::{About, Act, Capability, Deed, Operator};
use crate::access::{Id, Kind};
use crate::domain::text;
use crate::error::{Error, Result};
use crate::infra::tokens::Token;

pub struct Rights {
    pub role: OperatorRole,
    /// `None` is all of them.
    pub workspaces: Option<Vec<Id>>,
}

pub fn role(name: &str) -> Result<OperatorRole> {
    let problem = || Error::bad_input("role", format!("is none of {}", role_names().join(", ")));
    OperatorRole::iter()
        .find(|role| role.to_value() == name.trim().to_lowercase().replace('_', "-"))
        .ok_or_else(problem)
}

pub fn role_names() -> Vec<String> {
    OperatorRole::iter().map(|role| role.to_value()).collect()
}

pub async fn all(me: &Operator) -> Result<Vec<operator::Model>> {
    me.find_global::<operator::Entity>(Capability::Operators)?.order_by(Column::Email, Order::Asc).all().await
}

pub async fn find(me: &Operator, id: Id) -> Result<operator::Model> {
    me.find_global::<operator::Entity>(Capability::Operators)?
        .filter(Column::Id.eq(id.global_row(Kind::Operator)?))
        .required()
        .await
}

/// Returns their password, which is generated if none is given.
pub async fn create(me: &Operator, email: &str, rights: Rights, password: Option<String>) -> Result<String> {
    let email = text::email("email", email)?;
    let (password, password_hash) = new_password(me, password).await?;
    let deed = me.begin(act("operator.created", json!({ "email": email, "rights": rights.shown() }))).await?;
    let work = async {
        if deed.find_global::<operator::Entity>().filter(Column::Email.eq(&email)).exists().await? {
            return Err(Error::conflict("An operator has this address already. Change or reset that one."));
        }
        deed.put(operator::Model {
            id: me.services().new_id(),
            email,
            role: rights.role,
            workspaces: rights.listed(&deed).await?,
            password_hash,
            sealed_totp_secret: None,
            totp_confirmed_at: None,
            totp_step: 0,
            created_at: deed.now(),
        })
        .await
    };
    let outcome = work.await.map(|()| password);
    deed.end(outcome).await
}

pub async fn change(me: &Operator, id: Id, rights: Rights) -> Result<()> {
    let deed = me.begin(act("operator.changed", json!({ "id": id.to_string(), "rights": rights.shown() }))).await?;
    let work = async {
        deed.put(operator::Model {
            role: rights.role,
            workspaces: rights.listed(&deed).await?,
            ..other(&deed, id).await?
        })
        .await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

/// Gives them a new password, which it returns, and takes their second factor, sessions and tokens.
pub async fn reset(me: &Operator, id: Id, password: Option<String>) -> Result<String> {
    let (password, password_hash) = new_password(me, password).await?;
    let deed = me.begin(act("operator.reset", json!({ "id": id.to_string() }))).await?;
    let work = async {
        let row = other(&deed, id).await?;
        deed.remove::<operator_credential::Entity>(operator_credential::Column::OperatorId.eq(row.id)).await?;
        deed.put(operator::Model { password_hash, sealed_totp_secret: None, totp_confirmed_at: None, ..row }).await
    };
    let outcome = work.await.map(|()| password);
    deed.end(outcome).await
}

pub async fn remove(me: &Operator, id: Id) -> Result<()> {
    let deed = me.begin(act("operator.removed", json!({ "id": id.to_string() }))).await?;
    let outcome =
        async { deed.remove::<operator::Entity>(Column::Id.eq(other(&deed, id).await?.id)).await.map(drop) }.await;
    deed.end(outcome).await
}

/// For the command line. In the console, each issues their own.
pub async fn issue_token(me: &Operator, id: Id, name: &str, days: i64) -> Result<Token> {
    let (name, lifetime) = own::checked_token(name, days)?;
    let deed =
        me.begin(act("operator.token_issued", json!({ "id": id.to_string(), "name": name, "days": days }))).await?;
    let outcome = async { own::issue(&deed, other(&deed, id).await?.id, Some(name), lifetime).await }.await;
    deed.end(outcome).await
}

impl Rights {
    fn shown(&self) -> Value {
        let workspaces = self.workspaces.as_ref().map(|ids| Vec::from_iter(ids.iter().map(Id::to_string)));
        json!({ "role": self.role.to_value(), "workspaces": workspaces })
    }

    async fn listed(&self, deed: &Deed) -> Result<Option<Workspaces>> {
        let Some(ids) = &self.workspaces else { return Ok(None) };
        let mut list = Vec::new();
        for (index, id) in ids.iter().enumerate() {
            let problem =
                || Error::bad_input("workspaces", format!("names no workspace in place {}. Check that ID", index + 1));
            let rows =
                deed.operator.find::<workspace::Entity>(Capability::Operators, Some(*id)).map_err(|_| problem())?;
            list.push(rows.one().await?.ok_or_else(problem)?.id);
        }
        Ok(Some(Workspaces(list)))
    }
}

/// Never themselves, so the console always leaves a super-admin.
async fn other(deed: &Deed, id: Id) -> Result<operator::Model> {
    let message = "That is you. Ask another super-admin, or use `pageward operator`.";
    Some(find(&deed.operator, id).await?)
        .filter(|row| row.id != deed.operator.id)
        .ok_or_else(|| Error::conflict(message))
}

async fn new_password(me: &Operator, given: Option<String>) -> Result<(String, String)> {
    me.require(Capability::Operators)?;
    let password = given.map_or_else(|| me.services().random.hex::<12>(), Ok)?;
    own::hash(me, "password", &password).await.map(|hash| (password, hash))
}

fn act(name: &'static str, arguments: Value) -> Act {
    Act { name, needs: Capability::Operators, about: About::Operators, arguments }
}
