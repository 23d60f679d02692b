//! Drops keys, tokens and passwords from text. It knows their common forms, and so cannot find every one.

use std::sync::LazyLock;

use regex::{Captures, Regex};

const DROPPED: &str = "[secret]";

#[expect(clippy::expect_used, reason = "every pattern is a constant")]
pub(super) fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("a valid pattern")
}

static KEY_BEGINS: LazyLock<Regex> = LazyLock::new(|| pattern("[-–—]+ ?BEGIN [A-Z0-9 ]*PRIVATE KEY[A-Z ]*[-–—]+"));
static KEY_ENDS: LazyLock<Regex> = LazyLock::new(|| pattern("[-–—]+ ?END [A-Z0-9 ]*PRIVATE KEY[A-Z ]*[-–—]+"));

/// What is in the group `kept` stays.
static KNOWN: LazyLock<[Regex; 10]> = LazyLock::new(|| {
    [
        r"(?x-u) \b(?: (?:AKIA|ASIA)[A-Z0-9]{16} | AIza[\w-]{30,} | eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*
            | (?: gh[pousr]_ | github_pat_ | glpat- | xox[a-z]- | xapp- | sk- | [sr]k_(?:live|test)_ | npm_ | pypi- | hf_ | SG\. | pw[stio]_ )[\w.-]{15,}\w
            | whsec_[\w+/=]{16,} | hooks\.(?:slack|zapier)\.com/[\w/]{16,} )",
        r"(?P<kept>://[^\s:/@]*:)(?:[^\s/]+|\d*[^\s\d/][^\s/]*/\S*)(?P<after>@)",
        r"(?i)(?P<kept>[?&](?:key|sig|signature|auth|x-amz-signature)=)[^\s&]{8,}",
        r"(?P<kept>\s(?:-u|--user)[ =]['\x22]?[^\s:]+:)[^\s'\x22\d][^\s'\x22]*",
        r"(?i-u)(?P<kept>\b(?:bearer|authorization:\s*(?:basic|token)|\w*secret_\w*key)\s+)[\w+/=.~-]{16,}",
        r"(?im)(?P<kept>^[ \t]*pass(?:word|phrase):[ \t]*)\S.*",
        r#"(?P<kept>\b(?:[A-Z\d]+_)*(?:PASS|PW|SECRET|TOKEN|PASSWORD)(?:_[A-Z\d]+)*=)(?:"[^"\n]+"|'[^'\n]+'|[^\s"'\[]{4,})"#,
        r#"(?ix) (?P<kept> (?: pass(?:word|wd|phrase) | pwd ) ["']? [\ \t]* (?: => | := | [:=] ) [\ \t]* )
            (?: "[^"\n]{4,}" | '[^'\n]{4,}' | [^\s"',;&:\[][^\s"',;&]{3,} )"#,
        r#"(?ix) (?P<kept> (?: secret | token | credentials? | (?:api|access|private|secret|signing|account)[\ _-]?key )
            ["']? [\ \t]* (?: => | := | [:=] ) [\ \t]* )
            (?: "[^"\n]{4,}" | '[^'\n]{4,}' | [^\s"',;&:\[()<>][^\s"',;&()<>]{7,} | [a-z]+\d[^\s"',;&]{2,} )"#,
        // A password on the line after its label.
        r"(?im)(?P<kept>\bpass(?:word|phrase):[ \t]*\n\s*)\S+$",
    ]
    .map(pattern)
});
/// They would let a pattern hide from us, and not from the model.
static INVISIBLE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"[\u{ad}\u{200b}\u{2060}-\u{2064}\u{feff}\u{e0000}-\u{e007f}]"));
static KEY_LINE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(?:[A-Za-z0-9+/=\\]*|[A-Za-z-]+: .*)$"));
static COMMIT: LazyLock<Regex> = LazyLock::new(|| pattern(r"/[0-9a-f]{40}\b"));
static LONG_WORD: LazyLock<Regex> = LazyLock::new(|| pattern("[A-Za-z0-9+/_-]{32,}=*"));

/// Give it a page's blocks in order: a private key that was pasted line by line lies in many.
#[derive(Default)]
pub struct Scrubber {
    is_in_key: bool,
    is_after_label: bool,
}

impl Scrubber {
    pub fn scrub(&mut self, text: &str) -> String {
        let is_label = text.trim_end().rsplit(' ').next().is_some_and(|word| word.eq_ignore_ascii_case("password:"));
        if std::mem::replace(&mut self.is_after_label, is_label) && text.split_whitespace().count() == 1 && !is_label {
            return DROPPED.to_owned();
        }
        let mut text = self.without_private_keys(&INVISIBLE.replace_all(text, ""));
        for known in KNOWN.iter() {
            if known.is_match(&text) {
                text = known.replace_all(&text, format!("${{kept}}{DROPPED}${{after}}")).into_owned();
            }
        }
        LONG_WORD
            .replace_all(
                &text,
                |word: &Captures| if looks_random(&word[0]) { DROPPED.to_owned() } else { word[0].to_owned() },
            )
            .into_owned()
    }

    fn without_private_keys(&mut self, mut text: &str) -> String {
        let mut kept = String::new();
        loop {
            if std::mem::take(&mut self.is_in_key) {
                // A key that never ends stops where prose begins.
                let is_of_key = |line: &&str| KEY_LINE.is_match(line.trim());
                let body = text.split_inclusive('\n').take_while(is_of_key).map(str::len).sum();
                let end = KEY_ENDS.find(text).map(|end| end.end());
                self.is_in_key = end.is_none() && body == text.len();
                text = &text[end.unwrap_or(body)..];
            }
            let Some(begin) = KEY_BEGINS.find(text) else { return kept + text };
            kept = kept + &text[..begin.start()] + DROPPED + " ";
            (text, self.is_in_key) = (&text[begin.end()..], true);
        }
    }
}

/// Digits and capitals, in an order that changes kind far more often than a name or a path does.
fn looks_random(word: &str) -> bool {
    let word = COMMIT.replace(word, "");
    let kinds = Vec::from_iter(
        word.bytes().filter(u8::is_ascii_alphanumeric).map(|byte| (byte.is_ascii_digit(), byte.is_ascii_uppercase())),
    );
    let changes = kinds
        .windows(2)
        .filter(|pair| pair[0] != pair[1] && (pair[0], pair[1]) != ((false, true), (false, false)))
        .count();
    kinds.iter().any(|kind| kind.0) && kinds.iter().any(|kind| kind.1) && 4 * changes >= kinds.len()
}
