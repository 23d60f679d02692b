//! Opening a link: its password, its limits, and the pass that it gives.

use chrono::TimeDelta;
use ipnet::IpNet;
use pageward_entity::share_link;
use sea_orm::Set;

use crate::access::unscoped::{self, Link, Visitor};
use crate::access::{Account, Caller, Client, hosts};
use crate::domain::activity::Event;
use crate::error::{Code, Error, Result};
use crate::infra::clock::Time;
use crate::infra::rate_limits::Rate;
use crate::infra::tokens::Token;

const HOUR: TimeDelta = TimeDelta::hours(1);

/// The link that `token` is of, if it works. This spends nothing.
pub async fn find(caller: &Caller, token: &str) -> Result<Link> {
    for rate in [Rate::LINK_BURST, Rate::LINK] {
        caller.services().rate_limits.count(rate, caller.client().network()).await?;
    }
    unscoped::link_with_token(caller, &Token::from_readable(token).ok_or_else(Error::invalid_link)?).await
}

pub fn check_uses_left(link: &Link) -> Result<()> {
    link.max_uses.is_none_or(|most| link.use_count < most.into()).then_some(()).ok_or_else(Error::invalid_link)
}

/// Clients say where they come from, so this keeps honest browsers in line and authenticates nobody.
pub fn check_site(caller: &Caller, link: &Link) -> Result<()> {
    check_uses_left(link)?;
    let message = "This link opens only from the sites that its owner allows. Follow it from there.";
    let is_allowed = hosts::allow(&link.allowed_domains.0, caller.client().site.as_deref());
    is_allowed
        .then_some(())
        .ok_or_else(|| Error::new(Code::Forbidden, message).with("ability", "view").with("resource", "shareLink"))
}

/// Spends one use, and returns a pass, which the caller holds from then on. `shown` is an account that was proved for
/// this alone, where there are no sessions.
pub async fn open(caller: &Caller, link: &Link, password: Option<&str>, shown: Option<&Account>) -> Result<String> {
    check_uses_left(link)?;
    let visitor = link.asks_for_address().then(|| visitor(caller, link, shown)).transpose()?;
    check_password(caller, link, password).await?;
    let write = unscoped::count_use(caller, link, |fresh| match fresh.pass_version == link.pass_version {
        true => counted(fresh, caller.services().clock.now()),
        false => Err(password_required("This link's password has just changed. Give the new one.")),
    })
    .await?;
    let event = super::event("page.share_link_accessed", &write, link);
    let event = if link.is_tracked { tracked(event, caller.client()) } else { event.anonymous() };
    event.commit(write).await?;
    let pass = link.new_pass(caller.services(), visitor)?;
    caller.present(pass.clone()).await;
    Ok(pass)
}

/// The domains are not named: a stranger need not learn whom the page is for.
fn visitor(caller: &Caller, link: &Link, shown: Option<&Account>) -> Result<Visitor> {
    let message =
        "This link is for people with a verified address at certain domains. Sign in with yours, and verify it.";
    let refusal = |code| Error::new(code, message).with("ability", "view").with("resource", "shareLink");
    let account = shown.map_or_else(|| caller.account().map_err(|error| refusal(error.code)), Ok)?;
    Visitor::admitted(account, link, shown.is_none()).ok_or_else(|| refusal(Code::Forbidden))
}

/// Only wrong guesses count, so that a crowd who know the password do not lock each other out.
async fn check_password(caller: &Caller, link: &Link, password: Option<&str>) -> Result<()> {
    let Some(stored) = link.password_hash.clone() else { return Ok(()) };
    let password =
        password.filter(|text| !text.is_empty()).ok_or_else(|| password_required("This link needs its password."))?;
    let (limits, network) = (&caller.services().rate_limits, caller.client().network());
    limits.count(Rate::LINK_GUESSES_BY_IP, &network).await?;
    limits
        .count(Rate::LINK_GUESSES, link.id)
        .await
        .map_err(|error| Error { code: Code::ShareTokenRateLimitExceeded, ..error })?;
    caller.release_connection().await;
    if !caller.services().passwords.verify(password, Some(stored)).await? {
        return Err(password_required("That is not this link's password. Try again."));
    }
    limits.refund(Rate::LINK_GUESSES_BY_IP, network).await;
    limits.refund(Rate::LINK_GUESSES, link.id).await;
    Ok(())
}

fn password_required(message: &'static str) -> Error {
    Error::new(Code::ShareTokenPasswordRequired, message)
}

/// An hour starts with its first view.
fn counted(link: &Link, now: Time) -> Result<share_link::ActiveModel> {
    check_uses_left(link)?;
    let is_same_hour = link.views_this_hour > 0 && now < link.hour_started_at + HOUR;
    let (hour_started_at, views) = if is_same_hour { (link.hour_started_at, link.views_this_hour) } else { (now, 0) };
    if let Some(limit) = link.views_per_hour.filter(|limit| views >= *limit) {
        let seconds = (hour_started_at + HOUR - now).num_seconds() + 1;
        let message =
            format!("This link has had all its views for the hour. Try again in {} minutes.", (seconds + 59) / 60);
        return Err(Error::new(Code::ShareTokenRateLimitExceeded, message)
            .with("limit", limit)
            .with("retryAfter", seconds));
    }
    Ok(share_link::ActiveModel {
        use_count: Set(link.use_count + 1),
        last_used_at: Set(Some(now)),
        hour_started_at: Set(hour_started_at),
        views_this_hour: Set(views.saturating_add(1)),
        ..Default::default()
    })
}

/// The network and not the address, since an entry can never be erased.
fn tracked(event: Event, client: &Client) -> Event {
    let network = IpNet::new(client.ip, if client.ip.is_ipv4() { 24 } else { 48 })
        .ok()
        .map(|network| network.trunc().to_string());
    event.with("network", network).with("site", client.site.clone()).with("userAgent", client.user_agent.clone())
}
