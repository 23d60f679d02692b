//! The types of file that are allowed, and how each is known by its first bytes.

use infer::{archive, audio, image, video};

use crate::error::{Error, Result};

/// How much of a file is looked at.
pub const HEAD_BYTES: usize = 8192;

pub struct FileType {
    pub mime: &'static str,
    /// What browsers and operating systems also call it.
    aliases: &'static str,
    /// The usual one is first.
    extensions: &'static str,
    matches: fn(&[u8]) -> bool,
}

const fn of(
    mime: &'static str,
    aliases: &'static str,
    extensions: &'static str,
    matches: fn(&[u8]) -> bool,
) -> FileType {
    FileType { mime, aliases, extensions, matches }
}

const SVG: &str = "image/svg+xml";

/// Of types that begin alike, the most general is first.
static ALLOWED: &[FileType] = &[
    of("image/png", "image/x-png image/apng", "png", image::is_png),
    of("image/jpeg", "image/jpg image/pjpeg", "jpg jpeg jfif", image::is_jpeg),
    of("image/gif", "", "gif", image::is_gif),
    of("image/webp", "", "webp", image::is_webp),
    of("image/avif", "", "avif", image::is_avif),
    of("image/heic", "image/heif", "heic heif", image::is_heif),
    of("application/pdf", "application/x-pdf", "pdf", is_pdf),
    of("application/zip", "application/x-zip-compressed application/x-zip", "zip", archive::is_zip),
    of("application/vnd.openxmlformats-officedocument.wordprocessingml.document", "", "docx", archive::is_zip),
    of("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "", "xlsx", archive::is_zip),
    of("application/vnd.openxmlformats-officedocument.presentationml.presentation", "", "pptx", archive::is_zip),
    of("application/vnd.oasis.opendocument.text", "", "odt", archive::is_zip),
    of("application/vnd.oasis.opendocument.spreadsheet", "", "ods", archive::is_zip),
    of("application/vnd.oasis.opendocument.presentation", "", "odp", archive::is_zip),
    of("audio/mpeg", "audio/mp3", "mp3", is_mp3),
    of("audio/wav", "audio/x-wav audio/wave", "wav", audio::is_wav),
    of("audio/ogg", "", "ogg oga opus", audio::is_ogg),
    of("video/mp4", "video/x-m4v", "mp4 m4v", is_iso_media),
    of("audio/mp4", "audio/x-m4a audio/m4a", "m4a", is_iso_media),
    of("video/quicktime", "", "mov", |head| is_iso_media(head) || video::is_mov(head)),
    of("video/webm", "audio/webm", "webm weba", video::is_webm),
    of("text/plain", "", "txt log text", is_text),
    // Windows gives a CSV file the type of whatever opens it.
    of("text/csv", "application/csv application/vnd.ms-excel", "csv", is_text),
    of("text/tab-separated-values", "", "tsv", is_text),
    of("text/markdown", "text/x-markdown", "md markdown", is_text),
    of("application/json", "", "json", is_text),
    of(SVG, "", "svg", is_svg),
];

impl FileType {
    /// A browser gives no type for an extension that it does not know, and then the name decides.
    pub fn declared(content_type: &str, name: &str) -> Result<&'static Self> {
        let given = content_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
        let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
        let found = ALLOWED.iter().find(|kind| match &*given {
            "" | "application/octet-stream" => kind.has_extension(extension),
            "application/vnd.ms-excel" if !kind.has_extension(extension) => false,
            _ => kind.mime == given || kind.aliases.split(' ').any(|alias| alias == given),
        });
        found.ok_or_else(|| {
            let allowed = Vec::from_iter(ALLOWED.iter().map(Self::usual_extension)).join(", ");
            Error::bad_input("contentType", format!("is not of a type that is allowed. These are: {allowed}"))
        })
    }

    pub fn stored(mime: &str) -> Result<&'static Self> {
        ALLOWED
            .iter()
            .find(|kind| kind.mime == mime)
            .ok_or_else(|| Error::internal("a stored file's type is not known"))
    }

    pub fn check(&self, head: &[u8]) -> Result<()> {
        if (self.matches)(head) {
            return Ok(());
        }
        let real = match ALLOWED.iter().find(|kind| (kind.matches)(head)) {
            _ if head.is_empty() => "none: the file is empty",
            Some(kind) => kind.mime,
            None => "of no allowed type, and no text, for they hold NUL or other control characters",
        };
        let problem = format!("was given as {}, but the bytes are {real}. Start again with the right type", self.mime);
        Err(Error::bad_input("contentType", problem))
    }

    /// Itself, if the bytes are of it. An image that was saved under another image's extension is of its real type.
    pub fn or_real(&'static self, head: &[u8]) -> Option<&'static Self> {
        let images = ALLOWED.iter().filter(|other| self.is_image() && other.is_image());
        [self].into_iter().chain(images).find(|kind| (kind.matches)(head))
    }

    pub fn is_image(&self) -> bool {
        self.mime.starts_with("image/")
    }

    /// Only what can hold no script. An SVG still shows in an `img`, where it runs none.
    pub fn is_shown_inline(&self) -> bool {
        self.mime != SVG && ["image/", "audio/", "video/"].iter().any(|family| self.mime.starts_with(family))
    }

    pub fn has_extension(&self, extension: &str) -> bool {
        self.extensions.split(' ').any(|own| own.eq_ignore_ascii_case(extension))
    }

    pub fn usual_extension(&self) -> &'static str {
        self.extensions.split(' ').next().unwrap_or_default()
    }
}

/// Readers let a little come before the header, and some writers put it there.
fn is_pdf(head: &[u8]) -> bool {
    head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start().starts_with(b"%PDF-")
}

/// With a tag, or else any frame.
fn is_mp3(head: &[u8]) -> bool {
    head.starts_with(b"ID3") || matches!(head, [0xff, 0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb, ..])
}

/// Whichever of its many brands.
fn is_iso_media(head: &[u8]) -> bool {
    head.get(4..8) == Some(b"ftyp")
}

/// In any encoding. Binary formats have control characters early on, and in UTF-16 too.
fn is_text(head: &[u8]) -> bool {
    let is_plain = |unit: u16| unit >= 0x20 || matches!(unit, 0x07..=0x0d | 0x1a | 0x1b);
    let pairs = head.as_chunks::<2>().0;
    let is_utf_16 = |read: fn([u8; 2]) -> u16| {
        let starts_right = pairs.first().is_some_and(|pair| matches!(read(*pair), 0xfeff | ..0x100));
        starts_right && pairs.iter().all(|pair| is_plain(read(*pair)))
    };
    head.iter().all(|byte| is_plain((*byte).into())) || is_utf_16(u16::from_le_bytes) || is_utf_16(u16::from_be_bytes)
}

fn is_svg(head: &[u8]) -> bool {
    let text = encoding_rs::UTF_8.decode(head).0;
    is_text(head) && text.trim_start().starts_with('<') && text.contains("<svg")
}
