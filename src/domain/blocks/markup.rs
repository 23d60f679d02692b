//! Tells HTML that was pasted into prose from text that only looks like it, such as `a < b` or `Box<B>`.
//!
//! Markup is a known element that is closed, is void or has an attribute value, and `script`, `style` or `iframe` in
//! any form. An HTML sanitizer would eat the look-alikes too. This is tidiness, not safety: output is always escaped.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::LazyLock;

/// Stands in for a byte that is not prose.
pub const OPAQUE: u8 = 0;

const ALWAYS: &str = "iframe script style";
const VOID: &str = "area base br col embed frame hr img input link meta param source track wbr";
const PAIRED: &str = "a abbr acronym address applet article aside audio b bdi bdo big blink blockquote body button \
    canvas caption center cite code colgroup data datalist dd del details dfn dialog dir div dl dt em fieldset \
    figcaption figure font footer form frameset h1 h2 h3 h4 h5 h6 head header hgroup html i ins kbd label legend li \
    main map mark marquee math menu meter nav nobr noembed noframes noscript object ol optgroup option output p \
    picture plaintext pre progress q rp rt ruby s samp search section select slot small span strike strong sub \
    summary sup svg table tbody td template textarea tfoot th thead time title tr tt u ul var video xmp";

/// A `<` that begins no tag is read again from the next byte. This keeps the total linear.
const READS_PER_BYTE: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Element {
    Always,
    Void,
    Paired,
}

struct Tag {
    name: &'static str,
    element: Element,
    span: Range<usize>,
    is_end: bool,
    /// It has an attribute value, or closes itself.
    stands_alone: bool,
}

/// For each byte, whether it is markup. `None` if the text is too tangled to read.
pub fn find(text: &[u8]) -> Option<Vec<bool>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut open: HashMap<&str, Vec<Range<usize>>> = HashMap::new();
    for tag in tags(text)? {
        let start = if tag.is_end { open.get_mut(tag.name).and_then(Vec::pop) } else { None };
        if tag.element != Element::Paired || tag.stands_alone || start.is_some() {
            spans.push(tag.span.clone());
        }
        match start {
            // What these hold is no prose either.
            Some(start) if tag.element == Element::Always => spans.push(start.start..tag.span.end),
            Some(start) => spans.push(start),
            None if tag.is_end => {}
            None => open.entry(tag.name).or_default().push(tag.span),
        }
    }
    spans.sort_by_key(|span| span.start);
    let mut is_markup = vec![false; text.len()];
    let mut done = 0;
    for span in spans {
        let start = span.start.max(done);
        done = span.end.max(done);
        is_markup[start..done].fill(true);
    }
    Some(is_markup)
}

fn tags(text: &[u8]) -> Option<Vec<Tag>> {
    let mut budget = READS_PER_BYTE * text.len();
    let mut tags = Vec::new();
    let mut from = 0;
    while let Some(offset) = text[from..].iter().position(|byte| *byte == b'<') {
        let mut reader = Reader { text, at: from + offset + 1, furthest: 0 };
        let tag = reader.tag(from + offset);
        budget = budget.checked_sub(reader.furthest.max(reader.at) - (from + offset))?;
        from = tag.as_ref().map_or(from + offset + 1, |tag| tag.span.end);
        tags.extend(tag);
    }
    Some(tags)
}

#[derive(Default)]
struct Attributes {
    /// Something in it is no attribute's name.
    is_odd: bool,
    has_any_value: bool,
    stands_alone: bool,
}

struct Reader<'a> {
    text: &'a [u8],
    at: usize,
    furthest: usize,
}

impl<'a> Reader<'a> {
    fn tag(&mut self, start: usize) -> Option<Tag> {
        let is_end = self.take(b'/');
        let (name, element) = known(self.take_while(is_name))?;
        let after_name = self.at;
        let (is_tag, stands_alone) = match (self.attributes(), element) {
            (Some(found), Element::Void) => (!found.is_odd || found.has_any_value, true),
            (Some(found), _) => (true, found.stands_alone),
            (None, Element::Always) => {
                self.go_back(after_name);
                (true, true)
            }
            (None, _) => (false, false),
        };
        is_tag.then_some(Tag { name, element, span: start..self.at, is_end, stands_alone })
    }

    /// Reads to the end of the tag, as forgivingly as a browser does.
    fn attributes(&mut self) -> Option<Attributes> {
        let mut found = Attributes::default();
        loop {
            let gap = self.take_while(|byte| byte.is_ascii_whitespace() || byte == b'/');
            if self.take(b'>') {
                return Some(Attributes { stands_alone: found.stands_alone || gap.ends_with(b"/"), ..found });
            }
            let name = self.take_while(|byte| !byte.is_ascii_whitespace() && !b"<>/=".contains(&byte));
            found.is_odd |= name.is_empty() || !name.iter().all(|byte| is_name(*byte));
            self.take_while(|byte| byte.is_ascii_whitespace());
            if self.take(b'=') {
                // After something odd it may be a comparison, as in `i<p && q==r`, unless the value is in quotes.
                found.stands_alone |= self.value() || !found.is_odd;
                found.has_any_value = true;
            } else if name.is_empty() {
                return None;
            }
        }
    }

    /// Says whether it was in quotes.
    fn value(&mut self) -> bool {
        self.take_while(|byte| byte.is_ascii_whitespace());
        let start = self.at;
        if let Some(quote) = [b'"', b'\''].into_iter().find(|quote| self.take(*quote)) {
            self.take_while(|byte| byte != quote);
            if self.take(quote) {
                return true;
            }
            self.go_back(start);
        }
        self.take_while(|byte| !byte.is_ascii_whitespace() && !b"<>".contains(&byte));
        false
    }

    fn go_back(&mut self, to: usize) {
        (self.furthest, self.at) = (self.furthest.max(self.at), to);
    }

    fn take(&mut self, expected: u8) -> bool {
        let is_next = self.text.get(self.at) == Some(&expected);
        self.at += usize::from(is_next);
        is_next
    }

    fn take_while(&mut self, is_wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let start = self.at;
        self.at += self.text[start..].iter().take_while(|byte| **byte != OPAQUE && is_wanted(**byte)).count();
        &self.text[start..self.at]
    }
}

fn is_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"-_.:@".contains(&byte) || !byte.is_ascii()
}

fn known(name: &[u8]) -> Option<(&'static str, Element)> {
    static ELEMENTS: LazyLock<HashMap<&str, Element>> = LazyLock::new(|| {
        let groups = [(ALWAYS, Element::Always), (VOID, Element::Void), (PAIRED, Element::Paired)];
        groups.into_iter().flat_map(|(names, element)| names.split(' ').map(move |name| (name, element))).collect()
    });
    let (name, element) = ELEMENTS.get_key_value(str::from_utf8(name).ok()?.to_ascii_lowercase().as_str())?;
    Some((name, *element))
}
