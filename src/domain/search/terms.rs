//! A term is a word behind one letter, which says where it stands or which role may read it.

use sha2::{Digest, Sha256};

use super::words::{Word, words};
use crate::infra::database::fulltext::{Term, Terms};

pub const IN_TITLE: char = 't';
/// In the title or a heading, or among the page's most repeated words.
pub const IN_LEAD: char = 'l';
const MAX_WORDS: usize = 32;

pub fn for_rank(rank: u8) -> char {
    char::from(b'a' + rank)
}

/// The words as a list in which each stands between spaces.
pub fn listed<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    words.into_iter().fold(" ".to_owned(), |list, word| list + word + " ")
}

/// Stands for a whole title, given as a list.
pub fn whole_title(title: &str) -> String {
    format!("x{}", data_encoding::HEXLOWER.encode(&Sha256::digest(title)[..8]))
}

/// What someone typed. It has no syntax, so no text is invalid.
pub struct Query {
    pub words: Vec<String>,
    /// As a title that is just this would be listed.
    pub as_title: String,
}

impl Query {
    pub fn parse(text: &str) -> Self {
        let all = words(text);
        let mut distinct: Vec<String> = Vec::new();
        for word in all.iter().filter(|word| !word.is_tail) {
            if distinct.len() < MAX_WORDS && !distinct.contains(&word.folded) {
                distinct.push(word.folded.clone());
            }
        }
        Self { words: distinct, as_title: listed(all.iter().map(|word| word.folded.as_str())) }
    }

    /// Each word, behind any of these letters.
    pub fn terms(&self, letters: &[impl std::fmt::Display]) -> Terms {
        let group = |word: &String| {
            letters.iter().map(|letter| Term { text: format!("{letter}{word}"), is_prefix: is_prefix(word) }).collect()
        };
        Terms(self.words.iter().map(group).collect())
    }

    /// Each word, wherever someone of this rank may read it.
    pub fn readable(&self, rank: u8) -> Terms {
        self.terms(&Vec::from_iter((0..=rank).map(for_rank)))
    }

    /// Which of its words this one matches.
    pub fn matching(&self, word: &Word) -> Option<usize> {
        self.words
            .iter()
            .position(|own| if is_prefix(own) { word.folded.starts_with(own) } else { word.folded == *own })
    }
}

/// One Latin letter or digit would begin too much.
fn is_prefix(word: &str) -> bool {
    word.len() > 1
}
