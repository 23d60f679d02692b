//! Text and names, in whatever encoding they were saved.

use std::collections::BTreeSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How much is looked at to tell an encoding.
pub const SAMPLE_BYTES: usize = 256 * 1024;
/// Of Windows-1252: `€…‘’“”•–—™` and the space that does not break.
const PUNCTUATION: &[u8] = b"\x80\x85\x91\x92\x93\x94\x95\x96\x97\x99\xa0";

/// A code page other than Windows-1252. From a few words, it may be the wrong one.
#[derive(Clone, Copy)]
pub struct Guess(&'static Encoding);

impl Guess {
    pub fn note(self) -> String {
        format!("It is not Unicode, and was read as {}. If its letters are wrong, save it as UTF-8.", self.0.name())
    }
}

/// `None` if it is no text.
pub fn text(bytes: Vec<u8>) -> Option<(String, Option<Guess>)> {
    let mut guess = None;
    let mut text = match Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| utf_16(&bytes)) {
        _ if bytes.starts_with(b"\xff\xfe\0\0") => utf_32(&bytes, u32::from_le_bytes),
        _ if bytes.starts_with(b"\0\0\xfe\xff") => utf_32(&bytes, u32::from_be_bytes),
        Some(encoding) if encoding != encoding_rs::UTF_8 => encoding.decode(&bytes).0.into_owned(),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| eight_bit(error.as_bytes(), &mut guess)),
    };
    // In place, since it may be large.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    let controls = text.bytes().filter(|byte| matches!(byte, 0..=6 | 14..=25)).count();
    let is_text = controls <= 2 + text.len() / 50;
    is_text.then(|| (if text.contains('\0') { text.replace('\0', "\u{fffd}") } else { text }, guess))
}

/// With no mark, it shows by the zeros in its spaces and Latin letters.
fn utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(SAMPLE_BYTES)].as_chunks::<2>().0;
    let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count();
    [(UTF_16LE, 1), (UTF_16BE, 0)]
        .into_iter()
        .find(|(_, side)| zeros(*side) > (pairs.len() / 8).max(4 * zeros(1 - side)).max(1))
        .map(|it| it.0)
}

fn utf_32(bytes: &[u8], read: fn([u8; 4]) -> u32) -> String {
    bytes
        .as_chunks::<4>()
        .0
        .iter()
        .map(|unit| char::from_u32(read(*unit)).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

/// UTF-8 into which a few bytes of Windows-1252 were pasted stays UTF-8.
fn eight_bit(bytes: &[u8], guessed: &mut Option<Guess>) -> String {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        (valid, invalid) =
            (valid + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), invalid + chunk.invalid().len());
    }
    if valid >= invalid {
        let piece = |chunk: std::str::Utf8Chunk<'_>| {
            chunk.valid().to_owned() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
        };
        return bytes.utf8_chunks().map(piece).collect();
    }
    let letters = without_signs(bytes);
    let start = letters.clone().position(|byte| !byte.is_ascii()).unwrap_or(bytes.len()).saturating_sub(64);
    let sample = Vec::from_iter(letters.skip(start).take(SAMPLE_BYTES + 1));
    // From a few accents, or one or two that are repeated, one Latin encoding cannot be told from another.
    let is_telling = invalid >= 32 && BTreeSet::from_iter(sample.iter().filter(|byte| !byte.is_ascii())).len() >= 3;
    let guess = is_telling.then(|| guess(&sample)).or_else(|| other_script(&sample));
    *guessed = guess.filter(|guess| *guess != WINDOWS_1252).map(Guess);
    guess.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0.into_owned()
}

/// With spaces for signs such as `£` and `½`. The detector knows only words, and takes a price list for Polish.
fn without_signs(bytes: &[u8]) -> impl Iterator<Item = u8> + Clone {
    let mut end = 0;
    bytes.chunk_by(|a, b| a.is_ascii() == b.is_ascii()).flat_map(move |run| {
        let before = bytes[..end].last();
        end += run.len();
        let is_in_a_word = [before, bytes.get(end)].iter().all(|byte| byte.is_some_and(u8::is_ascii_alphabetic));
        let is_sign =
            |byte: &u8| PUNCTUATION.contains(byte) || (!is_in_a_word && matches!(byte, 0xa1..=0xbf | 0xd7 | 0xf7));
        let are_signs = run.iter().all(is_sign);
        run.iter().map(move |byte| if are_signs { b' ' } else { *byte })
    })
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let start = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or_default().saturating_sub(64);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..bytes.len().min(start + SAMPLE_BYTES)], bytes.len() <= start + SAMPLE_BYTES);
    detector.guess(None, Utf8Detection::Deny)
}

/// In scripts other than Latin, the bytes above ASCII come in runs.
fn other_script(bytes: &[u8]) -> Option<&'static Encoding> {
    let high =
        Vec::from_iter(bytes.iter().enumerate().filter(|(_, byte)| !byte.is_ascii()).map(|(at, _)| at).take(1000));
    let close = high.windows(2).filter(|pair| pair[1] - pair[0] <= 2).count();
    (close >= 2 && 5 * close >= 3 * high.len()).then(|| guess(bytes))
}

/// The encoding of an archive's names that are not UTF-8, given a sample of them. `None` is the ZIP format's own, code page 437.
pub fn of_names(names: &[u8]) -> Option<&'static Encoding> {
    let count = |letters: std::ops::RangeInclusive<u8>| {
        names.iter().filter(|byte| letters.contains(byte) && **byte != 0xe1).count()
    };
    other_script(names)
        .filter(|guess| *guess != WINDOWS_1252)
        .or((count(0xc0..=0xff) > count(0x80..=0xa5)).then_some(WINDOWS_1252))
}
