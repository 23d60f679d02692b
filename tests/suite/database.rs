use sea_orm::{ConnectionTrait, TransactionTrait};

use crate::support::*;

#[tokio::test]
async fn a_row_cannot_point_into_another_workspace() {
    let team = Team::new().await;
    team.editor.write(&team.editor.create_page("Ours").await, &["text"]).await;
    team.editor.create_workspace("Other").await.create_page("Theirs").await;
    let theirs = "FROM pages WHERE title = 'Theirs'";

    for sql in [
        format!("UPDATE blocks SET page_id = (SELECT id {theirs})"),
        format!("UPDATE pages SET parent_id = (SELECT id {theirs}) WHERE title = 'Ours'"),
        format!("UPDATE pages SET space_id = (SELECT space_id {theirs}) WHERE title = 'Ours'"),
    ] {
        let error = team.server.database.execute(&sql).await.unwrap_err().to_string();
        assert!(error.to_lowercase().contains("foreign key"), "{error}");
    }
}

#[tokio::test]
async fn times_are_cut_to_microseconds() {
    let team = Team::new().await;

    let sent = team
        .owner
        .mutate_for(
            "inviteMember",
            json!({"workspaceId": team.workspace, "email": "a@example.com", "role": "GUEST"}),
            "invitation { createdAt }",
        )
        .await;

    let read = team.owner.read_workspace("invitations { nodes { createdAt } }").await;
    assert_eq!(read.strings("invitations.nodes.createdAt"), [sent.string("invitation.createdAt")]);
    let stored = team.server.database.column("SELECT CAST(created_at AS text) FROM invitations").await.remove(0);
    assert!(stored.split(['.', '+']).nth(1).unwrap().len() <= 6, "{stored}");
}

#[tokio::test]
async fn a_reader_does_not_wait_for_a_writer() {
    let team = Team::new().await;
    let page = team.editor.create_page("Before").await;
    let writing = team.server.database.direct().await.begin().await.unwrap();
    writing.execute_unprepared("UPDATE pages SET title = 'Uncommitted'").await.unwrap();

    assert_eq!(team.viewer.page(&page).await.ok("title"), "Before");
    let has_log = team.server.database.folder.path().join("pageward.sqlite-wal").exists();
    assert_eq!(has_log, team.server.database.either(true, false));
}

#[tokio::test]
async fn nodes_that_start_together_migrate_once() {
    let database = TestDatabase::new().await;
    let start = |_| {
        pageward(database.folder.path())
            .arg("migrate")
            .args(database.flags())
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap()
    };

    for mut node in [0; 4].map(start) {
        assert!(node.wait().unwrap().success());
    }
    assert!(database.tables().await.contains(&"pages".to_owned()));
}

#[tokio::test]
async fn a_database_from_a_newer_version_is_refused() {
    let database = Server::new().await.database;
    database.execute("INSERT INTO seaql_migrations VALUES ('9999_future', 0)").await.unwrap();

    let output = pageward(database.folder.path()).arg("migrate").args(database.flags()).output().unwrap();

    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("newer Pageward"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL with an en-US collation"]
async fn positions_are_compared_bytewise_whatever_the_collation() {
    let database = Server::new().await.database;

    assert_eq!(database.column("SELECT min(letter) FROM unnest(ARRAY['a', 'B']) letter").await, ["a"]);
    let collations = "SELECT DISTINCT collation_name::text FROM information_schema.columns WHERE column_name = 'position' AND table_schema = 'public'";
    assert_eq!(database.column(collations).await, ["C"]);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn writers_that_wait_in_one_workspace_leave_connections_for_everyone_else() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    let blocker = team.server.database.direct().await.begin().await.unwrap();
    blocker.execute_unprepared("SELECT 1 FROM pages FOR UPDATE").await.unwrap();
    let before = team.server.harness.statements();
    let rename =
        |(editor, page): (Actor, String)| async move { editor.mutate("updatePage", json!({"pageId": page})).await };
    let writers =
        Vec::from_iter(vec![(team.editor.clone(), page.clone()); 40].into_iter().map(rename).map(tokio::spawn));
    // Each has had its session checked.
    while team.server.harness.statements() < before + 40 {
        tokio::task::yield_now().await;
    }

    assert_eq!(team.viewer.level(&page).await, "VIEW");

    blocker.rollback().await.unwrap();
    for writer in writers {
        writer.await.unwrap().ok("");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_database_that_is_not_in_utf_8_is_refused() {
    let database = TestDatabase::new().await;
    let name = &database.postgres.as_ref().unwrap().path()[1..];
    as_superuser(&format!("DROP DATABASE \"{name}\"")).await;
    as_superuser(&format!(
        "CREATE DATABASE \"{name}\" TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C' LOCALE_PROVIDER libc"
    ))
    .await;

    let output = pageward(database.folder.path()).arg("migrate").args(database.flags()).output().unwrap();

    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("LATIN1"));
}
