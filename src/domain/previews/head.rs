//! Reads a web page's title and description: from Open Graph where it has that, and else from plain HTML.

use std::collections::HashMap;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use html5gum::{DefaultEmitter, Token, Tokenizer};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::infra::fetcher::Fetched;

const MAX_LENGTH: usize = 300;
const MAX_URL_BYTES: usize = 2000;

/// All of it is a stranger's text.
#[derive(Serialize, Deserialize)]
pub struct Preview {
    pub title: Option<String>,
    pub description: Option<String>,
    pub site_name: Option<String>,
    pub image_url: Option<String>,
}

impl Preview {
    pub fn stored(json: Option<&str>) -> Result<Option<Self>> {
        json.map(serde_json::from_str).transpose().map_err(Error::internal)
    }

    pub(super) fn of(page: &Fetched) -> Self {
        let said = statements(&encoding(page).decode(&page.body).0);
        let first = |names: &[&str]| names.iter().find_map(|name| one_line(said.get(*name)?));
        let image = said.get("og:image").and_then(|url| page.url.join(url).ok());
        Self {
            title: first(&["og:title", "twitter:title", "<title>"]),
            description: first(&["og:description", "twitter:description", "description"]),
            site_name: first(&["og:site_name"]),
            image_url: image
                .filter(|url| url.scheme() == "https" && url.as_str().len() <= MAX_URL_BYTES)
                .map(String::from),
        }
    }
}

/// As a browser decides, but that bytes which are sound UTF-8 are taken for it. A byte-order mark overrules this.
fn encoding(page: &Fetched) -> &'static Encoding {
    let labelled = |label: &str| Encoding::for_label(label.trim_matches(['"', '\'']).as_bytes());
    let in_markup = || {
        let said = statements(&String::from_utf8_lossy(&page.body));
        let label = said.get("charset").map(String::as_str).or_else(|| said.get("content-type")?.rsplit('=').next());
        labelled(label?).map(Encoding::output_encoding)
    };
    // The body may have been cut inside a character.
    let is_utf_8 = !str::from_utf8(&page.body).is_err_and(|error| error.error_len().is_some());
    let in_header = page.content_type.get_param(mime::CHARSET).and_then(|label| labelled(label.as_str()));
    in_header.or_else(in_markup).unwrap_or(if is_utf_8 { UTF_8 } else { WINDOWS_1252 })
}

/// The first `meta` of each name, and the first `title`.
fn statements(html: &str) -> HashMap<String, String> {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    let (mut said, mut is_in_title) = (HashMap::new(), false);
    for token in Tokenizer::new_with_emitter(html, emitter).flatten() {
        let statement = match &token {
            Token::String(text) if is_in_title => {
                Some(("<title>".to_owned(), String::from_utf8_lossy(text).into_owned()))
            }
            Token::StartTag(tag) if **tag.name == *b"meta" => {
                let get = |name: &str| {
                    tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).into_owned())
                };
                let name = ["property", "name", "http-equiv"].into_iter().find_map(get).map(|name| name.to_lowercase());
                get("charset").map(|label| ("charset".to_owned(), label)).or(name.zip(get("content")))
            }
            Token::Error(_) => continue,
            _ => None,
        };
        is_in_title = matches!(&token, Token::StartTag(tag) if **tag.name == *b"title");
        if let Some((name, text)) = statement {
            said.entry(name).or_insert(text);
        }
    }
    said
}

fn one_line(text: &str) -> Option<String> {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    Some(Vec::from_iter(words).join(" ").chars().take(MAX_LENGTH).collect::<String>()).filter(|line| !line.is_empty())
}
