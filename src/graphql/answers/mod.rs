//! Who can see a page, and why.

mod explanation;
pub mod preview;
mod reason;

use std::sync::Arc;

pub use explanation::AccessExplanation;
use futures_util::future::try_join_all;

use self::reason::AccessReason;
use super::pages::Page;
use super::prelude::*;
use super::shares::AccessLevel;
use crate::access::{Census, Explanation, ListId, Scope};
use crate::domain::answers;
use crate::error::Error;

/// What one judgement of a member on a page counts as, against the bytes that a query may read.
const JUDGEMENT_COST: usize = 8;

async fn census(ctx: &Context<'_>, page: &access::Page) -> Result<Arc<Census>> {
    ctx.require(page.scope(), answers::census, page.id).await
}

/// One of those who have a level on a page.
#[carrier]
pub struct Audience {
    /// The member.
    user: User,
    /// The highest that any reason gives.
    level: AccessLevel,
    /// What gives them a level, the strongest first; at most 20.
    reasons: Vec<AccessReason>,
}

impl Listed for Audience {}

pub async fn audience(ctx: &Context<'_>, page: &access::Page, paging: Paging) -> Result<Connection<Audience>> {
    let census = census(ctx, page).await?;
    ctx.state().budget.reserve(census.actors().len() * JUDGEMENT_COST)?;
    let with_level =
        census.actors().filter_map(|(member, actor)| Some((member.id, (member.user_id, actor, actor.level(page)?))));
    let list = ListId { name: "audience", holder: page.workspace_id, owner: page.id };
    Connection::of_items(ctx, list, paging, with_level.collect(), |(user, actor, level)| Audience {
        user: User::in_workspace(page.scope(), user),
        level: level.into(),
        reasons: AccessReason::all(page, actor),
    })
}

/// A page that one member can see.
#[carrier]
pub struct VisiblePage {
    /// The page, as the caller sees it.
    page: Page,
    /// The member's level on it.
    level: AccessLevel,
    /// What gives them a level, the strongest first; at most 20.
    reasons: Vec<AccessReason>,
}

impl Listed for VisiblePage {}

pub async fn pages_visible_to(
    ctx: &Context<'_>,
    scope: &Scope,
    user: Id,
    paging: Paging,
) -> Result<Connection<VisiblePage>> {
    let member = access::Member::of_user(scope, user).await?;
    let pages = Page::connection(ctx, scope, answers::pages_visible_to(&member), paging).await?;
    let judge = async |page: Page| {
        let explanation = Explanation::of(&page.0, member.user_id, census(ctx, &page.0).await?);
        let actor = explanation.actor()?;
        let level = actor.level(&page.0).ok_or_else(|| Error::internal("the rule and its SQL disagree"))?;
        Ok(VisiblePage { level: level.into(), reasons: AccessReason::all(&page.0, actor), page })
    };
    pages.then(|pages| try_join_all(pages.into_iter().map(judge))).await
}
