//! Rotating the server key. What is stored opens under either key meanwhile, so it can stop at any point.

use pageward_entity::{errand, integration, onboarding_draft, operator, share_link, sso_provider, user};
use sea_orm::sea_query::{ValueType, all};
use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, FromQueryResult, ModelTrait, Set};
use serde_json::json;
use uuid::Uuid;

use super::{counted, workspaces};
use crate::access::operator::Capability::ServerKey;
use crate::access::operator::{About, Act, Deed, Installations, Operator};
use crate::access::{Id, Kind, Scope, Table};
use crate::domain::activity::Event;
use crate::domain::operators::{act_on, log};
use crate::error::{Error, Result};
use crate::infra::server_key::Secret;

#[derive(Default)]
struct Tally {
    stored: usize,
    /// Those that neither key opens.
    lost: usize,
}

/// A row, with its secret under the current key.
struct Resealed<E: EntityTrait> {
    /// Matches it only while it is unchanged.
    is_it: sea_orm::Condition,
    change: E::ActiveModel,
}

pub async fn rotate(me: &Operator, is_real: bool) -> Result<Vec<String>> {
    let key = &me.services().key;
    if !key.is_generated() && !key.has_previous() {
        return Err(Error::conflict(
            "The key comes from PAGEWARD_SECRET_KEY. Restart every node with a new key there and the old one in PAGEWARD_PREVIOUS_SECRET_KEY, and then run this.",
        ));
    }
    // Before a key is replaced, this finishes any rotation that was cut short.
    let mut tally = reseal(me, is_real).await?;
    if is_real && key.is_generated() {
        key.replace(&me.services().random)?;
        tally = reseal(me, true).await?;
    }
    let secrets = counted(tally.stored - tally.lost, "stored secret", "stored secrets");
    let mut report = match (is_real, key.is_generated()) {
        (false, true) => vec![
            format!("Would put a new key into the data folder, and encrypt {secrets} under it."),
            "Cursors, link passes, file URLs and the links in mail that was sent would stop working. Sessions, tokens and share links go on.".to_owned(),
        ],
        (false, false) => vec![format!("Would encrypt {secrets} under PAGEWARD_SECRET_KEY.")],
        (true, true) => vec![format!("Encrypted {secrets} under a new key."), "Back up the key file again.".to_owned()],
        (true, false) => vec![format!("Encrypted {secrets} under PAGEWARD_SECRET_KEY."), "PAGEWARD_PREVIOUS_SECRET_KEY can go.".to_owned()],
    };
    report.extend((tally.lost > 0).then(|| format!("Left as they are, since no key opens them: {}.", tally.lost)));
    Ok(report)
}

async fn reseal(me: &Operator, is_real: bool) -> Result<Tally> {
    let mut tally = Tally::default();
    let users =
        tally.global::<user::Entity>(me, user::Column::Id, user::Column::SealedTotpSecret, Secret::Totp).await?;
    let operators = tally
        .global::<operator::Entity>(me, operator::Column::Id, operator::Column::SealedTotpSecret, Secret::Totp)
        .await?;
    let errands =
        tally.global::<errand::Entity>(me, errand::Column::Id, errand::Column::SealedTask, Secret::Errand).await?;
    let drafts = tally.drafts(me).await?;
    if is_real {
        let deed = me
            .begin(Act { name: "secrets.resealed", needs: ServerKey, about: About::Installation, arguments: json!({}) })
            .await?;
        let work = async {
            store_global(&deed, users).await?;
            store_global(&deed, operators).await?;
            store_global(&deed, errands).await?;
            store_global(&deed, drafts).await
        };
        let outcome = work.await;
        deed.end(outcome).await?;
    }
    for id in workspaces(me, ServerKey, None).await? {
        let links =
            tally.within::<share_link::Entity>(me, id, share_link::Column::SealedToken, Secret::LinkToken).await?;
        let providers = tally
            .within::<sso_provider::Entity>(me, id, sso_provider::Column::SealedSecret, Secret::OidcClient)
            .await?;
        let endpoints =
            tally.within::<integration::Entity>(me, id, integration::Column::SealedEndpoint, Secret::Endpoint).await?;
        if is_real && links.len() + providers.len() + endpoints.len() > 0 {
            let deed = me.begin(act_on("workspace.secrets_resealed", ServerKey, Kind::Workspace, id)).await?;
            let work = async {
                store(&deed, links).await?;
                store(&deed, providers).await?;
                store(&deed, endpoints).await?;
                log(&deed, Event::new("workspace.secrets_resealed")).await
            };
            let outcome = work.await;
            deed.end(outcome).await?;
        }
    }
    Ok(tally)
}

impl Tally {
    async fn global<E: Installations>(
        &mut self,
        me: &Operator,
        id: E::Column,
        column: E::Column,
        secret: Secret,
    ) -> Result<Vec<Resealed<E>>> {
        let rows = me.find_global::<E>(ServerKey)?.filter(column.is_not_null()).all().await?;
        self.rows(me, &rows, (id, column), secret)
    }

    async fn within<E: Table<Scope>>(
        &mut self,
        me: &Operator,
        workspace: Id,
        column: E::Column,
        secret: Secret,
    ) -> Result<Vec<Resealed<E>>> {
        self.rows(me, &me.find::<E>(ServerKey, Some(workspace))?.all().await?, (E::ID, column), secret)
    }

    fn rows<E: EntityTrait<Model: FromQueryResult>>(
        &mut self,
        me: &Operator,
        rows: &[E::Model],
        (id, column): (E::Column, E::Column),
        secret: Secret,
    ) -> Result<Vec<Resealed<E>>> {
        let mut changed = Vec::new();
        for row in rows {
            let key = <Uuid as ValueType>::try_from(row.get(id)).map_err(Error::internal)?;
            let old = <Vec<u8> as ValueType>::try_from(row.get(column)).map_err(Error::internal)?;
            if let Some(new) = self.one(me, secret, key, &old)? {
                let mut change = <E::ActiveModel as ActiveModelTrait>::default();
                change.set(column, new.into());
                changed.push(Resealed { is_it: all![id.eq(key), column.eq(old)], change });
            }
        }
        Ok(changed)
    }

    /// A draft has its secret among its answers.
    async fn drafts(&mut self, me: &Operator) -> Result<Vec<Resealed<onboarding_draft::Entity>>> {
        use onboarding_draft::Column::{ActivatedAt, Id, Version};
        let mut changed = Vec::new();
        for mut draft in
            me.find_global::<onboarding_draft::Entity>(ServerKey)?.filter(ActivatedAt.is_null()).all().await?
        {
            let Some(planned) = &mut draft.answers.integration else { continue };
            let Some(new) = self.one(me, Secret::Endpoint, draft.id, &planned.sealed_endpoint)? else { continue };
            planned.sealed_endpoint = new;
            let change = onboarding_draft::ActiveModel { answers: Set(draft.answers), ..Default::default() };
            changed.push(Resealed {
                is_it: all![Id.eq(draft.id), Version.eq(draft.version), ActivatedAt.is_null()],
                change,
            });
        }
        Ok(changed)
    }

    /// `None` if there is nothing to change.
    fn one(&mut self, me: &Operator, secret: Secret, row: Uuid, old: &[u8]) -> Result<Option<Vec<u8>>> {
        let key = &me.services().key;
        let new = key.open(secret, row, old).map(|plain| key.seal(secret, row, &plain)).transpose()?;
        (self.stored, self.lost) = (self.stored + 1, self.lost + usize::from(new.is_none()));
        Ok(new.filter(|new| new != old))
    }
}

async fn store_global<E: Installations>(deed: &Deed, rows: Vec<Resealed<E>>) -> Result<()> {
    for Resealed { is_it, change } in rows {
        deed.change(is_it, change).await?;
    }
    Ok(())
}

async fn store<E: Table<Scope>>(deed: &Deed, rows: Vec<Resealed<E>>) -> Result<()> {
    for Resealed { is_it, change } in rows {
        deed.update(deed.workspace(), is_it, change).await?;
    }
    Ok(())
}
