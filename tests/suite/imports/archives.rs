use std::io::{Cursor, Write};

use zip::CompressionMethod;
use zip::write::{FullFileOptions, SimpleFileOptions};

use super::{paths, writer};
use crate::support::transfers::zip;
use crate::support::*;

/// The same archive with other bytes, of the same length, in place of each `from`.
fn patched(mut archive: Vec<u8>, from: &[u8], to: &[u8]) -> Vec<u8> {
    for at in
        Vec::from_iter(archive.windows(from.len()).enumerate().filter(|(_, found)| *found == from).map(|(at, _)| at))
    {
        archive[at..at + to.len()].copy_from_slice(to);
    }
    archive
}

/// With other bytes at an offset into the directory's record of its last entry.
fn recording(mut archive: Vec<u8>, offset: usize, bytes: &[u8]) -> Vec<u8> {
    let at = archive.windows(4).rposition(|found| found == b"PK\x01\x02").unwrap() + offset;
    archive[at..at + bytes.len()].copy_from_slice(bytes);
    archive
}

const FLAGS: usize = 8;
const METHOD: usize = 10;
const CHECKSUM: usize = 16;
const PACKED_SIZE: usize = 20;
const SIZE: usize = 24;

fn claiming(archive: Vec<u8>, size: u32) -> Vec<u8> {
    recording(archive, SIZE, &size.to_le_bytes())
}

/// Uncompressed, in the 64-bit format, and with each size after its bytes.
fn streamed(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new_stream(Vec::new());
    for (name, bytes) in files {
        zip.start_file(
            name,
            SimpleFileOptions::default().compression_method(CompressionMethod::Stored).large_file(true),
        )
        .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[tokio::test]
async fn an_archive_gives_the_same_pages_however_it_was_packed() {
    let (writer, link) = (writer().await, "[Café](Café.md)".as_bytes());
    let pack = |own: &str, other: &str| zip(&[(own, &b"text"[..]), (other, link)]);
    let clean = pack("Docs/Café.md", "Docs/b.md");
    let (expected, _) = writer.imported("a.zip", &clean).await;
    let littered = zip(&[
        ("Docs/Café.md", &b"text"[..]),
        ("Docs/b.md", link),
        ("__MACOSX/Docs/._b.md", b"\0\x05"),
        ("Docs/.DS_Store", b""),
    ]);

    for (how, archive) in [
        ("backslashes", pack("Docs\\Café.md", ".\\Docs\\b.md")),
        ("decomposed accents, capitals", pack("Docs/Cafe\u{301}.MD", "Docs/b.Md")),
        ("code page 437", patched(pack("Docs/Caf~.md", "Docs/b.md"), b"Caf~", b"Caf\x82")),
        ("Windows-1252", patched(pack("Docs/Caf~.md", "Docs/b.md"), b"Caf~", b"Caf\xe9")),
        ("inside another", zip(&[("inner.ZIP", &clean)])),
        ("litter", littered.clone()),
        ("streamed", streamed(&[("Docs/Café.md", b"text"), ("Docs/b.md", link)])),
        ("Deflate64", recording(clean.clone(), METHOD, &[9])),
        ("behind a program that unpacks it", [&b"MZ stub"[..], &clean].concat()),
        ("with a line end after it", [&clean, &b"\r\n"[..]].concat()),
    ] {
        assert_eq!(writer.imported("A.ZIP", &archive).await.0, expected, "{how}");
    }
    assert_eq!(paths(&expected), ["/Docs", "/Docs/b", "/Docs/Café"]);
    assert_eq!(
        Vec::from_iter(writer.imported("a.zip", &littered).await.1.into_keys()),
        ["Docs/.DS_Store", "__MACOSX/Docs/._b.md"]
    );
    for (encoding, name) in [
        (encoding_rs::SHIFT_JIS, "議事録のまとめ"),
        (encoding_rs::IBM866, "Протокол встречи"),
        (encoding_rs::GBK, "会议记录和总结"),
    ] {
        let bytes = encoding.encode(name).0;
        let blank = "~".repeat(bytes.len());
        let archive = patched(zip(&[(format!("x/{blank}.md"), b"")]), blank.as_bytes(), &bytes);
        assert_eq!(paths(&writer.imported("a.zip", &archive).await.0)[1], format!("/x/{name}"));
    }
}

#[tokio::test]
async fn a_second_name_in_unicode_counts_unless_the_file_was_renamed_since() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, named_then, unicode) in [("Caf_.md", "Caf_.md", "Café.md"), ("New.md", "Old.md", "Öld.md")] {
        let field = [&[1][..], &rawzip::crc32(named_then.as_bytes()).to_le_bytes(), unicode.as_bytes()].concat();
        let mut options = FullFileOptions::default();
        // The writer would check the field under its real number.
        options.add_extra_field(0x7e7e, field, true).unwrap();
        archive.start_file(name, options).unwrap();
    }
    let archive = patched(archive.finish().unwrap().into_inner(), b"~~", &0x7075_u16.to_le_bytes());

    assert_eq!(paths(&writer().await.imported("a.zip", &archive).await.0), ["/Café", "/New"]);
}

#[tokio::test]
async fn an_archive_inside_more_than_five_others_stays_packed() {
    let nested = (0..6).fold(zip(&[("6.md", b"")]), |inner, level| {
        zip(&[(format!("{}.md", 5 - level), &b""[..]), (format!("{}.zip", 6 - level), &inner)])
    });

    let (pages, notes) = writer().await.imported("a.zip", &nested).await;

    assert_eq!(paths(&pages), ["/0", "/1", "/2", "/3", "/4", "/5"]);
    assert_eq!((Vec::from_iter(notes.keys()), &pages[0]["files"][0][0]), (vec![&"6.zip".to_owned()], &json!("6.zip")));
}

#[tokio::test]
async fn each_skipped_file_is_listed_with_its_reason() {
    let (server, large) = (Server::with(&["--max-file-mib=1"]).await, [PNG, &[0; 1 << 20]].concat());
    let files = zip(&[
        ("a.md", &b"![](fake.png) ![](large.png)"[..]),
        ("fake.png", b"text"),
        ("large.png", &large),
        ("b.md", &[1; 64]),
        ("c.exe", b""),
    ]);
    let mut archive = zip::ZipWriter::new_append(Cursor::new(files)).unwrap();
    archive.add_symlink("link.md", "a.md", SimpleFileOptions::default()).unwrap();

    let (pages, notes) = server
        .sign_up("a")
        .await
        .create_workspace("A")
        .await
        .imported("a.zip", &archive.finish().unwrap().into_inner())
        .await;

    assert_eq!((paths(&pages), notes.len()), (vec!["/a"], 5));
    for (path, why) in
        [("fake.png", "bytes"), ("large.png", "1 MiB"), ("b.md", "no text"), ("c.exe", "type"), ("link.md", "link")]
    {
        assert!(notes[path]["isSkipped"] == true && notes[path]["reason"].as_str().unwrap().contains(why), "{path}");
    }
}

#[tokio::test]
async fn what_escapes_is_too_large_or_is_damaged_is_refused_with_the_cause() {
    let (writer, named) = (writer().await, |name: &str| zip(&[("fine.md", &b"text"[..]), (name, &[b'a'; 100])]));
    let mut crowded = zip::ZipWriter::new(Cursor::new(Vec::new()));
    (0..=100_000).for_each(|index| crowded.add_directory(index.to_string(), SimpleFileOptions::default()).unwrap());
    let bomb = zip(&[("a.zip", &claiming(named("a.png"), 3 << 30)), ("b.zip", &claiming(named("b.png"), 3 << 30))]);
    let in_parts = streamed(&[("1.zip", &named("a.md")), ("2.zip", &[0; 500])]);
    let deep =
        Vec::from_iter((0..13).map(|top| (format!("{top}/{}a.md", ("d".repeat(500) + "/").repeat(127)), &b""[..])));
    let empty = zip(&[("folder/", b"")]);

    for (archive, cause) in [
        (named("../a.md"), "leads out"),
        (named("a\\..\\..\\a.md"), "leads out"),
        (named("/etc/a.md"), "leads out"),
        (named("C:\\a.md"), "leads out"),
        (zip(&[("inner.zip", &named("../a.md"))]), "leads out"),
        (named(&format!("{}a.md", "d/".repeat(200))), "folders deep"),
        (crowded.finish().unwrap().into_inner(), "100000 files"),
        (bomb, "unpacked"),
        (claiming(named("a.md"), 10), "damaged"),
        (recording(named("a.md"), CHECKSUM, &[0; 4]), "damaged"),
        (recording(named("a.md"), METHOD, &[14]), "another method"),
        (recording(named("a.md"), FLAGS, &[1]), "password"),
        (recording(named("a.md"), PACKED_SIZE, &[0, 0, 1]), "no ZIP"),
        (recording(named("a.md"), 0, b"junk"), "no ZIP"),
        (in_parts[..in_parts.len() - 400].to_vec(), "cut short"),
        (zip(&deep), "bytes in its paths"),
        (zip(&Vec::from_iter((0..=200).map(|part| (format!("{part}.zip"), &*empty)))), "200 inner archives"),
        (named("a.md")[..100].to_vec(), "cut short"),
        (patched(named("fin~.md"), b"fin~", b"fine"), "one name"),
        (zip(&[("a.exe", b"")]), "no Markdown"),
    ] {
        let operation = writer.operation(&writer.import(&writer.workspace, "a.zip", &archive).await).await;
        assert!(
            operation["status"] == "FAILED" && operation["error"].as_str().unwrap().contains(cause),
            "{cause}: {operation}"
        );
    }
    super::assert_nothing_is_left(&writer.server, 0).await;
}
