//! What each release stored opens, whole, in this version. A dump is a ZIP of a data folder, with what was read from it.

use std::collections::BTreeMap;
use std::process::Command;

use crate::boundary::world::World;
use crate::support::*;

const ANSWERS: &str = "answers.json";
const POSTGRES: &str = "postgres.sql";

const READ: &str = r#"query($workspace: ID!, $page: ID!) {
    me { email }
    workspace(id: $workspace) {
        name myRole sharedWithMe { nodes { id title } } trash { nodes { title } } search(query: "two") { nodes { snippet } }
        members { nodes { role user { name } } } groups { nodes { name } } spaces { nodes { name access } }
        templates { nodes { name pageCount } } integrations { nodes { host events } } accessReviews { totalCount }
    }
    page(id: $page) {
        title icon accessLevel visibility author { name } children { nodes { title } } blocks { nodes { id type content version } }
        comments { nodes { body replies(first: 5) { nodes { body } } } } files { nodes { name size } } shares { nodes { mode } }
        databases(first: 5) { nodes { properties { name type } rows { nodes { values } } } } shareLinks { nodes { token } }
        snapshots(first: 5) { nodes { blocks { nodes { content } } } }
    }
}"#;

async fn ask(server: &Server, token: &Value, request: &Value) -> Value {
    let mut caller = server.anonymous();
    caller.token = token.as_str().unwrap().to_owned();
    caller.send(request["query"].as_str().unwrap(), request["variables"].clone()).await.json["data"].clone()
}

async fn make_dump() -> Vec<u8> {
    let world = World::new().await;
    let (server, owner) = (&world.team.server, &world.team.owner);
    world.elsewhere(owner, &world.author, "second").await;
    server.operator("super-admin").await.runbook("CHECK_ACCESS", Some(&owner.workspace)).await;
    let request = json!({"query": READ, "variables": {"workspace": owner.workspace, "page": world.things["page"]}});
    let mut reads = Vec::new();
    for token in [owner, &world.holder, &world.token].map(|caller| json!(caller.token)) {
        reads.push(json!({"answer": ask(server, &token, &request).await, "token": token}));
    }
    let rows = BTreeMap::from_iter(server.database.dump().await.into_iter().map(|(table, rows)| (table, rows.len())));
    let answers = json!({"request": request, "reads": reads, "rows": rows, "now": server.now()});

    let (folder, mut files) =
        (server.database.folder.path(), vec![(ANSWERS.to_owned(), format!("{answers:#}").into())]);
    match &server.database.postgres {
        None => server.database.execute("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)").await.unwrap(),
        Some(url) => {
            let dump = Command::new("pg_dump").args(["--inserts", "--no-owner", "--no-acl", url.as_str()]).output();
            files.push((POSTGRES.to_owned(), dump.unwrap().stdout));
        }
    }
    for file in walkdir::WalkDir::new(folder).into_iter().flatten().filter(|entry| entry.file_type().is_file()) {
        let name = file.path().strip_prefix(folder).unwrap().to_str().unwrap();
        if !name.starts_with("pageward.sqlite-") && !name.ends_with(".eml") {
            files.push((name.to_owned(), std::fs::read(file.path()).unwrap()));
        }
    }
    transfers::zip(&Vec::from_iter(files.iter().map(|(name, bytes)| (name, &bytes[..]))))
}

async fn open_dump(archive: Vec<u8>) {
    let (database, mut files) = (TestDatabase::new().await, accounts::unzipped(archive));
    let then: Value = serde_json::from_slice(&files.remove(ANSWERS).unwrap()).unwrap();
    if let Some(sql) = files.remove(POSTGRES) {
        // Without the commands that only psql knows.
        let statements = Vec::from_iter(str::from_utf8(&sql).unwrap().lines().filter(|line| !line.starts_with('\\')));
        database.execute(&format!("{}\nRESET ALL", statements.join("\n"))).await.unwrap();
    }
    for (name, bytes) in files {
        let path = database.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    let server = Server::on(database, &World::flags()).await;

    server
        .advance(serde_json::from_value::<chrono::DateTime<chrono::Utc>>(then["now"].clone()).unwrap() - server.now());
    for (table, rows) in then["rows"].as_object().unwrap().iter().filter(|(table, _)| *table != "seaql_migrations") {
        assert_eq!(server.database.count(table).await, *rows, "{table}");
    }
    for read in then["reads"].as_array().unwrap() {
        assert_eq!(read["answer"]["page"]["blocks"]["nodes"][0]["content"], json!({"text": [{"text": "one"}]}));
        assert_eq!(ask(&server, &read["token"], &then["request"]).await, read["answer"]);
    }
    let (email, page) = ("owner@example.com", then["request"]["variables"]["page"].as_str().unwrap());
    let owner = server.anonymous().signed_in(email, &server.anonymous().sign_in(email, PASSWORD).await);
    let url =
        owner.read_page(page, "files { nodes { downloadUrl } }").await.strings("files.nodes.downloadUrl").remove(0);
    assert_eq!(server.follow("GET", &url, "").await.status, 200);
    owner.write(&owner.create_page("New").under(page).await, &["still writable"]).await;
    assert!(server.operator("admin").await.runbook("CHECK_ACCESS", None).await.ends_with("Wrong: 0."));
}

#[tokio::test]
async fn the_dump_of_every_release_opens_whole() {
    let ending = format!("-{}.zip", TestDatabase::new().await.either("sqlite", "postgres"));
    let own = repository(&format!("tests/dumps/{}{ending}", env!("CARGO_PKG_VERSION")));
    if !own.exists() && std::env::var_os("PAGEWARD_TEST_UPDATE").is_some() {
        std::fs::write(&own, make_dump().await).unwrap();
    }
    assert!(own.exists(), "this version has no dump: run `PAGEWARD_TEST_UPDATE=1 cargo test dump` on each database");

    for dump in repository("tests/dumps").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if dump.to_str().unwrap().ends_with(&ending) {
            open_dump(std::fs::read(dump).unwrap()).await;
        }
    }
}
