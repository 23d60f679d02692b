//! The name, logo and colour on a workspace's public pages.

use data_encoding::BASE64;
use pageward_entity::branding;
use pageward_entity::plan::Feature;

use super::activity::Event;
use super::files::types::FileType;
use super::text;
use crate::access::{Authorized, Scope, SettingsPolicy, can};
use crate::error::{Error, Result};

const NAME_LENGTH: usize = 80;
/// It is part of every public page.
const MAX_LOGO_BYTES: usize = 64 * 1024;

/// `None` leaves a thing as it is, and `Some(None)` takes it away.
pub struct BrandingChange {
    pub name: Option<Option<String>>,
    pub color: Option<Option<String>>,
    pub logo: Option<Option<String>>,
}

/// What visitors get: none while the plan lacks branding.
pub async fn shown(scope: &Scope) -> Result<Option<branding::Model>> {
    if scope.allowance().has(Feature::Branding) { scope.branding().await } else { Ok(None) }
}

pub async fn update(settings: Authorized<SettingsPolicy, can::Update>, change: BrandingChange) -> Result<()> {
    let (_, write) = settings.split();
    if [&change.name, &change.color, &change.logo].iter().any(|given| matches!(given, Some(Some(_)))) {
        write.require_feature(Feature::Branding)?;
    }
    let id = write.workspace().id;
    let old = write.branding().await?.unwrap_or(branding::Model {
        workspace_id: id,
        id,
        name: None,
        color: None,
        logo: None,
    });
    let row = branding::Model {
        name: text::optional_line("name", change.name.unwrap_or(old.name).as_deref(), NAME_LENGTH)?,
        color: change.color.unwrap_or(old.color).as_deref().map(color).transpose()?,
        logo: change.logo.unwrap_or(old.logo).as_deref().map(logo).transpose()?,
        ..old
    };
    match row.name.is_none() && row.color.is_none() && row.logo.is_none() {
        true => write.delete_where::<branding::Entity>(sea_orm::Condition::all()).await.map(drop)?,
        false => write.replace(&[row]).await?,
    }
    Event::new("workspace.branding_changed").commit(write).await.map(drop)
}

fn color(given: &str) -> Result<String> {
    let digits = given.trim().trim_start_matches('#').to_ascii_lowercase();
    let digits: String = if digits.len() == 3 { digits.chars().flat_map(|digit| [digit; 2]).collect() } else { digits };
    let is_sound = digits.len() == 6 && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_sound.then_some(digits).ok_or_else(|| Error::bad_input("color", "is not a colour such as #2757d6"))
}

/// The bytes decide its type, whatever the URL says.
fn logo(given: &str) -> Result<String> {
    let encoded = given.rsplit_once(";base64,").map_or(given, |(_, encoded)| encoded).replace(char::is_whitespace, "");
    let bytes = BASE64
        .decode(encoded.as_bytes())
        .map_err(|_| Error::bad_input("logo", "is neither base64 nor a `data:` URL in base64"))?;
    if bytes.len() > MAX_LOGO_BYTES {
        return Err(text::too_large("logo", "bytes", bytes.len(), MAX_LOGO_BYTES));
    }
    let is_of = |mime: &&str| FileType::stored(mime).is_ok_and(|kind| kind.check(&bytes).is_ok());
    let mime = ["image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml"].into_iter().find(is_of);
    let mime = mime.ok_or_else(|| Error::bad_input("logo", "is no PNG, JPEG, GIF, WebP or SVG image"))?;
    Ok(format!("data:{mime};base64,{}", BASE64.encode(&bytes)))
}
