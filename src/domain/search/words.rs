//! Splits text into words and folds them, the same for the index, a query and a snippet, and on both databases.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const MAX_WORD_BYTES: usize = 48;

pub struct Word {
    /// Only letters, digits and marks.
    pub folded: String,
    pub span: Range<usize>,
    /// The last character of unspaced text by itself. The index needs it, and a longer query does not.
    pub is_tail: bool,
}

/// Unspaced scripts give each pair of neighbouring characters, so that a word is found wherever it lies in them.
pub fn words(text: &str) -> Vec<Word> {
    let mut words = Vec::new();
    let mut push = |span: Range<usize>, is_tail| {
        let folded = fold(&text[span.clone()]);
        words.extend((!folded.is_empty()).then_some(Word { folded, span, is_tail }));
    };
    let mut characters = text.char_indices().peekable();
    while let Some((start, first)) = characters.next() {
        let mut end_of = |from: usize, goes_on: &dyn Fn(char) -> bool| {
            std::iter::from_fn(|| characters.next_if(|(_, c)| goes_on(*c)))
                .last()
                .map_or(from, |(at, c)| at + c.len_utf8())
        };
        if is_unspaced(first) {
            let end = end_of(start + first.len_utf8(), &|c| is_unspaced(c) || is_mark(c));
            let inner =
                text[start..end].char_indices().filter(|(at, c)| *at == 0 || !is_mark(*c)).map(|(at, _)| start + at);
            let cuts = Vec::from_iter(inner.chain([end]));
            cuts.windows(3).for_each(|three| push(three[0]..three[2], false));
            push(cuts[cuts.len() - 2]..end, cuts.len() > 2);
        } else if first.is_alphanumeric() {
            push(
                start..end_of(start + first.len_utf8(), &|c| (c.is_alphanumeric() && !is_unspaced(c)) || is_mark(c)),
                false,
            );
        }
    }
    words
}

/// Blind to case, accents, ligatures and width.
fn fold(word: &str) -> String {
    let mut folded = if word.is_ascii() { word.to_ascii_lowercase() } else { fold_any(word) };
    folded.truncate(folded.floor_char_boundary(MAX_WORD_BYTES));
    folded
}

fn fold_any(word: &str) -> String {
    let mut plain = String::new();
    for c in word
        .nfkd()
        .flat_map(char::to_lowercase)
        .filter(|c| !is_accent(*c) && (c.is_alphanumeric() || is_combining_mark(*c)))
    {
        match c {
            'ß' => plain.push_str("ss"),
            'æ' => plain.push_str("ae"),
            'œ' => plain.push_str("oe"),
            'ø' => plain.push('o'),
            'ł' => plain.push('l'),
            'đ' | 'ð' => plain.push('d'),
            'ı' => plain.push('i'),
            'ς' => plain.push('σ'),
            _ => plain.push(c),
        }
    }
    plain.nfc().collect()
}

/// Of Latin, Greek, Cyrillic, Hebrew and Arabic, and variation selectors. Other scripts' marks are their vowels.
fn is_accent(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}' | '\u{591}'..='\u{5c7}' | '\u{64b}'..='\u{65f}' | '\u{fe00}'..='\u{fe0f}')
}

/// What belongs to the character before it: also the rest of a Hangul syllable, a narrow voicing mark, and a soft hyphen.
fn is_mark(c: char) -> bool {
    !c.is_ascii() && (is_combining_mark(c) || matches!(c, '\u{1160}'..='\u{11ff}' | '\u{ff9e}' | '\u{ff9f}' | '\u{ad}'))
}

/// Thai, Lao, Myanmar, Hangul, Khmer, kana and Han.
fn is_unspaced(c: char) -> bool {
    matches!(c, '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1100}'..='\u{115f}' | '\u{1780}'..='\u{17ff}' | '\u{3005}'..='\u{30ff}'
        | '\u{3400}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}' | '\u{f900}'..='\u{faff}' | '\u{ff66}'..='\u{ff9d}' | '\u{20000}'..='\u{3ffff}')
        && c.is_alphanumeric()
}
