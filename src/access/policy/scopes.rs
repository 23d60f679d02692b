//! What an API token needs, besides its owner's ability.

use pageward_entity::api_token::TokenScope;
use serde_json::json;

use super::Ability;
use crate::access::Seat;
use crate::error::{Code, Error, Result};

/// Each policy names the area that it is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Area {
    /// Pages, and what lies on them.
    Content,
    Discussion,
    /// Shares and links.
    Sharing,
    Spaces,
    /// A token has only those that it started, and each step of one asks for its own scope.
    Operations,
    /// The workspace, its people and its settings: read by all, and changed by admins.
    Directory,
    /// Only admins see it.
    Administration,
    /// The same, but a token that is limited to some spaces has theirs.
    Oversight,
    /// Tokens and single sign-on, which no token reaches.
    Credentials,
    /// A token reads its owner's membership, and cannot end it.
    Membership,
}

impl Area {
    fn scope(self, ability: Ability) -> Option<TokenScope> {
        use Ability::{Admin, Comment, Create, Delete, Share, Update, View};
        Some(match (self, ability) {
            (Self::Credentials, _) => return None,
            (Self::Administration | Self::Oversight, _) => TokenScope::Admin,
            (Self::Sharing, _) | (Self::Content, Share) => TokenScope::Share,
            (_, View) | (Self::Operations, _) => TokenScope::Read,
            (Self::Membership, _) => return None,
            (Self::Discussion, _) | (_, Comment) => TokenScope::Comment,
            (_, Create) | (Self::Content, Update | Delete) => TokenScope::Write,
            (_, Update | Delete | Share | Admin) => TokenScope::Admin,
        })
    }

    /// Passes for every credential that is no API token.
    pub(super) fn require(self, seat: &Seat, resource: &'static str, ability: Ability) -> Result<()> {
        let Some(token) = seat.api_token() else { return Ok(()) };
        let (scope, limits) = (self.scope(ability), &token.limits);
        let is_workspace_wide =
            scope == Some(TokenScope::Admin) && matches!(self, Self::Directory | Self::Administration);
        let message = match scope {
            None => "No API token can do this. Sign in instead.".to_owned(),
            Some(scope) if !limits.scopes.contains(&scope) => format!("This API token lacks the scope {}. Issue one that has it.", json!(scope)),
            Some(_) if is_workspace_wide && limits.spaces.is_some() => {
                "This is about the whole workspace, and this API token is limited to some spaces. Issue one that is not.".to_owned()
            }
            Some(_) => return Ok(()),
        };
        let error = Error::new(Code::Forbidden, message).with("ability", ability.name()).with("resource", resource);
        Err(error.with("scope", json!(scope)))
    }
}
