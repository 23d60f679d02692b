//! No statement of a hot request reads a whole table, or all of a workspace's rows in a large one.

use crate::support::*;

const LARGE: [&str; 6] = ["pages", "blocks", "activity", "search_entries", "passages", "shares"];

/// Each table gets so many rows that reading it whole is no longer the cheapest plan.
async fn grow(team: &Team, page: &str) {
    team.editor.write(page, &["some words"; 100]).await;
    let files =
        Vec::from_iter((0..600).map(|index| (format!("{}/{index}.md", index % 30), &b"one\n\ntwo\n\nthree"[..])));
    team.editor.queue_import(&team.workspace, "a.zip", &transfers::zip(&files)).await;
    team.server.work().await;
    team.server.index().await;
    let shares = "INSERT INTO shares (workspace_id, id, page_id, user_id, sender_id, mode, created_at) \
        SELECT p.workspace_id, gen_random_uuid(), p.id, m.user_id, p.author_id, 'VIEW', p.created_at \
        FROM pages p JOIN members m ON m.role IN ('ADMIN', 'COMMENTER')";
    // SQLite plans alike at any size, since it keeps no statistics.
    team.server.database.execute(team.server.database.either("SELECT 1", shares)).await.unwrap();
    // The rest stay small, so there PostgreSQL is asked whether it has any other way.
    let prepare =
        "ANALYZE; DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET enable_seqscan = off', current_database()); END $$";
    team.server.database.execute(team.server.database.either("SELECT 1", prepare)).await.unwrap();
}

/// A line of SQLite's names its table or an alias, and PostgreSQL's has its condition on the next.
fn is_a_scan(line: &str, next: &str) -> bool {
    let is_large =
        LARGE.iter().any(|table| line.contains(&format!("_{table}_")) || line.contains(&format!(" {table}_")));
    let is_by_workspace_alone = line.ends_with("(workspace_id=?)")
        || (line.contains("Index") && line.contains("Scan") && !next.contains(" AND "));
    let is_of_a_list = ["VIRTUAL TABLE", "CONSTANT ROW", "subquery", "SCAN below", "SCAN found", "VALUES CLAUSE"]
        .iter()
        .any(|kind| line.contains(kind))
        || line == "SCAN e";
    (line.starts_with("SCAN ") && !is_of_a_list)
        || line.contains("AUTOMATIC")
        || line.contains("Seq Scan")
        || (is_large && is_by_workspace_alone)
}

#[tokio::test]
async fn every_statement_of_the_hot_requests_is_served_by_an_index() {
    let team = Team::new().await;
    let (page, parent) = (team.editor.create_page("Plan").await, team.editor.create_page("Parent").await);
    let (child, block) =
        (team.editor.create_page("Child").under(&page).await, team.editor.write(&page, &["a"]).await.remove(0));
    team.editor.create_page("Sibling").under(&page).private().await;
    team.editor.share(&page, &team.guest, "EDIT").await;
    Box::pin(grow(&team, &page)).await;
    let nested = "nodes { title hasChildren children { nodes { title } } }";

    for flag in ["--content-cache-mib=0", "--content-cache-mib=8"] {
        let server = team.server.second_node(&[flag]).await;
        let requests = Box::pin(async {
            for person in [&team.owner, &team.editor, &team.guest].map(|person| person.on(&server)) {
                person
                    .read_page(&page, "title author { name } blocks { nodes { content } } comments { nodes { body } }")
                    .await
                    .ok("");
                person.read_page(&page, &format!("children {{ {nested} }} ancestors {{ title }}")).await.ok("");
                person.read_workspace("rootPages { nodes { title hasChildren } }").await.ok("");
                person
                    .must("updateBlocks", json!({"pageId": page, "blocks": [{"blockId": block, "content": "b"}]}))
                    .await;
                person.write(&page, &["c"]).await;
                person.create_page("New").under(&child).await;
            }
            let editor = team.editor.on(&server);
            editor.revoke(&editor.share(&parent, &team.viewer, "EDIT").await).await;
        });

        let plans = server.harness.plans(requests).await.unwrap();

        assert!(plans.len() > 80);
        let scans = plans.iter().flat_map(|(sql, lines)| {
            let found = lines
                .iter()
                .enumerate()
                .filter(|(at, line)| is_a_scan(line, lines.get(at + 1).map_or("", |next| next)));
            found.map(|(at, _)| {
                format!(
                    "{}, in …{}\n",
                    lines[at..].iter().take(2).cloned().collect::<String>(),
                    sql.split_once("FROM").map_or(&**sql, |it| it.1)
                )
            })
        });
        let scans = String::from_iter(std::collections::BTreeSet::from_iter(scans));
        assert!(scans.is_empty(), "{scans}");
    }
    let slow = async { _ = team.owner.read_workspace("plan { quotas { used } }").await };
    let plans = team.server.harness.plans(slow).await.unwrap();
    assert!(
        plans.iter().any(|(_, lines)| lines.iter().any(|line| is_a_scan(line, ""))),
        "counting every page must be noticed"
    );
}
