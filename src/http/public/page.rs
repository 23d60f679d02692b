//! The frame of every public page, and the page itself. `maud` escapes all that is put in.

use maud::{DOCTYPE, Markup, html};
use pageward_entity::branding;

use super::blocks;
use super::discussion::{self, Draft};
use super::embeds::Shown;
use crate::access::Page;
use crate::domain::share_links::reading::{Bookmark, Part};
use crate::error::Result;
use crate::http::assets;
use crate::infra::clock::Time;

pub fn document(title: &str, brand: Option<&branding::Model>, main: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                link rel="stylesheet" href=(assets::STYLE.path);
                @if let Some(color) = brand.and_then(|brand| brand.color.as_ref()) { link rel="stylesheet" href=(assets::brand_path(color)); }
                link rel="icon" href=(assets::ICON.path);
            }
            body {
                @if let Some(brand) = brand {
                    div.brand {
                        @if let Some(logo) = &brand.logo { img src=(logo) alt=""; }
                        @if let Some(name) = &brand.name { bdi { (name) } }
                    }
                }
                (main)
                footer.faint {
                    @match brand.and_then(|brand| brand.name.as_ref()) { Some(name) => { "Shared by " bdi { (name) } }, None => "Pageward" }
                }
            }
        }
    }
}

pub fn render(
    page: &Page,
    part: &Part,
    brand: Option<&branding::Model>,
    token: &str,
    at: &Bookmark,
    draft: Option<&Draft>,
) -> Result<Markup> {
    let title = if page.title.is_empty() { "Untitled" } else { &page.title };
    // An icon in ASCII is a name in some client's own set.
    let icon = page.icon.as_ref().filter(|icon| !icon.is_ascii());
    let main = html! {
        main {
            article {
                header {
                    @if let Some(icon) = icon { p.icon aria-hidden="true" { (icon) } }
                    h1 dir="auto" { (title) }
                    p.faint { "Updated " (date(page.updated_at)) @if at.after.is_some() { " · continued" } }
                }
                (blocks::render(&part.blocks, &Shown::new(&part.embeds, token), at.counted.unwrap_or(0))?)
            }
            @if at.after.is_some() || part.next.is_some() {
                nav.parts aria-label="Parts of this page" {
                    span { @if at.after.is_some() { a href=(url(token, &Bookmark::default())) { "Back to the start" } } }
                    @if let Some(next) = &part.next { a.button rel="next" href=(url(token, next)) { "Continue reading" } }
                }
            }
            @if part.discussion.is_some() || draft.is_some() { (discussion::render(part.discussion.as_ref(), token, at, draft)) }
        }
    };
    Ok(document(title, brand, main))
}

pub fn url(token: &str, at: &Bookmark) -> String {
    match serde_urlencoded::to_string(at).unwrap_or_default() {
        query if query.is_empty() => format!("/p/{token}"),
        query => format!("/p/{token}?{query}"),
    }
}

pub fn date(time: Time) -> Markup {
    html! { time datetime=(time.format("%Y-%m-%dT%H:%M:%SZ")) { (time.format("%-d %B %Y")) } }
}
