//! Text as a list of runs, each with its marks and perhaps a link.

use std::collections::BTreeSet;
use std::fmt;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};
use url::{ParseError, Url};

use super::markup;
use crate::domain::text;
use crate::error::{Error, Result};

const SAFE_SCHEMES: [&str; 4] = ["http", "https", "mailto", "tel"];

/// Taking markup out can join what was around it into more markup. No honest text does so this often.
const MAX_PASSES: usize = 4;

#[derive(Clone, Default, PartialEq, Serialize)]
pub struct RichText(pub Vec<Run>);

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = r#"a run such as {"text": "Hi", "marks": ["bold"]}"#)]
pub struct Run {
    pub text: String,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub marks: BTreeSet<Mark>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Bold,
    Code,
    Italic,
    Strikethrough,
    Underline,
}

impl Run {
    pub fn plain(text: &str) -> Self {
        Self { text: text.to_owned(), ..Self::default() }
    }
}

impl From<&str> for RichText {
    fn from(text: &str) -> Self {
        Self(Vec::from_iter((!text.is_empty()).then(|| Run::plain(text))))
    }
}

impl RichText {
    pub fn plain(&self) -> String {
        self.0.iter().map(|run| run.text.as_str()).collect()
    }

    /// Leaves every character as it was typed.
    pub(super) fn clean_code(&mut self, field: &str) -> Result<()> {
        for run in &mut self.0 {
            text::no_nul(field, &run.text)?;
            text::no_nul(field, run.link.as_deref().unwrap_or_default())?;
            run.link = run.link.take().map(|link| link.trim().to_owned()).filter(|link| is_safe_link(link));
        }
        self.merge();
        Ok(())
    }

    pub(super) fn clean_prose(&mut self, field: &str) -> Result<()> {
        self.clean_code(field)?;
        for _ in 0..MAX_PASSES {
            match self.strip_markup() {
                Some(true) => self.merge(),
                Some(false) => return Ok(()),
                None => break,
            }
        }
        Err(Error::bad_input(field, "has HTML too tangled to take out. Mark it as code to keep it as it is"))
    }

    /// Marks as code what `clean_prose` would take out.
    pub(super) fn quote_markup(&mut self) {
        for _ in 0..MAX_PASSES {
            let found = self.find_markup();
            if found.as_ref().is_some_and(|found| !found.contains(&true)) {
                return;
            }
            let mut is_markup = found.into_iter().flatten().chain(std::iter::repeat(true));
            for run in std::mem::take(&mut self.0) {
                let flags = Vec::from_iter(is_markup.by_ref().take(run.text.len()));
                let mut rest = run.text.as_str();
                for stretch in flags.chunk_by(|a, b| a == b) {
                    let (text, marks) = (rest.get(..stretch.len()).unwrap_or(rest), run.marks.iter().copied());
                    rest = &rest[text.len()..];
                    let marks = marks.chain(stretch.contains(&true).then_some(Mark::Code)).collect();
                    self.0.push(Run { text: text.to_owned(), marks, link: run.link.clone() });
                }
            }
        }
    }

    /// Reads all runs as one text, so that a change of marks cannot hide a tag.
    fn find_markup(&self) -> Option<Vec<bool>> {
        // Code takes up its room, and can be no part of a tag.
        let bytes =
            self.0.iter().flat_map(|run| run.text.bytes().map(|byte| if is_code(run) { markup::OPAQUE } else { byte }));
        markup::find(&Vec::from_iter(bytes))
    }

    /// Says whether it took anything out.
    fn strip_markup(&mut self) -> Option<bool> {
        let is_markup = self.find_markup()?;
        let mut start = 0;
        for run in &mut self.0 {
            let length = run.text.len();
            if !is_code(run) {
                run.text = run.text.char_indices().filter(|(at, _)| !is_markup[start + at]).map(|(_, c)| c).collect();
            }
            start += length;
        }
        Some(is_markup.contains(&true))
    }

    /// Equal texts must be equal JSON: no run is empty, and no two neighbours look alike.
    pub fn merge(&mut self) {
        self.0.retain(|run| !run.text.is_empty());
        self.0.dedup_by(|next, run| {
            let is_alike = (&run.marks, &run.link) == (&next.marks, &next.link);
            if is_alike {
                run.text.push_str(&next.text);
            }
            is_alike
        });
    }
}

fn is_code(run: &Run) -> bool {
    run.marks.contains(&Mark::Code)
}

/// `Url` reads a scheme as browsers do, through case, tabs and control characters.
pub fn is_safe_link(link: &str) -> bool {
    match Url::parse(link) {
        Ok(url) => SAFE_SCHEMES.contains(&url.scheme()),
        Err(error) => error == ParseError::RelativeUrlWithoutBase && !link.is_empty(),
    }
}

impl<'de> Deserialize<'de> for RichText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(StringOrRuns)
    }
}

struct StringOrRuns;

impl<'de> Visitor<'de> for StringOrRuns {
    type Value = RichText;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a string or a list of runs")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<RichText, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, runs: A) -> Result<RichText, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(runs)).map(RichText)
    }
}
