mod blocks;
mod services;
mod types;

use axum::body::Body;
use futures_util::stream;

use crate::http::send;
use crate::support::*;

pub async fn team_with_page(flags: &[&str]) -> (Team, String) {
    let team = Team::on(Server::with(flags).await).await;
    let page = team.editor.create_page("Page").await;
    (team, page)
}

async fn signed_url(actor: &Actor, file: &str) -> Reply {
    let bearer = format!("Bearer {}", actor.token);
    send(&actor.server, "GET", &format!("/files/{file}/signed-url"), &[("authorization", &bearer)], "").await
}

#[tokio::test]
async fn bytes_and_names_round_trip_and_are_never_publicly_cacheable() {
    let (team, page) = team_with_page(&[]).await;
    for (name, content_type, bytes, disposition) in [
        (
            "Résumé 2026 (final).pdf",
            "application/pdf",
            &b"%PDF-1.7 \xff\x00"[..],
            "attachment; filename=\"R_sum_ 2026 (final).pdf\"; filename*=UTF-8''R%C3%A9sum%C3%A9%202026%20%28final%29.pdf",
        ),
        ("報告.png", "image/png", PNG, "inline; filename=\"__.png\"; filename*=UTF-8''%E5%A0%B1%E5%91%8A.png"),
        ("a.svg", "image/svg+xml", b"<svg onload=alert(1)/>", "attachment; filename=\"a.svg\"; filename*=UTF-8''a.svg"),
        (
            "a.html",
            "text/plain",
            b"<script>alert(1)</script>",
            "attachment; filename=\"a.html.txt\"; filename*=UTF-8''a.html.txt",
        ),
    ] {
        let file = team.editor.try_upload(&page, name, content_type, bytes).await;
        let download = team.server.follow("GET", &file.string("file.downloadUrl"), "").await;

        assert_eq!((file.string("file.name").as_str(), &download.bytes[..]), (name, bytes));
        let headers = ["content-type", "content-disposition", "cache-control", "x-content-type-options"];
        assert_eq!(
            headers.map(|name| download.header(name)),
            [content_type, disposition, "private, no-store", "nosniff"]
        );
        assert!(download.header("content-security-policy").ends_with("; sandbox"));
    }
    assert_eq!(team.viewer.read_page(&page, "files { totalCount }").await.ok("files.totalCount"), 4);
    assert_eq!(team.server.stored_objects(), 4);
}

#[tokio::test]
async fn a_range_of_a_file_can_be_asked_for() {
    let (team, page) = team_with_page(&[]).await;
    let url = team.editor.try_upload(&page, "a.txt", "", b"0123456789").await.string("file.downloadUrl");
    for (range, status, text, stated) in [
        ("2-4", 206, "234", "bytes 2-4/10"),
        ("8-", 206, "89", "bytes 8-9/10"),
        ("-1", 206, "9", "bytes 9-9/10"),
        ("20-", 200, "0123456789", ""),
    ] {
        let reply = send(&team.server, "GET", &url, &[("range", &format!("bytes={range}"))], "").await;
        assert_eq!((reply.status, &*reply.text, reply.header("content-range")), (status, text, stated));
    }
}

#[tokio::test]
async fn a_url_lasts_five_minutes_for_its_one_purpose_and_a_new_one_needs_access_now() {
    let (team, page) = team_with_page(&[]).await;
    let file = team.editor.upload(&page).await;
    let url = signed_url(&team.viewer, &file).await.json["url"].as_str().unwrap().to_owned();
    let pending = team.editor.presign(&page, "a.png", "image/png", PNG.len()).await;
    let status = async |method, url: &str| team.server.follow(method, url, PNG).await.status;

    team.editor.set_visibility(&page, "PRIVATE").await.ok("");

    let (hidden, missing) = (signed_url(&team.viewer, &file).await, signed_url(&team.viewer, "file_none").await);
    assert_eq!((hidden.status, hidden.text), (404, missing.text));
    assert_eq!(signed_url(&team.server.anonymous(), &file).await.status, 401);
    assert_eq!(signed_url(&team.editor, &pending.string("fileId")).await.status, 409);
    let upload = pending.string("uploadUrl");
    assert_eq!(
        [status("PUT", &url).await, status("GET", &upload).await, status("GET", &format!("{url}A")).await],
        [403; 3]
    );
    team.server.advance(TimeDelta::seconds(299));
    assert_eq!([status("GET", &url).await, status("PUT", &upload).await], [200; 2]);
    team.server.advance(TimeDelta::seconds(1));
    assert_eq!([status("GET", &url).await, status("PUT", &upload).await], [403; 2]);
}

#[tokio::test]
async fn the_size_is_held_to_on_the_bytes_that_arrive() {
    let (team, page) = team_with_page(&[]).await;
    let small = team.editor.on(&team.server.second_node(&["--max-file-mib=1"]).await);
    for (uploader, limit) in [(&team.editor, 50 << 20), (&small, 1 << 20)] {
        assert_eq!(uploader.presign(&page, "a.txt", "", limit).await.code(), "OK");
        let over = uploader.presign(&page, "a.txt", "", limit + 1).await;
        assert_eq!((over.code(), over.detail("limit")), ("PAYLOAD_TOO_LARGE", &json!(limit)));
    }
    let size = 12 << 20;
    let presigned = team.editor.presign(&page, "a.txt", "", size).await;
    let (url, file) = (presigned.string("uploadUrl"), presigned.string("fileId"));
    let mebibytes =
        |count| Body::from_stream(stream::iter((0..count).map(|_| Ok::<_, std::io::Error>(vec![b'a'; 1 << 20]))));

    assert_eq!(team.server.follow("PUT", &url, mebibytes(1000)).await.status, 413);
    assert_eq!(team.server.follow("PUT", &url, mebibytes(11)).await.status, 400);

    assert_eq!((team.editor.complete(&file).await.code(), team.server.stored_objects()), ("CONFLICT", 0));
    assert_eq!(team.server.follow("PUT", &url, mebibytes(12)).await.status, 200);
    let url = team.editor.complete(&file).await.string("file.downloadUrl");
    assert!(team.server.follow("GET", &url, "").await.bytes == vec![b'a'; size]);
}

#[tokio::test]
async fn bytes_cannot_be_replaced_after_they_were_checked() {
    let (team, page) = team_with_page(&[]).await;
    let presigned = team.editor.presign(&page, "a.png", "image/png", PNG.len()).await;
    let (url, file) = (presigned.string("uploadUrl"), presigned.string("fileId"));
    team.server.follow("PUT", &url, PNG).await;
    team.editor.complete(&file).await.ok("");

    team.server.follow("PUT", &url, vec![b'x'; PNG.len()]).await;

    let again = team.editor.complete(&file).await;
    assert_eq!(team.server.follow("GET", &again.string("file.downloadUrl"), "").await.bytes, PNG);
}

#[tokio::test]
async fn abandoned_uploads_are_swept_after_an_hour_and_completed_ones_stay() {
    let (team, page) = team_with_page(&[]).await;
    let kept = team.editor.upload(&page).await;
    let abandoned = team.editor.presign(&page, "a.png", "image/png", PNG.len()).await;
    team.server.follow("PUT", &abandoned.string("uploadUrl"), PNG).await;
    team.server.advance(TimeDelta::minutes(59));
    team.server.sweep().await;
    assert_eq!(team.server.stored_objects(), 2);
    assert_eq!(team.editor.read_page(&page, "files { nodes { id } }").await.strings("files.nodes.id"), [kept]);

    team.server.advance(TimeDelta::minutes(1));
    assert_eq!(team.editor.complete(&abandoned.string("fileId")).await.code(), "CONFLICT");
    team.server.sweep().await;

    let database = &team.server.database;
    assert_eq!(
        [team.server.stored_objects(), database.count("files").await, database.count("discards").await],
        [1, 1, 0]
    );
}

#[tokio::test]
async fn a_user_starts_sixty_uploads_a_minute() {
    let (team, page) = team_with_page(&["--rate-limits=on"]).await;
    for _ in 0..60 {
        team.editor.presign(&page, "a.txt", "", 1).await.ok("");
    }

    assert_eq!(team.editor.presign(&page, "a.txt", "", 1).await.code(), "RATE_LIMITED");
    assert_eq!(team.admin.presign(&page, "a.txt", "", 1).await.code(), "OK");
}
