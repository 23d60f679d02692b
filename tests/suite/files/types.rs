use super::team_with_page;
use crate::support::*;

#[tokio::test]
async fn a_file_is_taken_however_it_was_saved_and_whatever_its_type_is_called() {
    let (team, page) = team_with_page(&[]).await;
    for (name, given, bytes, stored) in [
        ("a.csv", "application/vnd.ms-excel", &b"\xef\xbb\xbfa;b\r\n"[..], "text/csv"),
        ("a.csv", "Text/CSV; charset=utf-16", b"\xff\xfea\0\n\0", "text/csv"),
        ("a.txt", "text/plain", b"\0a\0\n", "text/plain"),
        ("a.txt", "text/plain", b"MZ is caf\xe9\x1a", "text/plain"),
        ("empty.txt", "text/plain", b"", "text/plain"),
        ("NOTES.MD", "", b"# Notes", "text/markdown"),
        ("a.JPG", "image/jpg", b"\xff\xd8\xff\xe0", "image/jpeg"),
        ("a.zip", "application/x-zip-compressed", b"PK\x03\x04\0", "application/zip"),
        ("a.pdf", "application/octet-stream", b"\r\n%PDF-1.4", "application/pdf"),
        ("a.svg", "image/svg+xml", b"\xef\xbb\xbf<?xml version='1.0'?>\n<svg/>", "image/svg+xml"),
    ] {
        assert_eq!(
            team.editor.try_upload(&page, name, given, bytes).await.string("file.contentType"),
            stored,
            "{name} {given}"
        );
    }
}

#[tokio::test]
async fn a_type_that_is_not_allowed_or_not_true_is_refused_with_the_cause() {
    let (team, page) = team_with_page(&[]).await;
    for (name, given, bytes, cause) in [
        ("a.html", "text/html", &b"<p>"[..], "These are: png, "),
        ("a.exe", "", b"MZ", "These are: png, "),
        ("a.xls", "application/vnd.ms-excel", b"\xd0\xcf", "These are: png, "),
        ("a.png", "image/png", b"<script>alert(1)</script>", "the bytes are text/plain"),
        ("a.pdf", "application/pdf", PNG, "the bytes are image/png"),
        ("a.txt", "text/plain", b"MZ\x90\0\x03\0\0\0", "the bytes are of no allowed type"),
        ("a.csv", "text/csv", b"name\0\r\n1,2\0\0", "NUL or other control characters"),
        ("a.png", "image/png", b"", "the file is empty"),
        ("a.svg", "image/svg+xml", b"<html>", "the bytes are text/plain"),
    ] {
        let reply = team.editor.try_upload(&page, name, given, bytes).await;
        assert!(reply.code() == "BAD_USER_INPUT" && reply.message().contains(cause), "{name}: {}", reply.text);
    }
    assert_eq!(team.editor.read_page(&page, "files { totalCount }").await.ok("files.totalCount"), 0);
    assert_eq!(team.server.stored_objects(), 0);
}

#[tokio::test]
async fn the_name_to_save_under_is_safe_and_storage_never_sees_it() {
    let (team, page) = team_with_page(&[]).await;
    for (name, saved) in [
        ("../../etc/secret.png", "secret.png".to_owned()),
        ("C:\\fakepath\\secret.PNG", "secret.PNG".to_owned()),
        ("secret\u{202e}gnp.exe", "secret_gnp.exe.png".to_owned()),
        ("secret\"; x=<y>", "secret_; x=_y_.png".to_owned()),
        ("secre\u{301}t.png", "secrét.png".to_owned()),
        ("..", "file.png".to_owned()),
        (&"報".repeat(255), format!("{}.png", "報".repeat(80))),
    ] {
        let file = team.editor.try_upload(&page, name, "image/png", PNG).await;
        assert_eq!([file.string("file.name"), file.string("file.downloadName")], [name, &saved]);
    }
    assert_eq!(team.editor.presign(&page, "a\r\nSet-Cookie: b.png", "image/png", 1).await.detail("field"), "name");
    assert_eq!(team.server.database.count("files WHERE folder || object LIKE '%secret%'").await, 0);
}
