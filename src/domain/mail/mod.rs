//! The mails. Each is written when it is sent, and not at all if there is no longer cause for it.

use pageward_entity::errand;
use sea_orm::ActiveEnum;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::accounts::{addresses, resets};
use super::errands::{self, Task};
use crate::access::{Caller, unscoped};
use crate::error::{Found, Result};
use crate::infra::mailer::Letter;
use crate::infra::services::Services;
use crate::infra::tokens::Token;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mail {
    Invitation { token: String },
    Verification { email: String },
    Reset { email: String },
}

impl Mail {
    pub fn queued(self, services: &Services) -> Result<errand::Model> {
        errands::queued(services, None, &Task::Mail(self))
    }
}

pub(super) async fn send(caller: &Caller, id: Uuid, mail: Mail) -> Result<()> {
    let letter = match mail {
        Mail::Invitation { token } => invitation(caller, &token).await?,
        Mail::Verification { email } => verification(caller, email).await?,
        Mail::Reset { email } => reset(caller, email).await?,
    };
    let Some(letter) = letter else { return Ok(()) };
    caller.release_connection().await;
    caller.services().mailer.send(id, caller.services().clock.now(), letter).await
}

async fn invitation(caller: &Caller, token: &str) -> Result<Option<Letter>> {
    let Some(offer) = unscoped::invitation_with_token(caller, &Token::from_client(token)).await.if_found()? else {
        return Ok(None);
    };
    let (sender, workspace) = (quoted(&offer.sender_name), quoted(&offer.workspace_name));
    let text = format!(
        "{sender} invites you to the workspace {workspace} on Pageward, with the role of {}.\n\n\
         To accept, open this link before {}:\n\n{}\n\n\
         The sender chose both names. If you do not know them, ignore this mail.\n",
        offer.invitation.role.to_value().to_lowercase(),
        offer.invitation.expires_at.format("%-d %B %Y, %H:%M UTC"),
        link(caller, "accept-invitation", token),
    );
    Ok(Some(Letter { to: offer.invitation.email, subject: format!("An invitation to {workspace}"), text }))
}

/// It has no name in it, since anyone can sign up with a stranger's address and any name.
async fn verification(caller: &Caller, email: String) -> Result<Option<Letter>> {
    let user = unscoped::addressee(caller, &email).await?;
    let Some(user) = user.filter(|user| user.email_verified_at.is_none()) else { return Ok(None) };
    let text = format!(
        "This address was given for a Pageward account. To confirm that it is yours, open this link within a day:\n\n{}\n\n\
         If that was not you, ignore this mail.\n",
        link(caller, "verify-email", &addresses::token(caller.services(), &user)?),
    );
    Ok(Some(Letter { to: email, subject: "Confirm your address".to_owned(), text }))
}

async fn reset(caller: &Caller, email: String) -> Result<Option<Letter>> {
    let Some(user) = unscoped::addressee(caller, &email).await? else { return Ok(None) };
    let text = format!(
        "To choose a new password for your Pageward account, open this link within 60 minutes:\n\n{}\n\n\
         It works once, and signs you out everywhere. If you did not ask for it, ignore this mail: nothing has changed.\n",
        link(caller, "reset-password", &resets::token(caller.services(), &user)?),
    );
    Ok(Some(Letter { to: email, subject: "Reset your password".to_owned(), text }))
}

fn link(caller: &Caller, page: &str, token: &str) -> String {
    format!("{}?token={token}", caller.services().settings.account_page(page))
}

/// On one line, with nothing that could end the quotation or reorder the sentence around it.
fn quoted(name: &str) -> String {
    let is_unsafe = |c: char| matches!(c, '\t' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    // A mail reader would decode `=?utf-8?…?=` in a subject.
    format!("\"{}\"", name.replace(is_unsafe, " ").replace('"', "'").replace("=?", "= ?"))
}
