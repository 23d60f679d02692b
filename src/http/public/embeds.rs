//! Images, files, bookmarks and databases as HTML. One that is gone, or not uploaded yet, shows as nothing.

use std::cell::RefCell;
use std::collections::HashSet;

use maud::{Markup, html};
use pageward_entity::database::PropertyType;
use serde_json::Value;
use url::Url;

use super::blocks::{LINK_REL, text};
use super::page::url;
use crate::access::Property;
use crate::domain::blocks::rich_text::{RichText, is_safe_link};
use crate::domain::blocks::shapes::{self, Attachment};
use crate::domain::databases::values;
use crate::domain::previews::Preview;
use crate::domain::share_links::embeds::Embeds;
use crate::domain::share_links::reading::Bookmark;

pub struct Shown<'a> {
    embeds: &'a Embeds,
    token: &'a str,
    /// So that many blocks of one database cannot make a huge page.
    tables: RefCell<HashSet<String>>,
}

impl<'a> Shown<'a> {
    pub fn new(embeds: &'a Embeds, token: &'a str) -> Self {
        Self { embeds, token, tables: RefCell::default() }
    }

    pub fn image(&self, image: &Attachment) -> Markup {
        html! {
            @if let Some((file, source)) = self.embeds.files.get(&image.file_id) {
                figure { img src=(source) alt=(image.alt.as_ref().unwrap_or(&file.name)); (caption(&image.caption)) }
            }
        }
    }

    /// It leads back to us and not to a signed URL, which would have ended by the time that it is clicked.
    pub fn file(&self, attachment: &Attachment) -> Markup {
        let at = Bookmark { file: Some(attachment.file_id.clone()), ..Bookmark::default() };
        html! {
            @if let Some((file, _)) = self.embeds.files.get(&attachment.file_id) {
                figure {
                    a.card href=(url(self.token, &at)) { strong { bdi { (file.name) } } span.faint { "Download · " (size(file.size)) } }
                    (caption(&attachment.caption))
                }
            }
        }
    }

    pub fn database(&self, id: &str) -> Markup {
        let Some(table) = self.embeds.tables.get(id) else { return html! {} };
        if !self.tables.borrow_mut().insert(id.to_owned()) {
            return html! { p { a href={ "#" (id) } { (table.database.name) } } };
        }
        let properties = Vec::from_iter(table.database.readable());
        let link = |at: &Bookmark, words: &str| html! { " · " a href={ (url(self.token, at)) "#" (id) } { (words) } };
        html! {
            figure id=(id) {
                div.table tabindex="0" {
                    table {
                        caption dir="auto" { (table.database.name) }
                        thead { tr { @for property in &properties { th.number[is_number(property)] scope="col" dir="auto" { (property.name) } } } }
                        tbody { @for row in &table.rows { tr { @for property in &properties { (cell(property, row.cells.0.get(&property.key))) } } } }
                    }
                }
                figcaption.faint {
                    (table.database.row_count) @if table.database.row_count == 1 { " row" } @else { " rows" }
                    @if let Some(first) = &table.first { (link(first, "First rows")) }
                    @if let Some(next) = &table.next { (link(next, "Next rows")) }
                }
            }
        }
    }
}

/// With no picture, which would report each reader to its host.
pub fn bookmark(bookmark: &shapes::Bookmark, preview: Option<&Preview>) -> Markup {
    let host = Url::parse(&bookmark.url).ok().and_then(|url| url.host_str().map(str::to_owned));
    html! {
        figure {
            a.card href=[Some(&bookmark.url).filter(|url| is_safe_link(url))] target="_blank" rel=(LINK_REL) {
                strong dir="auto" { (preview.and_then(|preview| preview.title.as_ref()).unwrap_or(&bookmark.url)) }
                @if let Some(description) = preview.and_then(|preview| preview.description.as_ref()) { span dir="auto" { (description) } }
                span.faint { (host.unwrap_or_default()) }
            }
            (caption(&bookmark.caption))
        }
    }
}

fn cell(property: &Property, value: Option<&Value>) -> Markup {
    html! {
        td.number[is_number(property)] dir="auto" {
            @match (property.kind, value) {
                (PropertyType::Checkbox, _) => @if value.is_some() { "Yes" } @else { span.faint { "No" } },
                (PropertyType::Url, Some(Value::String(link))) if is_safe_link(link) => a href=(link) target="_blank" rel=(LINK_REL) { (link) },
                (PropertyType::Date, Some(Value::String(date))) => time datetime=(date) { (date.replace('T', " ").replace('Z', " UTC")) },
                (_, value) => span.text { (value.map(values::as_text).unwrap_or_default()) },
            }
        }
    }
}

fn is_number(property: &Property) -> bool {
    property.kind == PropertyType::Number
}

fn caption(words: &RichText) -> Markup {
    html! { @if !words.0.is_empty() { figcaption.faint dir="auto" { (text(words)) } } }
}

fn size(bytes: i64) -> String {
    match bytes {
        ..1000 => format!("{bytes} bytes"),
        1000..1_000_000 => format!("{} kB", bytes / 1000),
        _ => format!("{}.{} MB", bytes / 1_000_000, bytes / 100_000 % 10),
    }
}
