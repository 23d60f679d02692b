//! Files with S3 and with clamd.

use std::process::Command;

use super::team_with_page;
use crate::support::*;

#[tokio::test]
#[ignore = "needs moto in server mode, at PAGEWARD_TEST_S3_URL"]
async fn files_live_in_s3_behind_v4_signed_urls() {
    let endpoint = std::env::var("PAGEWARD_TEST_S3_URL").unwrap();
    let bucket = format!("test-{}", std::process::id());
    let (team, page) = team_with_page(&[&format!(
        "--storage-url=s3://key:secret@{bucket}/pre/fix?endpoint={endpoint}&region=us-east-1"
    )])
    .await;
    let http = reqwest::Client::builder().no_proxy().build().unwrap();
    http.put(format!("{endpoint}/{bucket}")).send().await.unwrap().error_for_status().unwrap();
    let put = async |url: &str, bytes: &[u8]| {
        http.put(url).body(bytes.to_vec()).send().await.unwrap().error_for_status().unwrap()
    };
    let objects = async || {
        http.get(format!("{endpoint}/{bucket}?list-type=2"))
            .send()
            .await
            .unwrap()
            .text()
            .await
            .unwrap()
            .matches("<Key>pre/fix/")
            .count()
    };
    // Three parts, on its way to its final key.
    let bytes = [PNG, &vec![7; 11 << 20]].concat();
    let presigned = team.editor.presign(&page, "報告 (1).png", "image/png", bytes.len()).await;
    let (url, file) = (presigned.string("uploadUrl"), presigned.string("fileId"));
    for part in ["X-Amz-Algorithm=AWS4-HMAC-SHA256", "X-Amz-Expires=300"] {
        assert!(url.starts_with(&endpoint) && url.contains(part), "{url}");
    }
    assert_eq!(team.editor.complete(&file).await.code(), "CONFLICT");
    put(&url, &[&bytes[..], b"more"].concat()).await;
    assert_eq!((team.editor.complete(&file).await.code(), objects().await), ("PAYLOAD_TOO_LARGE", 0));

    put(&url, &bytes).await;
    let download = team.editor.complete(&file).await.string("file.downloadUrl");
    put(&url, b"replaced").await;

    let response = http.get(&download).send().await.unwrap();
    assert_eq!(
        ["content-type", "cache-control", "content-disposition"].map(|name| response.headers()[name].to_str().unwrap()),
        [
            "image/png",
            "private, no-store",
            "inline; filename=\"__ (1).png\"; filename*=UTF-8''%E5%A0%B1%E5%91%8A%20%281%29.png"
        ]
    );
    assert!(response.bytes().await.unwrap() == bytes);
    assert_eq!(objects().await, 2);
    team.server.advance(TimeDelta::hours(1));
    team.server.sweep().await;
    assert_eq!(objects().await, 1);
    team.admin.on_page("purgePage", &page).await.ok("");
    team.server.sweep().await;
    assert_eq!(objects().await, 0);
}

#[tokio::test]
#[ignore = "needs clamd, from Debian's clamav-daemon"]
async fn clamd_refuses_what_is_infected_and_while_it_is_down_nothing_becomes_available() {
    let folder = tempfile::tempdir().unwrap();
    let (at, marker) = (folder.path().display(), b"a harmless marker of our own");
    let signature = format!("Pageward.Marker:0:*:{}\n", data_encoding::HEXLOWER.encode(marker));
    std::fs::write(format!("{at}/own.ndb"), signature).unwrap();
    std::fs::write(
        format!("{at}/conf"),
        format!("Foreground yes\nDatabaseDirectory {at}\nLocalSocket {at}/socket\nStreamMaxLength 1M\n"),
    )
    .unwrap();
    let (team, page) = team_with_page(&[&format!("--clamd={at}/socket")]).await;
    let early = team.editor.presign(&page, "a.png", "", PNG.len()).await;
    let early_file = early.string("fileId");
    team.server.follow("PUT", &early.string("uploadUrl"), PNG).await;
    assert_eq!(team.editor.complete(&early_file).await.code(), "UNAVAILABLE");
    assert_eq!(team.editor.node(&early_file, "... on File { downloadUrl }").await.ok("downloadUrl"), Value::Null);

    let _clamd = Process::spawn(Command::new("/usr/sbin/clamd").args(["-c", &format!("{at}/conf")]));
    eventually(async || team.editor.complete(&early_file).await.code() == "OK").await;

    let infected = team.editor.try_upload(&page, "a.txt", "", &[&vec![b'a'; 200_000][..], marker].concat()).await;
    assert!(infected.code() == "BAD_USER_INPUT" && infected.message().contains("Pageward.Marker"), "{}", infected.text);
    let too_long_to_scan = team.editor.try_upload(&page, "a.txt", "", &vec![b'a'; 2 << 20]).await;
    assert_eq!(too_long_to_scan.code(), "UNAVAILABLE");
    assert_eq!(team.editor.read_page(&page, "files { nodes { id } }").await.strings("files.nodes.id"), [early_file]);
}

#[tokio::test]
async fn files_can_have_a_folder_of_their_own() {
    let folder = tempfile::tempdir().unwrap();
    let (team, page) = team_with_page(&[&format!("--storage-url=file://{}/new", folder.path().display())]).await;

    team.editor.upload(&page).await;

    assert_eq!(folder.path().join("new").read_dir().unwrap().count(), 1);
    assert!(!team.server.database.folder.path().join("files").exists());
}
