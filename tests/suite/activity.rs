use crate::support::*;

async fn entries(team: &Team, filter: Value, selection: &str) -> Reply {
    let query = format!(
        "query($id: ID!, $filter: ActivityFilter) {{ workspace(id: $id) {{ activity(filter: $filter) {{ nodes {{ {selection} }} }} }} }}"
    );
    team.admin.send(&query, json!({"id": team.workspace, "filter": filter})).await
}

async fn actions(team: &Team, filter: Value) -> Vec<String> {
    entries(team, filter, "action").await.strings("activity.nodes.action")
}

#[tokio::test]
async fn entries_outlive_what_they_describe() {
    let team = Team::new().await;
    team.server.advance(TimeDelta::minutes(1));
    let since = team.server.now();
    let person = team.add("person", "VIEWER").await;
    team.owner.set_role(&person, "EDITOR").await.ok("");
    let page = person.create_page("Plan").await;
    person.trash(&page).await;
    team.owner.manage("removeMember", &person).await.ok("");

    let log = entries(
        &team,
        json!({"since": since}),
        "action actor { name } user { name } invitedEmail pageId page { id } details",
    )
    .await;

    let actions = "workspace.member_removed page.trashed page.created workspace.member_role_changed workspace.member_joined workspace.member_invited";
    assert_eq!(log.strings("activity.nodes.action").join(" "), actions);
    assert_eq!(log.strings("activity.nodes.actor.name"), ["owner", "person", "person", "owner", "person", "owner"]);
    let log = log.ok("activity.nodes");
    assert_eq!([&log[1]["pageId"], &log[1]["page"]], [&json!(page), &Value::Null]);
    assert_eq!(
        [&log[3]["user"]["name"], &log[3]["details"]],
        [&json!("person"), &json!({"from": "VIEWER", "to": "EDITOR"})]
    );
    assert_eq!(log[5]["invitedEmail"], "person@example.com");
}

#[tokio::test]
async fn the_log_is_filtered_by_actor_action_page_and_time() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;
    team.owner.create_page("Other").await;
    team.server.advance(TimeDelta::hours(1));
    team.owner.share(&page, &team.guest, "VIEW").await;
    let at = entries(&team, json!({"action": "page.shared"}), "createdAt")
        .await
        .strings("activity.nodes.createdAt")
        .remove(0);

    assert_eq!(actions(&team, json!({"actorId": team.editor.id})).await, ["page.created", "workspace.member_joined"]);
    assert_eq!(actions(&team, json!({"pageId": page})).await, ["page.shared", "page.created"]);
    assert_eq!(actions(&team, json!({"action": "page.created", "actorId": team.owner.id})).await, ["page.created"]);
    assert_eq!(actions(&team, json!({"since": at})).await, ["page.shared"]);
    assert_eq!(actions(&team, json!({"since": "2030-01-01T11:30:00+02:00"})).await, ["page.shared"]);
    assert_eq!(actions(&team, json!({"pageId": page, "until": at})).await, ["page.created"]);
    assert_eq!(actions(&team, json!({"pageId": "junk"})).await, [""; 0]);
    for bad in [json!({"action": "a\0"}), json!({"since": "yesterday"}), json!({"until": "9999-12-31T23:59:59-01:00"})]
    {
        assert_eq!(entries(&team, bad, "action").await.code(), "BAD_USER_INPUT");
    }
}

#[tokio::test]
async fn a_change_and_its_entry_happen_together_or_not_at_all() {
    let team = Team::new().await;
    let database = &team.server.database;
    database.execute("ALTER TABLE activity RENAME TO out_of_reach").await.unwrap();

    let reply = team.editor.create_page("Unlogged").attempt().await;

    assert_eq!((reply.code(), reply.detail("requestId")), ("INTERNAL", &json!(reply.header("x-request-id"))));
    assert!(!reply.text.contains("activity"));
    assert_eq!(team.editor.titles("rootPages").await, [""; 0]);
}

#[tokio::test]
async fn the_database_itself_keeps_the_logs_append_only() {
    let team = Team::new().await;
    let database = &team.server.database;
    for table in ["activity", "account_events"] {
        for sql in [format!("UPDATE {table} SET action = 'x'"), format!("DELETE FROM {table}")] {
            assert!(database.execute(&sql).await.unwrap_err().to_string().contains("append-only"), "{sql}");
        }
    }
    team.editor.create_page("Page").await;

    database.execute("DELETE FROM workspaces").await.unwrap();

    assert_eq!(database.column("SELECT action FROM activity").await, [""; 0]);
}

#[tokio::test]
async fn the_log_has_what_a_change_brought_about_and_nothing_that_did_not_happen() {
    let team = Team::new().await;
    let space = team.owner.create_space("Closed", "RESTRICTED", &[&team.editor]).await;
    let page = team.owner.create_page("Page").visible("PUBLIC").await;
    team.server.advance(TimeDelta::minutes(1));
    let since = team.server.now();

    team.owner.set_role(&team.viewer, "VIEWER").await.ok("");
    team.owner.manage("reinstateMember", &team.viewer).await.ok("");
    team.owner.must("addSpaceMember", json!({"spaceId": space, "userId": team.editor.id})).await;
    team.owner.must("removeSpaceMember", json!({"spaceId": space, "userId": team.viewer.id})).await;
    team.owner.move_page(&page, &space).await.ok("");

    assert_eq!(actions(&team, json!({"since": since})).await, ["page.moved", "page.visibility_changed"]);
}
