//! An operator's own account: signing in and out, their password, second factor and tokens.

use std::sync::Arc;

use chrono::TimeDelta;
use pageward_entity::operator;
use pageward_entity::operator_credential::{self as credential, Column};
use sea_orm::sea_query::all;
use sea_orm::{ColumnTrait, Set};
use serde_json::{Value, json};
use uuid::Uuid;

use crate::access::operator::{About, Act, Capability, Deed, Operator};
use crate::access::{Client, Gate, Id, Kind};
use crate::domain::accounts::{Proof, sessions};
use crate::domain::text;
use crate::error::{Code, Error, Result};
use crate::infra::rate_limits::Rate;
use crate::infra::tokens::Token;
use crate::infra::totp::Totp;

pub const SESSION_LIFETIME: TimeDelta = TimeDelta::hours(12);

pub async fn sign_in(gate: &Arc<Gate>, client: Client, email: &str, proof: Proof<'_>) -> Result<Token> {
    let email = text::email("email", email)?;
    sessions::count_try(&gate.services, &client, &format!("operator {email}")).await?;
    let me = Operator::with_password(gate, client, &email, proof.password).await?;
    let deed = me.begin(act("operator.signed_in", json!({ "from": me.client().ip }))).await?;
    let work = async {
        require_code(&deed, proof.code).await?;
        deed.remove::<credential::Entity>(Column::ExpiresAt.lte(deed.now())).await?;
        issue(&deed, me.id, None, SESSION_LIFETIME).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub async fn sign_out(me: &Operator) -> Result<()> {
    end(me, "operator.signed_out", me.credential().unwrap_or_default()).await
}

pub async fn revoke_token(me: &Operator, id: Id) -> Result<()> {
    end(me, "operator.token_revoked", id.global_row(Kind::OperatorToken)?).await
}

pub async fn issue_token(me: &Operator, proof: Proof<'_>, name: &str, days: i64) -> Result<Token> {
    let (name, lifetime) = checked_token(name, days)?;
    let deed = prove(me, proof, act("operator.token_issued", json!({ "name": name, "days": days }))).await?;
    let outcome = issue(&deed, me.id, Some(name), lifetime).await;
    deed.end(outcome).await
}

pub async fn change_password(me: &Operator, proof: Proof<'_>, new: &str) -> Result<()> {
    let password_hash = hash(me, "newPassword", new).await?;
    let deed = prove(me, proof, act("operator.password_changed", json!({}))).await?;
    let outcome =
        secure(&deed, operator::ActiveModel { password_hash: Set(password_hash), ..Default::default() }).await;
    deed.end(outcome).await
}

/// With `is_wanted` it makes a secret, which counts once it is confirmed. Without, it turns the second factor off.
pub async fn reset_totp(me: &Operator, proof: Proof<'_>, is_wanted: bool) -> Result<()> {
    let sealed = is_wanted.then(|| Totp::generate(me.services(), me.id)).transpose()?;
    let name = if is_wanted { "operator.two_factor_begun" } else { "operator.two_factor_disabled" };
    let deed = prove(me, proof, act(name, json!({}))).await?;
    let (sealed_totp_secret, totp_confirmed_at) = (Set(sealed), Set(None));
    let outcome =
        update(&deed, operator::ActiveModel { sealed_totp_secret, totp_confirmed_at, ..Default::default() }).await;
    deed.end(outcome).await
}

/// The secret that waits to be confirmed, in base32 and as an `otpauth:` URI.
pub fn pending_totp(me: &Operator) -> Result<Option<(String, String)>> {
    (me.sealed_totp_secret.is_some() && me.totp_confirmed_at.is_none()).then(|| totp(me)?.reveal()).transpose()
}

pub async fn confirm_totp(me: &Operator, code: &str) -> Result<()> {
    let deed = me.begin(act("operator.two_factor_enabled", json!({}))).await?;
    let work = async {
        pending_totp(&deed.operator)?.ok_or_else(|| Error::conflict("There is nothing to confirm. Begin again."))?;
        spend(&deed, code).await?;
        secure(&deed, operator::ActiveModel { totp_confirmed_at: Set(Some(deed.now())), ..Default::default() }).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub(super) fn checked_token(name: &str, days: i64) -> Result<(String, TimeDelta)> {
    Ok((text::name("name", name)?, TimeDelta::days(text::number("days", days, 1..=730)?.into())))
}

/// With no `name` it is a session.
pub(super) async fn issue(deed: &Deed, operator_id: Uuid, name: Option<String>, lifetime: TimeDelta) -> Result<Token> {
    let (services, created_at) = (deed.operator.services(), deed.now());
    let token = Token::generate(&services.random, "pwo")?;
    let (id, token_hash, expires_at) = (services.new_id(), token.hash().to_vec(), created_at + lifetime);
    deed.put(credential::Model { id, operator_id, name, token_hash, created_at, expires_at }).await.map(|()| token)
}

pub(super) async fn hash(me: &Operator, field: &str, password: &str) -> Result<String> {
    text::length(field, password, 12..=1024)?;
    me.release_connection().await;
    me.services().passwords.hash(&me.services().random, password).await
}

/// Begins a change that a session or a token alone is not enough for.
async fn prove(me: &Operator, proof: Proof<'_>, act: Act) -> Result<Deed> {
    me.services().rate_limits.count(Rate::PASSWORD_TRIES, me.id).await?;
    me.release_connection().await;
    if !me.services().passwords.verify(proof.password, Some(me.password_hash.clone())).await? {
        return Err(Error::new(Code::InvalidCredentials, "The password is wrong.").with("field", "password"));
    }
    let deed = me.begin(act).await?;
    match require_code(&deed, proof.code).await {
        Ok(()) => Ok(deed),
        Err(error) => deed.end(Err(error)).await,
    }
}

async fn require_code(deed: &Deed, code: Option<&str>) -> Result<()> {
    match code.filter(|code| !code.trim().is_empty()) {
        _ if deed.operator.totp_confirmed_at.is_none() => Ok(()),
        Some(code) => spend(deed, code).await,
        None => Err(Error::new(Code::TotpRequired, "Give the code from your app.").with("field", "code")),
    }
}

async fn spend(deed: &Deed, code: &str) -> Result<()> {
    let (me, limits) = (&deed.operator, &deed.operator.services().rate_limits);
    limits.count(Rate::CODE_GUESSES, me.id).await?;
    let totp_step = Set(totp(me)?.step(me.services(), code, me.totp_step)?);
    limits.refund(Rate::CODE_GUESSES, me.id).await;
    update(deed, operator::ActiveModel { totp_step, ..Default::default() }).await
}

/// Also ends their other sessions, which were begun with less.
async fn secure(deed: &Deed, change: operator::ActiveModel) -> Result<()> {
    let me = &deed.operator;
    let others =
        all![Column::OperatorId.eq(me.id), Column::Name.is_null(), Column::Id.ne(me.credential().unwrap_or_default())];
    deed.remove::<credential::Entity>(others).await?;
    update(deed, change).await
}

async fn update(deed: &Deed, change: operator::ActiveModel) -> Result<()> {
    deed.change(operator::Column::Id.eq(deed.operator.id), change).await.map(drop)
}

async fn end(me: &Operator, name: &'static str, id: Uuid) -> Result<()> {
    let deed = me.begin(act(name, json!({}))).await?;
    let count = deed.remove::<credential::Entity>(all![Column::OperatorId.eq(me.id), Column::Id.eq(id)]).await;
    deed.end(count.and_then(|count| (count > 0).then_some(()).ok_or_else(Error::not_found))).await
}

fn totp(me: &Operator) -> Result<Totp> {
    Totp::open(me.services(), me.id, me.sealed_totp_secret.as_deref(), "Pageward operators", &me.email)
}

fn act(name: &'static str, arguments: Value) -> Act {
    Act { name, needs: Capability::OwnAccount, about: About::OwnAccount, arguments }
}
