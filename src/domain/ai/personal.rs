//! Masks addresses, and phone, card and account numbers. It goes by their form, so it masks some other long numbers too.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::secrets::pattern;

static NAMED: LazyLock<[(Regex, &str); 6]> = LazyLock::new(|| {
    [
        (r"[\w.%+'-]+@[\w-]+(?:\.[\w-]+)+", "[address]"),
        (r"\b[A-Z]{2}\d{2}(?:[ \u{a0}]?[A-Z0-9]{4}){2,7}(?:[ \u{a0}]?[A-Z0-9]{1,3})?\b", "[number]"),
        (
            r"\b\d{1,5}[A-Za-z]? (?:(?:\p{Lu}[\w.]*|\d+(?:st|nd|rd|th)) ){1,3}(?:Street|St|Avenue|Ave|Road|Rd|Lane|Ln|Drive|Dr|Boulevard|Blvd|Way|Court|Place|Square)\b",
            "[address]",
        ),
        (r"(?i)\b\d{1,5}[a-z]? (?:\w+ ){1,2}(?:street|avenue|boulevard)\b", "[address]"),
        (r"\b\p{Lu}[\w-]*(?:[Ss]tra(?:ß|ss)e|str\.|weg|platz|gasse|allee|straat) \d{1,4}[a-z]?\b(?:,? \d{5} \p{Lu}\w+)?", "[address]"),
        (r"\b\d{1,4},? (?:[Rr]ue|[Aa]venue|[Bb]oulevard|[Cc]hemin) (?:(?:de|du|des|la) |[dl]['’])*\p{Lu}[\w-]+", "[address]"),
    ]
    .map(|(source, mask)| (pattern(source), mask))
});
/// A date comes first, so that it is not taken for the start of a number.
static DIGITS: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?P<date>\b(?:(?:19|20)\d\d-[01]\d-[0-3]\d|[0-3]?\d[./][0-3]?\d[./](?:19|20)\d\d)(?:T|\b))|[+(]{0,2}\d(?:[ \u{a0}\u{202f}.()/–-]{0,2}\d)+",
    )
});
static LOCAL_PHONE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^\d{3}-\d{4}$"));
static YEARS: LazyLock<Regex> = LazyLock::new(|| pattern(r"^\(?(?:19|20)\d\d[ –-](?:19|20)\d\d$"));

pub fn mask(text: &str) -> String {
    let text = NAMED.iter().fold(text.to_owned(), |text, (form, mask)| form.replace_all(&text, *mask).into_owned());
    let replace = |found: &Captures| {
        let is_long = found[0].chars().filter(|c| c.is_numeric()).count() >= 8 && !YEARS.is_match(&found[0]);
        if found.name("date").is_none() && (is_long || LOCAL_PHONE.is_match(&found[0])) {
            "[number]".to_owned()
        } else {
            found[0].to_owned()
        }
    };
    DIGITS.replace_all(&text, replace).into_owned()
}
