//! Reads a ZIP without holding its list of entries. Everything here blocks.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use deflate64::Deflate64Decoder;
use encoding_rs::Encoding;
use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use rawzip::extra_fields::ExtraFieldId;
use rawzip::{CompressionMethod, FileReader, RangeReader, ReaderAt, ZipArchive, ZipFileHeaderRecord};
use serde::{Deserialize, Serialize};

use super::decode;
use crate::error::{Error, Result};

const BUFFER_BYTES: usize = rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE;
const START_OF_AN_ENTRY: [u8; 4] = *b"PK\x03\x04";

pub struct Zip {
    archive: ZipArchive<FileReader>,
    pub entry_count: u64,
    /// Of the names that are not UTF-8.
    encoding: Option<&'static Encoding>,
}

pub struct Listed<'a> {
    pub name: &'a str,
    pub is_symlink: bool,
    pub is_encrypted: bool,
    pub packing: Packing,
}

/// Where in its holder a file's bytes are, and how to get them back.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Packing {
    /// As it claims, which is what the limits are checked against.
    pub size: u64,
    range: (u64, u64),
    method: u16,
    checksum: Option<u32>,
}

impl Zip {
    /// `None` if it is no ZIP, or not a whole one.
    pub fn open(mut file: File) -> Result<Option<Self>> {
        let (length, mut buffer) = (file.seek(SeekFrom::End(0)).map_err(Error::from_disk)?, vec![0; BUFFER_BYTES]);
        let Ok(archive) = ZipArchive::from_file(file, &mut buffer) else { return Ok(None) };
        let (mut entry_count, mut packed_bytes, mut first_offset, mut legacy_names) = (0, 0_u64, u64::MAX, Vec::new());
        let mut entries = archive.entries(&mut buffer);
        while let Some(entry) = entries.next_entry().transpose() {
            let Ok(entry) = entry else { return Ok(None) };
            entry_count += 1;
            packed_bytes = packed_bytes.saturating_add(entry.compressed_size_hint());
            first_offset = first_offset.min(entry.local_header_offset());
            if unicode_name(&entry).is_none() && legacy_names.len() < decode::SAMPLE_BYTES {
                legacy_names.extend(entry.file_path().as_bytes().iter().chain(b"   "));
            }
        }
        // Where an archive was cut short, the end that is found may be that of another one inside it.
        let mut start = [0; 4];
        archive.get_ref().read_at(&mut start, 0).map_err(Error::from_disk)?;
        let is_inside_another = start == START_OF_AN_ENTRY && first_offset > 0 && archive.end_offset() < length;
        // Entries that share their bytes would have them read again and again.
        let is_whole = entry_count >= archive.entries_hint() && packed_bytes <= length && !is_inside_another;
        Ok(is_whole.then(|| Self { archive, entry_count, encoding: decode::of_names(&legacy_names) }))
    }

    /// Returns what each packing is read from.
    pub fn list(self, mut take: impl FnMut(Listed<'_>) -> Result<()>) -> Result<FileReader> {
        let mut buffer = vec![0; BUFFER_BYTES];
        let mut entries = self.archive.entries(&mut buffer);
        while let Some(entry) = entries.next_entry().map_err(Error::unavailable)? {
            // With no bytes, a damaged entry fails only if it is read.
            let range = self.archive.get_entry(entry.wayfinder()).map_or((0, 0), |it| it.compressed_data_range());
            let (size, method) = (entry.uncompressed_size_hint(), entry.compression_method().as_u16());
            take(Listed {
                name: &self.name(&entry),
                is_symlink: entry.mode().is_symlink(),
                is_encrypted: entry.flags().is_encrypted(),
                packing: Packing { size, range, method, checksum: Some(entry.crc32()) },
            })?;
        }
        Ok(self.archive.into_inner())
    }

    fn name<'a>(&self, entry: &'a ZipFileHeaderRecord<'_>) -> Cow<'a, str> {
        let bytes = entry.file_path().as_bytes();
        match (unicode_name(entry), self.encoding) {
            (Some(name), _) => name.into(),
            (_, Some(encoding)) => encoding.decode_without_bom_handling(bytes).0,
            (_, None) => yore::code_pages::CP437.decode(bytes),
        }
    }
}

/// Info-ZIP's extra field is a version, the checksum of the name that it stands for, and that name in UTF-8.
fn unicode_name<'a>(entry: &'a ZipFileHeaderRecord<'_>) -> Option<&'a str> {
    let name = entry.file_path().as_bytes();
    let field = entry.extra_fields().find(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH);
    let given = field.and_then(|(_, field)| field.strip_prefix(&[1])?.strip_prefix(&rawzip::crc32(name).to_le_bytes()));
    given.into_iter().filter(|given| !given.is_empty()).chain([name]).find_map(|name| str::from_utf8(name).ok())
}

impl Packing {
    /// Of a file that is in no archive.
    pub fn none(size: u64) -> Self {
        Self { size, range: (0, size), method: CompressionMethod::STORE.as_u16(), checksum: None }
    }

    pub fn unpack(&self, holder: &FileReader, to: &mut dyn Write) -> io::Result<()> {
        let packed = RangeReader::new(holder, self.range.0..self.range.1);
        let bytes: Box<dyn Read> = match CompressionMethod::new(self.method) {
            _ if packed.remaining() == 0 => Box::new(packed),
            CompressionMethod::STORE => Box::new(packed),
            CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(packed)),
            CompressionMethod::DEFLATE64 => Box::new(Deflate64Decoder::new(packed)),
            _ => return Err(io::ErrorKind::Unsupported.into()),
        };
        let mut bytes = CrcReader::new(bytes.take(self.size + 1));
        let is_right =
            io::copy(&mut bytes, to)? == self.size && self.checksum.is_none_or(|sum| sum == bytes.crc().sum());
        is_right.then_some(()).ok_or_else(|| io::ErrorKind::InvalidData.into())
    }
}
