//! Nothing that was acknowledged is lost: not to `kill -9`, a full disk or a restore.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::support::*;

const BATCH: usize = 5;

fn batch(page: &str, text: &str) -> String {
    let blocks = format!(r#"{{type: PARAGRAPH, content: "{text}"}} "#).repeat(BATCH);
    format!(r#"mutation {{ insertBlocks(input: {{pageId: "{page}", blocks: [{blocks}]}}) {{ blocks {{ id }} }} }}"#)
}

/// Runs a command on the data in `folder`, and returns all that it printed.
fn command(folder: &Path, arguments: &[&str]) -> (bool, String) {
    let output = pageward(folder).args(arguments).output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// Writes batches, and moves pages in and out of the wall, until the server is gone. Returns what was acknowledged.
fn write_until_killed(
    address: &str,
    token: &str,
    [workspace, wall]: [&str; 2],
    name: &str,
    sent: &AtomicUsize,
) -> Vec<String> {
    let send = |query: String| {
        sent.fetch_add(1, Ordering::SeqCst);
        try_graphql(address, token, &query).inspect(|reply| assert!(reply["errors"].is_null(), "{reply}"))
    };
    let (mut done, mut top) = (Vec::new(), None::<String>);
    let mut step = |index: usize| {
        let (title, parent) = (format!("{name}-{index}"), top.as_deref().unwrap_or(wall));
        let made = send(format!(
            r#"mutation {{ createPage(input: {{parentId: "{parent}", title: "{title}"}}) {{ pageId }} }}"#
        ))?;
        let page = made["data"]["createPage"]["pageId"].as_str().unwrap();
        done.push(format!("page {title}"));
        send(batch(page, &title))?;
        done.push(format!("blocks {title}"));
        let (top, to) = (top.get_or_insert(page.to_owned()), [workspace, wall][index % 2]);
        send(format!(r#"mutation {{ movePage(input: {{pageId: "{top}", parentId: "{to}"}}) {{ pageId }} }}"#))
    };
    assert!((0..5000).any(|index| step(index).is_none()), "the server was never killed");
    done
}

#[tokio::test]
async fn twenty_kills_under_write_load_lose_nothing_acknowledged_and_leave_nothing_in_half() {
    let database = TestDatabase::new().await;
    let start =
        || Process::start(pageward(database.folder.path()).args(["serve", "--log=error"]).args(database.flags()));
    let ((token, workspace, wall), mut acknowledged) = (start().found(), Vec::new());

    for round in 0..20 {
        let server = start();
        let (address, token, ids) = (&server.address.clone(), &token, [&*workspace, &*wall]);
        let sent = &AtomicUsize::new(0);
        std::thread::scope(|threads| {
            let writers = [0, 1, 2].map(|writer| {
                threads.spawn(move || write_until_killed(address, token, ids, &format!("{round}-{writer}"), sent))
            });
            soon(|| sent.load(Ordering::SeqCst) > 9);
            std::thread::sleep(Duration::from_millis(7 * round));
            drop(server);
            acknowledged.extend(writers.into_iter().flat_map(|writer| writer.join().unwrap()));
        });
    }

    let mut stored = BTreeMap::<String, usize>::new();
    let rows = "SELECT 'page ' || title FROM pages UNION ALL SELECT 'blocks ' || p.title FROM blocks b JOIN pages p ON p.id = b.page_id";
    database.column(rows).await.into_iter().for_each(|row| *stored.entry(row).or_default() += 1);
    assert!(acknowledged.len() >= 20, "there was hardly any load");
    assert!(acknowledged.iter().all(|write| stored.contains_key(write)));
    assert!(stored.iter().all(|(row, count)| *count == if row.starts_with("page") { 1 } else { BATCH }), "{stored:?}");
    let flags = database.flags();
    let check = command(
        database.folder.path(),
        &[&["runbook", "check-access", "--run"], &Vec::from_iter(flags.iter().map(String::as_str))[..]].concat(),
    );
    assert!(check.1.ends_with("Wrong: 0.\n"), "{check:?}");
}

#[tokio::test]
async fn a_write_is_acknowledged_only_once_it_is_synced() {
    let database = TestDatabase::new().await;
    if let Some(url) = &database.postgres {
        as_superuser(&format!("ALTER DATABASE \"{}\" SET synchronous_commit = off", &url.path()[1..])).await;
    }
    let server = Server::on(database, &[]).await;

    server.sign_up("ann").await;

    assert_eq!(server.harness.unsynced_commits().await, 0);
    let is_synced = server.database.either("SELECT 1", "SELECT 1 WHERE current_setting('synchronous_commit') <> 'off'");
    assert_eq!(
        server
            .harness
            .run_unscoped(
                pageward::harness::Reach::GLOBAL,
                &format!("UPDATE users SET totp_step = 0 WHERE EXISTS ({is_synced})")
            )
            .await
            .unwrap(),
        1
    );
}

#[test]
#[ignore = "needs a file system of a few MiB, at PAGEWARD_TEST_SMALL_DISK"]
fn a_full_disk_gives_a_clear_error_and_no_damage() {
    let folder = tempfile::tempdir_in(std::env::var("PAGEWARD_TEST_SMALL_DISK").unwrap()).unwrap();
    let server = Process::start(pageward(folder.path()).args(["serve", "--workers=0"]));
    let (token, _, page) = server.found();
    let blocks = || {
        server.graphql(&token, &format!(r#"{{ page(id: "{page}") {{ blocks {{ totalCount }} }} }}"#))["data"]["page"]["blocks"]["totalCount"].clone()
    };
    let upload = format!(
        r#"presignUpload(input: {{pageId: "{page}", name: "a.txt", contentType: "text/plain", size: 100000}}) {{ uploadUrl }}"#
    );
    let upload = server.mutate(&token, &upload, "/uploadUrl");
    let ballast = folder.path().join("ballast");
    assert!(std::fs::write(&ballast, vec![0; 64 << 20]).is_err());

    let (saved, refusal) = (0..100)
        .map(|_| server.graphql(&token, &batch(&page, &"a".repeat(9000))))
        .enumerate()
        .find(|it| it.1["errors"].is_array())
        .unwrap();

    assert!(refusal["errors"][0]["message"].as_str().unwrap().contains("disk is full"), "{refusal}");
    assert!(
        server
            .exchange(&format!("PUT {}", &upload[upload.find("/storage").unwrap()..]), "", &"a".repeat(100_000))
            .contains("disk is full")
    );
    assert_eq!(blocks(), saved * BATCH);
    std::fs::remove_file(ballast).unwrap();
    assert!(server.graphql(&token, &batch(&page, "a"))["errors"].is_null());
    assert_eq!(blocks(), (saved + 1) * BATCH);
    let elsewhere = tempfile::tempdir().unwrap();
    assert!(command(folder.path(), &["backup", elsewhere.path().to_str().unwrap()]).0, "a backup checks the database");
}

#[test]
fn a_backup_taken_while_serving_restores_the_pages_the_files_and_the_key() {
    let folder = tempfile::tempdir().unwrap();
    let (path, server) = (folder.path(), Process::start(pageward(folder.path()).arg("serve")));
    let (token, workspace, wall) = server.found();
    let page = server.mutate(
        &token,
        &format!(r#"createPage(input: {{parentId: "{workspace}", title: "Open", visibility: PUBLIC}}) {{ pageId }}"#),
        "/pageId",
    );
    let link = server.mutate(
        &token,
        &format!(r#"createShareLink(input: {{pageId: "{page}", mode: VIEW}}) {{ shareLink {{ token }} }}"#),
        "/shareLink/token",
    );
    let presign = format!(
        r#"mutation {{ it: presignUpload(input: {{pageId: "{page}", name: "a.txt", contentType: "text/plain", size: 5}}) {{ fileId uploadUrl }} }}"#
    );
    let upload = server.graphql(&token, &presign)["data"]["it"].clone();
    let local = |url: &Value| format!("/storage/{}", url.as_str().unwrap().split_once("/storage/").unwrap().1);
    server.exchange(&format!("PUT {}", local(&upload["uploadUrl"])), "", "bytes");
    server.mutate(
        &token,
        &format!("completeUpload(input: {{fileId: {}}}) {{ file {{ id }} }}", upload["fileId"]),
        "/file/id",
    );
    let address = server.address.clone();

    std::thread::scope(|threads| {
        threads.spawn(|| write_until_killed(&address, &token, [&workspace, &wall], "busy", &AtomicUsize::new(0)));
        let taken = command(path, &["backup", "kept/monday"]);
        drop(server);
        assert!(taken.0, "{taken:?}");
    });

    for (arguments, problem) in [
        (["restore", "kept/monday"], "not empty"),
        (["backup", "kept/monday"], "not empty"),
        (["restore", "kept"], "no backup"),
        (["backup", "pageward-data/files/kept"], "among the files"),
    ] {
        assert!(matches!(command(path, &arguments), (false, printed) if printed.contains(problem)), "{arguments:?}");
    }
    std::fs::remove_dir_all(path.join("pageward-data")).unwrap();
    assert!(command(path, &["restore", "kept/monday"]).0);
    let server = Process::start(pageward(path).arg("serve"));
    let read = server.graphql(
        &token,
        &format!(
            r#"{{ page(id: "{page}") {{ shareLinks {{ nodes {{ token }} }} files {{ nodes {{ downloadUrl }} }} }} }}"#
        ),
    );
    assert_eq!(read["data"]["page"]["shareLinks"]["nodes"][0]["token"], link);
    assert!(
        server
            .exchange(&format!("GET {}", local(&read["data"]["page"]["files"]["nodes"][0]["downloadUrl"])), "", "")
            .ends_with("bytes")
    );
    let refusal = || command(path, &["restore", "kept/monday", "--data-dir=other"]).1;
    let mut stored = walkdir::WalkDir::new(path.join("kept/monday/files")).into_iter().map(Result::unwrap);
    std::fs::write(stored.find(|entry| entry.file_type().is_file()).unwrap().path(), "cut").unwrap();
    assert!(refusal().contains("1 of the 1 stored files"));
    std::fs::remove_dir_all(path.join("kept/monday/files")).unwrap();
    assert!(refusal().contains("1 of the 1 stored files"));
    std::fs::write(path.join("kept/monday/secret.key"), "junk").unwrap();
    assert!(refusal().contains("the key is damaged"));
    assert!(!path.join("other").exists());
}
