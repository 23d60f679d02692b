mod archives;
mod command;
mod markdown;
mod tables;
mod trees;

use pageward::harness::Queue;

use crate::support::transfers::zip;
use crate::support::*;

pub async fn writer() -> Actor {
    Server::new().await.sign_up("writer").await.create_workspace("Acme").await
}

pub fn paths(pages: &[Value]) -> Vec<&str> {
    pages.iter().map(|page| page["path"].as_str().unwrap()).collect()
}

/// Each block on a line: its indent, type, text with each link after it in angle brackets, and its other values.
fn lines(page: &Value) -> Vec<String> {
    fn shown(value: &Value) -> String {
        match value {
            Value::Array(items) if items.iter().all(Value::is_object) => items.iter().map(shown).collect(),
            Value::Array(items) => Vec::from_iter(items.iter().map(shown)).join("|"),
            Value::Object(run) => {
                shown(&run["text"]) + &run.get("link").map(|link| format!("<{}>", shown(link))).unwrap_or_default()
            }
            other => other.as_str().map_or(other.to_string(), str::to_owned),
        }
    }
    let line = |block: &Value| {
        let values =
            Vec::from_iter(block["content"].as_object().unwrap().values().map(shown).filter(|text| !text.is_empty()));
        format!(
            "{}{} {}",
            " ".repeat(block["depth"].as_u64().unwrap() as usize),
            shown(&block["type"]),
            values.join(" ")
        )
        .trim_end()
        .to_owned()
    };
    page["blocks"].as_array().unwrap().iter().map(line).collect()
}

fn many_pages(count: usize) -> Vec<u8> {
    let mut files = Vec::from_iter((0..count).map(|index| (format!("f/{index}.md"), &b"![](../a.png)"[..])));
    files.push(("a.png".to_owned(), PNG));
    zip(&files)
}

async fn assert_nothing_is_left(server: &Server, pages: usize) {
    server.advance(TimeDelta::days(1));
    server.sweep().await;
    assert_eq!((server.database.count("pages").await, server.stored_objects()), (pages, 0));
}

#[tokio::test]
async fn an_import_waits_for_its_bytes_starts_once_and_goes_last_under_its_parent() {
    let writer = writer().await;
    writer.create_page("Before").await;
    let presigned = writer.presign_import(&writer.workspace, "Notes.md", 4).await;
    let start = async || writer.mutate("startImport", json!({"operationId": presigned.string("operation.id")})).await;

    assert_eq!((presigned.ok("operation.status"), writer.server.work().await), (json!("WAITING"), 0));
    assert!(start().await.message().contains("Nothing has arrived"));
    assert_eq!(writer.server.follow("PUT", &presigned.string("uploadUrl"), "too long").await.status, 413);
    writer.server.follow("PUT", &presigned.string("uploadUrl"), "text").await;
    assert_eq!([start().await.code(), start().await.code()], ["OK", "CONFLICT"]);
    writer.server.work().await;
    writer.import(&writer.workspace, "a.zip", &zip(&[("10.md", b""), ("9.md", b"")])).await;
    writer.create_page("After").await;

    assert_eq!(writer.titles("rootPages").await, ["Before", "Notes", "9", "10", "After"]);
    let announced =
        writer.read_workspace(r#"activity(filter: {action: "page.imported"}) { nodes { page { title } } }"#).await;
    assert_eq!(announced.strings("activity.nodes.page.title"), ["10", "9", "Notes"]);
    assert_eq!(writer.server.stored_objects(), 0);
    assert_eq!(writer.presign_import(&writer.workspace, "a.docx", 1).await.detail("field"), "name");
    assert_eq!(writer.presign_import(&writer.workspace, "a.zip", (1 << 30) + 1).await.code(), "PAYLOAD_TOO_LARGE");
}

#[tokio::test]
async fn more_top_pages_loose_files_and_notes_than_are_read_at_a_time_all_arrive() {
    let writer = writer().await;
    let parent = writer.create_page("Parent").await;
    let named = |extension, count, bytes| (0..count).map(move |index| (format!("{index}.{extension}"), bytes));
    let files = Vec::from_iter(named("md", 501, &b""[..]).chain(named("png", 201, PNG)).chain(named("exe", 300, b"")));

    let operation = writer.import(&parent, "a.zip", &zip(&files)).await;

    let selection = "... on Operation { importNotes(last: 1) { totalCount nodes { path } } result { ... on Page { title files { totalCount } } } }";
    let done = writer.node(&operation, selection).await;
    assert_eq!(done.ok("importNotes"), json!({"totalCount": 501, "nodes": [{"path": "99.png"}]}));
    assert_eq!(done.ok("result"), json!({"title": "0", "files": {"totalCount": 201}}));
    let children = writer.read_page(&parent, "children(last: 1) { totalCount nodes { title } }").await;
    assert_eq!(children.ok("children"), json!({"totalCount": 501, "nodes": [{"title": "500"}]}));
    let announced = writer.read_workspace(r#"activity(filter: {action: "page.imported"}) { totalCount }"#).await;
    assert_eq!(announced.ok("activity.totalCount"), 501);
}

#[tokio::test]
async fn more_of_an_exported_pages_files_than_are_read_at_a_time_each_arrive_once() {
    let (writer, names) = (writer().await, Vec::from_iter((0..203).map(|index| format!("{index}.png"))));
    let manifest = Value::from_iter(names.iter().map(|name| (name.clone(), json!({"name": name})))).to_string();
    let mut files = Vec::from_iter(names.iter().map(|name| (format!("P/_attachments/{name}"), PNG)));
    files.push(("P/_attachments/_pageward.json".into(), manifest.as_bytes()));
    files.push(("P.md".into(), b"![](P/_attachments/201.png)"));

    let operation = writer.import(&writer.workspace, "a.zip", &zip(&files)).await;

    let selection = "... on Operation { importNotes { totalCount } result { ... on Page { files { totalCount } } } }";
    let done = writer.node(&operation, selection).await;
    assert_eq!([done.ok("result.files.totalCount"), done.ok("importNotes.totalCount")], [203, 0]);
}

#[tokio::test]
async fn one_that_is_never_started_is_swept_with_its_bytes() {
    let writer = writer().await;
    writer.upload_import(&writer.workspace, "a.md", b"text").await;

    assert_nothing_is_left(&writer.server, 0).await;
    assert_eq!(writer.server.database.count("operations").await, 0);
}

#[tokio::test]
async fn the_pages_inherit_from_their_parent_and_a_private_one_needs_the_right_to_share() {
    let team = Team::new().await;
    let (wall, private) = (team.editor.create_page("Wall").private().await, b"---\nvisibility: private\n---\n");
    team.editor.share(&wall, &team.guest, "EDIT").await;
    let result =
        async |operation: String| team.owner.operation(&operation).await["result"]["id"].as_str().unwrap().to_owned();

    let inside = result(team.guest.import(&wall, "a.md", b"text").await).await;
    let own = result(team.editor.import(&team.workspace, "a.md", private).await).await;
    let refused = team.guest.import(&wall, "a.md", private).await;

    assert_eq!(
        [team.levels(&inside).await, team.levels(&own).await],
        ["EDIT EDIT EDIT - - EDIT", "EDIT EDIT EDIT - - -"]
    );
    assert_eq!(team.guest.operation(&refused).await["errorCode"], "FORBIDDEN");
}

#[tokio::test]
async fn no_import_passes_a_quota_and_one_that_fails_leaves_nothing() {
    for (quota, limit) in [("PAGES", 3), ("STORAGE_BYTES", 5)] {
        let writer = writer().await;
        writer.set_quota(quota, limit).await;

        let operation = writer.import(&writer.workspace, "a.zip", &many_pages(3)).await;

        assert_eq!(writer.operation(&operation).await["errorCode"], "QUOTA_EXCEEDED");
        assert_nothing_is_left(&writer.server, 0).await;
    }
}

#[tokio::test]
async fn nothing_shows_while_it_runs_and_what_happens_meanwhile_counts() {
    for meanwhile in ["revocation", "cancellation", "a new wall", "the worker's death"] {
        let team = Team::new().await;
        let (server, parent) = (&team.server, team.owner.create_page("Parent").await);
        let share = team.owner.share(&parent, &team.guest, "EDIT").await;
        let operation = team.guest.queue_import(&parent, "a.zip", &many_pages(450)).await;
        let job = tokio::spawn(server.harness.claim(Queue::Operations).await.unwrap().unwrap());
        eventually(async || server.database.count("pages").await > 1).await;

        match meanwhile {
            "revocation" => team.owner.revoke(&share).await,
            "cancellation" => team.guest.must("cancelOperation", json!({"operationId": operation})).await,
            "a new wall" => _ = team.owner.set_visibility(&parent, "SHARED").await.ok(""),
            _ => job.abort(),
        }
        let _ = job.await;
        server.index().await;
        let seen = team.owner.read_workspace("rootPages { totalCount } search(query: \"f\") { totalCount }").await;
        assert_eq!(
            (seen.ok("rootPages.totalCount"), seen.ok("search.totalCount")),
            (json!(1), json!(0)),
            "{meanwhile}"
        );
        server.advance(TimeDelta::minutes(1));
        server.work().await;

        let result = team.owner.operation(&operation).await["result"]["id"].clone();
        match meanwhile {
            "revocation" | "cancellation" => assert_nothing_is_left(server, 1).await,
            _ => {
                let expected = if meanwhile == "a new wall" { "NOT_FOUND" } else { "VIEW" };
                assert_eq!(
                    (server.database.count("pages").await, &*team.viewer.level(result.as_str().unwrap()).await),
                    (452, expected)
                );
            }
        }
    }
}
