//! Links to public pages: making, changing and revoking them. Opening one is in `open`.

pub mod domains;
pub mod embeds;
pub mod open;
pub mod reading;

use pageward_entity::plan::Feature;
use pageward_entity::share_link::{self, Column};
use pageward_entity::{Level, Visibility, page};
use sea_orm::{ActiveEnum, ColumnTrait};
use uuid::Uuid;

use super::activity::Event;
use super::text;
use crate::access::{
    Authorized, Caller, Claim, Id, Kind, List, Order, Page, PagePolicy, Scope, ShareLink, ShareLinkPolicy, Target,
    Write, can,
};
use crate::error::{Error, Result};
use crate::infra::clock::Time;
use crate::infra::server_key::Secret;
use crate::infra::services::Services;
use crate::infra::tokens::Token;

const DESCRIPTION_LENGTH: usize = 200;

/// What to set on a link. `None` leaves a thing as it is, and `Some(None)` takes it away.
#[derive(Default)]
pub struct Options {
    pub mode: Option<Level>,
    pub description: Option<String>,
    pub password: Option<Option<String>>,
    pub expires_at: Option<Option<Time>>,
    pub max_uses: Option<Option<i64>>,
    pub views_per_hour: Option<Option<i64>>,
    pub allowed_domains: Option<Vec<String>>,
    pub allowed_email_domains: Option<Vec<String>>,
    pub is_tracked: Option<bool>,
}

pub fn list(page: &Page) -> List<share_link::Entity> {
    List::in_workspace("links", page.scope(), Scope::find).of(Column::PageId, page.id)
}

/// Those on live pages, newest first. For admins, who see every page.
pub fn in_workspace(scope: &Scope) -> List<share_link::Entity> {
    let list = List::in_workspace("all links", scope, |scope| {
        let public = scope.find::<page::Entity>().filter(page::Column::Visibility.eq(Visibility::Public));
        let live = public.filter(page::Column::TrashedAt.is_null()).subquery(page::Column::Id);
        scope.find::<share_link::Entity>().filter(Column::PageId.in_subquery(live))
    });
    list.ordered(Order::Newest)
}

pub fn token(link: &ShareLink) -> Result<String> {
    let token = link.page().scope().services().key.open(Secret::LinkToken, link.id, &link.sealed_token);
    let problem = "This link was made under another server key, so its token cannot be shown. Rotate it for a new one.";
    token.and_then(|token| String::from_utf8(token).ok()).ok_or_else(|| Error::conflict(problem))
}

/// A link that asks for an address stays on our own origin, since it takes a password there.
pub fn url(link: &ShareLink, custom_host: Option<&str>) -> Result<String> {
    let custom = custom_host.filter(|_| link.allowed_email_domains.0.is_empty()).map(|host| format!("https://{host}"));
    Ok(format!(
        "{}/p/{}",
        custom.unwrap_or_else(|| link.page().scope().services().settings.pages_origin()),
        token(link)?
    ))
}

pub async fn create(caller: &Caller, page: Authorized<PagePolicy, can::Share>, options: Options) -> Result<Id> {
    let (page, options) = with_password_hashed(caller, page, options).await?;
    let (page, write) = page.split();
    if page.visibility != Visibility::Public {
        return Err(Error::conflict("A link needs a PUBLIC page. Set its visibility first."));
    }
    if !write.workspace().allows_public_links {
        return Err(Error::conflict("This workspace has public links switched off. Ask an admin to switch them on."));
    }
    write.require_feature(Feature::ApiAccess)?;
    let mut link = blank(&write, &page)?;
    options.apply(&mut link, write.now())?;
    give_new_token(write.services(), &mut link)?;
    write.insert(std::slice::from_ref(&link)).await?;
    event("page.share_link_created", &write, &link).record(&write).await?;
    let scope = event("page.shared_externally", &write, &link).with("via", "link").commit(write).await?;
    Ok(scope.id_of(Kind::ShareLink, link.id))
}

pub async fn update(caller: &Caller, link: Authorized<ShareLinkPolicy, can::Update>, options: Options) -> Result<()> {
    let (link, options) = with_password_hashed(caller, link, options).await?;
    let (link, write) = link.split();
    let mut link = (*link).clone();
    options.apply(&mut link, write.now())?;
    write.replace(std::slice::from_ref(&link)).await?;
    event("page.share_link_updated", &write, &link).commit(write).await.map(drop)
}

/// The old token and its passes stop; the options and the counts stay.
pub async fn rotate(link: Authorized<ShareLinkPolicy, can::Update>) -> Result<()> {
    let (link, write) = link.split();
    let mut link = (*link).clone();
    give_new_token(write.services(), &mut link)?;
    write.replace(std::slice::from_ref(&link)).await?;
    event("page.share_link_rotated", &write, &link).commit(write).await.map(drop)
}

/// Returns the ID of the page that it was on.
pub async fn revoke(link: Authorized<ShareLinkPolicy, can::Delete>) -> Result<Id> {
    let (link, write) = link.split();
    delete(&write, &link).await?;
    write.commit().await.map(|_| link.page().public_id())
}

/// For pages that are no longer `PUBLIC`.
pub(super) async fn revoke_all_on(write: &Write, pages: &[Uuid]) -> Result<()> {
    for link in write.find::<share_link::Entity>().filter_any(Column::PageId, pages).all().await? {
        delete(write, &link).await?;
    }
    Ok(())
}

async fn delete(write: &Write, link: &share_link::Model) -> Result<()> {
    write.delete_where::<share_link::Entity>(Column::Id.eq(link.id)).await?;
    event("page.share_link_revoked", write, link).record(write).await
}

fn event(action: &'static str, scope: &Scope, link: &share_link::Model) -> Event {
    let id = scope.id_of(Kind::ShareLink, link.id).to_string();
    Event::new(action).page(link.page_id).with("shareLinkId", id).with("mode", link.mode.to_value())
}

fn give_new_token(services: &Services, link: &mut share_link::Model) -> Result<()> {
    let token = Token::generate_readable(&services.random)?;
    link.token_hash = token.hash().to_vec();
    link.sealed_token = services.key.seal(Secret::LinkToken, link.id, token.reveal().as_bytes())?;
    Ok(())
}

fn blank(scope: &Scope, page: &Page) -> Result<share_link::Model> {
    Ok(share_link::Model {
        workspace_id: page.workspace_id,
        id: scope.services().new_id(),
        page_id: page.id,
        creator_id: scope.user_id()?,
        mode: Level::View,
        token_hash: Vec::new(),
        sealed_token: Vec::new(),
        description: String::new(),
        password_hash: None,
        expires_at: None,
        max_uses: None,
        views_per_hour: None,
        allowed_domains: share_link::Domains::default(),
        allowed_email_domains: share_link::Domains::default(),
        is_tracked: false,
        pass_version: 0,
        use_count: 0,
        last_used_at: None,
        hour_started_at: scope.now(),
        views_this_hour: 0,
        created_at: scope.now(),
    })
}

/// Options whose `password` is a hash.
struct Hashed(Options);

async fn with_password_hashed<P: Target, A: Claim>(
    caller: &Caller,
    proof: Authorized<P, A>,
    options: Options,
) -> Result<(Authorized<P, A>, Hashed)> {
    let Some(Some(password)) = &options.password else { return Ok((proof, Hashed(options))) };
    text::length("password", password, 1..=1024)?;
    let (proof, hash) =
        proof.paused(caller, caller.services().passwords.hash(&caller.services().random, password)).await?;
    Ok((proof, Hashed(Options { password: Some(Some(hash)), ..options })))
}

impl Hashed {
    fn apply(self, link: &mut share_link::Model, now: Time) -> Result<()> {
        let Self(options) = self;
        let limit = |field, given: Option<Option<i64>>, old| match given {
            Some(given) => given.map(|count| text::number(field, count, 1..=i32::MAX)).transpose(),
            None => Ok(old),
        };
        text::future("expiresAt", options.expires_at.flatten(), now)?;
        link.mode = options.mode.unwrap_or(link.mode);
        link.description =
            text::line("description", options.description.as_ref().unwrap_or(&link.description), DESCRIPTION_LENGTH)?;
        link.expires_at = options.expires_at.unwrap_or(link.expires_at);
        link.max_uses = limit("maxUses", options.max_uses, link.max_uses)?;
        link.views_per_hour = limit("viewsPerHour", options.views_per_hour, link.views_per_hour)?;
        link.is_tracked = options.is_tracked.unwrap_or(link.is_tracked);
        if let Some(domains) = options.allowed_domains {
            link.allowed_domains.0 = domains::checked("allowedDomains", &domains)?;
        }
        if let Some(domains) = options.allowed_email_domains {
            link.allowed_email_domains.0 = domains::checked("allowedEmailDomains", &domains)?;
        }
        if let Some(hash) = options.password.filter(|hash| *hash != link.password_hash) {
            (link.password_hash, link.pass_version) = (hash, link.pass_version + 1);
        }
        Ok(())
    }
}
