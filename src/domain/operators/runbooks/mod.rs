//! Runbooks: each has a preflight that says what it would do, and a destructive one runs only with that one's token.
//!
//! To add one: name it in [`Runbook`], and give it a function that only reports unless `is_real`.

mod access_data;
mod purges;
mod reindex;
mod server_key;

use chrono::TimeDelta;
use pageward_entity::confirmation::{self, Column};
use pageward_entity::workspace;
use sea_orm::sea_query::all;
use sea_orm::{ColumnTrait, EnumIter};
use serde_json::{Value, json};

use crate::access::operator::{About, Act, Capability, Operator};
use crate::access::{Id, Kind};
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::tokens::Token;

const CONFIRMATION_LIFETIME: TimeDelta = TimeDelta::seconds(300);

#[derive(Clone, Copy, PartialEq, Eq, EnumIter)]
pub enum Runbook {
    PurgeExpired,
    PurgeWorkspace,
    EraseUser,
    Reindex,
    CheckAccess,
    RebuildAccess,
    RotateKey,
}

pub struct Description {
    pub name: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    pub needs: Capability,
    pub is_destructive: bool,
    /// The kinds of ID that it can be about. `Junk` stands for none, which is everything.
    pub takes: &'static [Kind],
}

/// A runbook, and what it is to be about.
#[derive(Clone, Copy)]
pub struct Call {
    pub runbook: Runbook,
    pub target: Option<Id>,
}

pub struct Preflight {
    pub report: Vec<String>,
    /// For a destructive runbook, with its end.
    pub confirmation: Option<(Token, Time)>,
}

impl Runbook {
    pub fn describe(self) -> Description {
        use Kind::{Junk, Page, User, Workspace};
        let (name, title, needs, is_destructive, takes): (_, _, _, _, &[Kind]) = match self {
            Self::PurgeExpired => {
                ("purge-expired", "Purge what is past retention", Capability::Purge, true, &[Workspace, Junk])
            }
            Self::PurgeWorkspace => ("purge-workspace", "Purge a workspace", Capability::Purge, true, &[Workspace]),
            Self::EraseUser => ("erase-user", "Erase a user", Capability::DataRights, true, &[User]),
            Self::Reindex => ("reindex", "Reindex", Capability::Reindex, false, &[Workspace, Page, Junk]),
            Self::CheckAccess => {
                ("check-access", "Check stored access data", Capability::Maintain, false, &[Workspace, Junk])
            }
            Self::RebuildAccess => {
                ("rebuild-access", "Rebuild stored access data", Capability::Maintain, false, &[Workspace, Junk])
            }
            Self::RotateKey => ("rotate-key", "Rotate the server key", Capability::ServerKey, true, &[Junk]),
        };
        let summary = match self {
            Self::PurgeExpired => "Deletes old trash, deleted workspaces and finished jobs now, as the sweep would.",
            Self::PurgeWorkspace => "Deletes a suspended or deleted workspace, and all that is in it, for good.",
            Self::EraseUser => "Deletes an account. What its person wrote stays, under “Deleted user”.",
            Self::Reindex => "Indexes pages again, for search and retrieval. Search goes on working meanwhile.",
            Self::CheckAccess => "Works out what each page inherits, and compares that with what is stored.",
            Self::RebuildAccess => "Stores what each page inherits again, wherever the two differ.",
            Self::RotateKey => "Encrypts every stored secret under a new key.",
        };
        Description { name, title, summary, needs, is_destructive, takes }
    }
}

/// Changes nothing.
pub async fn preflight(me: &Operator, call: Call) -> Result<Preflight> {
    call.check(me)?;
    let report = call.perform(me, false).await?;
    let deed = me.begin(call.act("runbook.previewed")).await?;
    let work = async {
        if !call.runbook.describe().is_destructive {
            return Ok(None);
        }
        let (token, expires_at) = (Token::generate(&me.services().random, "pwc")?, deed.now() + CONFIRMATION_LIFETIME);
        let (id, token_hash) = (me.services().new_id(), token.hash().to_vec());
        deed.remove::<confirmation::Entity>(Column::ExpiresAt.lte(deed.now())).await?;
        deed.put(confirmation::Model { id, operator_id: me.id, token_hash, arguments_hash: call.hash(), expires_at })
            .await?;
        Ok(Some((token, expires_at)))
    };
    let outcome = work.await;
    Ok(Preflight { report, confirmation: deed.end(outcome).await? })
}

/// It goes on to its end even if whoever asked has gone.
pub async fn run(me: &Operator, call: Call, confirmation: Option<&str>) -> Result<Vec<String>> {
    call.check(me)?;
    let deed = me.begin(call.act("runbook.started")).await?;
    let mut outcome = Ok(());
    if call.runbook.describe().is_destructive {
        let hash = Token::from_client(confirmation.unwrap_or_default()).hash().to_vec();
        let is_it = all![
            Column::TokenHash.eq(hash),
            Column::OperatorId.eq(me.id),
            Column::ArgumentsHash.eq(call.hash()),
            Column::ExpiresAt.gt(deed.now())
        ];
        let problem =
            "is missing, used or over five minutes old, or was given for other arguments. Run the preflight again";
        let used = deed.remove::<confirmation::Entity>(is_it).await;
        outcome =
            used.and_then(|count| (count == 1).then_some(()).ok_or_else(|| Error::bad_input("confirmToken", problem)));
    }
    deed.end(outcome).await?;
    let me = me.apart();
    let work = async move {
        let report = call.perform(&me, true).await;
        let result = report
            .as_ref()
            .map_or_else(|error| error.code.wire().0.to_owned(), |lines| format!("OK: {}", lines.join(" ")));
        me.record(&call.act("runbook.finished"), &result).await.and(report)
    };
    tokio::spawn(work).await.map_err(Error::internal)?
}

impl Call {
    /// For an operator with a list, leaving the workspace out is never all of them.
    fn check(self, me: &Operator) -> Result<()> {
        let Description { needs, takes, .. } = self.runbook.describe();
        me.require(needs)?;
        match self.target {
            None if takes.contains(&Kind::Junk) && me.workspaces.is_none() => Ok(()),
            None => Err(Error::bad_input(
                "target",
                format!("is needed: give the ID of a {:?}", takes[0]).to_lowercase().replace(" id ", " ID "),
            )),
            Some(_) if takes == [Kind::Junk] => {
                Err(Error::new(Code::BadUserInput, "This runbook takes no target.").with("field", "target"))
            }
            Some(id) => (id.kind != Kind::Junk && takes.contains(&id.kind)).then_some(()).ok_or_else(Error::not_found),
        }
    }

    async fn perform(self, me: &Operator, is_real: bool) -> Result<Vec<String>> {
        let target = self.target.ok_or_else(Error::not_found);
        let report = match self.runbook {
            Runbook::PurgeExpired => purges::expired(me, self.target, is_real).await,
            Runbook::PurgeWorkspace => purges::workspace(me, target?, is_real).await,
            Runbook::EraseUser => purges::user(me, target?, is_real).await,
            Runbook::Reindex => reindex::reindex(me, self.target, is_real).await,
            Runbook::CheckAccess => access_data::check(me, self.target, is_real).await,
            Runbook::RebuildAccess => access_data::rebuild(me, self.target, is_real).await,
            Runbook::RotateKey => server_key::rotate(me, is_real).await,
        };
        me.release_connection().await;
        report
    }

    fn arguments(self) -> Value {
        json!({ "runbook": self.runbook.describe().name, "target": self.target.map(|id| id.to_string()) })
    }

    fn hash(self) -> Vec<u8> {
        Token::from_client(&self.arguments().to_string()).hash().to_vec()
    }

    fn act(self, name: &'static str) -> Act {
        Act {
            name,
            needs: self.runbook.describe().needs,
            about: About::Runbook(self.target),
            arguments: self.arguments(),
        }
    }
}

/// The one that was `chosen`, which must exist, or else all.
async fn workspaces(me: &Operator, needs: Capability, chosen: Option<Id>) -> Result<Vec<Id>> {
    let ids = me.find::<workspace::Entity>(needs, chosen)?.ids(workspace::Column::Id).await?;
    if chosen.is_some() && ids.is_empty() {
        Err(Error::not_found())
    } else {
        Ok(ids.into_iter().map(Operator::workspace_id).collect())
    }
}

fn counted(count: impl TryInto<u64>, one: &str, many: &str) -> String {
    let count = count.try_into().unwrap_or_default();
    format!("{count} {}", if count == 1 { one } else { many })
}
