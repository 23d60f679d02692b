//! The console's lists and dashboards, and an operator's list of workspaces.

use pageward::harness::Harness;

use crate::support::*;

/// A workspace with one of each thing that the dashboards count. Returns its owner and its link.
async fn tenant(server: &Server, name: &str) -> (Actor, Link) {
    let owner = server.sign_up(name).await.create_workspace(name).await;
    let page = owner.create_page("Plan").visible("PUBLIC").await;
    let link = owner.link(&page, json!({})).await;
    owner.upload(&page).await;
    owner.make("createTemplate", json!({"pageId": page})).await;
    owner.must("transformText", json!({"pageId": page, "text": "a", "action": "FIX"})).await;
    owner.queue_import(&page, "broken.zip", b"no archive").await;
    server.anonymous().visiting(&link).await;
    server.work().await;
    server.index().await;
    (owner, link)
}

#[tokio::test]
async fn outside_an_operators_list_nothing_is_found_or_counted() {
    let server = Server::with(&ai::SHARED.flags()).await;
    let ((ours, _), (theirs, link)) = (tenant(&server, "ourco").await, tenant(&server, "theirco").await);
    let (chief, listed) =
        (server.operator("super-admin").await, server.operator_of("super-admin", &ours.workspace).await);
    chief.runbook("CHECK_ACCESS", Some(&theirs.workspace)).await;

    for path in Harness::admin_routes().iter().filter_map(|route| route.strip_prefix("GET /admin")) {
        let page = listed.get(path).await.text;
        assert!(!page.contains("theirco") && !page.contains(&theirs.workspace), "{path}");
        if page.contains("name=\"workspace\"") {
            assert_eq!(listed.get(&format!("{path}?workspace={}", theirs.workspace)).await.status, 404, "{path}");
        }
    }
    assert!(
        chief.get("/dashboards").await.text.contains("2 failed")
            && listed.get("/dashboards").await.text.contains("1 failed")
    );
    for (list, count) in [("workspaces", 1), ("users", 1), ("auditTrail", 0)] {
        assert_eq!(listed.query(&format!("{{ {list} {{ totalCount }} }}"), Value::Null).await.ok("totalCount"), count);
    }
    let before = server.database.dump().await;
    for (path, id) in [
        ("/workspaces/suspend", &theirs.workspace),
        ("/workspace/plan", &theirs.workspace),
        ("/links/take-down", &link.id),
        ("/users/suspend", &theirs.id),
        ("/users/export", &theirs.id),
    ] {
        assert_eq!(listed.act(path, id).await, "NOT_FOUND", "{path}");
    }
    for runbook in ["PURGE_EXPIRED", "PURGE_WORKSPACE", "REINDEX", "CHECK_ACCESS", "REBUILD_ACCESS"] {
        assert_eq!(listed.preflight(runbook, Some(&theirs.workspace)).await.code(), "NOT_FOUND");
        assert_eq!(listed.preflight(runbook, None).await.code(), "BAD_USER_INPUT", "blank is not all of them");
    }
    assert!(
        server.database.dump().await.iter().all(|(table, rows)| table == "audit_entries" || before[table] == *rows)
    );
    ours.admit(&theirs, "VIEWER").await;
    assert_eq!(listed.act("/users/suspend", &theirs.id).await, "FORBIDDEN", "it would reach their own workspace too");
}

#[tokio::test]
async fn the_dashboards_chart_storage_cost_and_traffic_by_workspace_and_day() {
    let server = Server::with(&[&ai::SHARED.flags()[..4], &["--ai-prices=1000,1000,0"]].concat()).await;
    let (_, link) = tenant(&server, "acme").await;
    server.advance(TimeDelta::days(1));
    server.anonymous().visiting(&link).await;
    server.anonymous().visiting(&link).await;

    let page = server.operator("viewer").await.get("/dashboards").await.text;

    for part in [
        "<title>acme, 2030-01-01: 1<",
        "<title>acme, 2030-01-02: 2<",
        "<title>acme, 2030-01-01: 0.",
        "21 B",
        "BAD_USER_INPUT",
    ] {
        assert!(page.contains(part), "no {part} in {page}");
    }
    assert!(!page.contains("Retry"));
}

#[tokio::test]
async fn a_list_is_searched_by_text_id_or_link_and_paged_and_shows_text_as_text() {
    let server = Server::new().await;
    let owner = server.sign_up("ann").await.create_workspace("<b>Émile's</b> 100%").await;
    let page = owner.create_page("Plan").visible("PUBLIC").await;
    let (link, admin) = (owner.link(&page, json!({})).await, server.operator("admin").await);
    let files = Vec::from_iter((0..60).map(|index| (format!("{index}.md"), &b""[..])));
    owner.queue_import(&owner.workspace, "a.zip", &transfers::zip(&files)).await;
    server.work().await;

    let first = admin.get("/pages").await;

    assert_eq!(
        [admin.rows("/pages").await, admin.rows(&first.between("rel=\"next\" href=\"/admin", "\"")).await],
        [50, 11]
    );
    assert!(first.text.contains("&lt;b&gt;Émile") && !first.text.contains("<b>"));
    for (path, count) in [
        (format!("/pages?q={page}"), 1),
        (format!("/links?q=https://example.com/p/{}/?from=mail", link.token), 1),
        (format!("/members?q={}", owner.id), 1),
        ("/users?q=ANN".into(), 1),
        ("/workspaces?q=%C3%89mile's".into(), 1),
        ("/users?q=%25".into(), 0),
        ("/users?q=%3F%241%40now".into(), 0),
    ] {
        assert_eq!(admin.rows(&path).await, count, "{path}");
    }
    assert_eq!([admin.get("/pages?after=junk").await.status, admin.get("/users?q=%00").await.status], [404, 400]);
}
