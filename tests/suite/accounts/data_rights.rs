use std::collections::BTreeMap;

use pageward::harness::Queue;

use crate::boundary::world::World;
use crate::http::send;
use crate::races::race;
use crate::support::*;

async fn download(person: &Actor) -> Reply {
    person.me("dataExports(first: 1) { nodes { downloadUrl } }").await
}

async fn export(person: &Actor) -> BTreeMap<String, Vec<u8>> {
    person.must("exportMyData", Value::Null).await;
    person.server.drain(Queue::Errands).await;
    person.server.unzip(&download(person).await.strings("dataExports.nodes.downloadUrl")[0]).await
}

async fn delete(person: &Actor) -> Reply {
    person.mutate("deleteAccount", json!({"password": PASSWORD})).await
}

#[tokio::test]
async fn an_export_holds_what_they_wrote_and_can_still_see_and_nothing_else() {
    let Team { owner, editor, .. } = Team::new().await;
    let (mine, theirs) = (editor.create_page("kept title").await, owner.create_page("LEFT OUT").await);
    editor.write(&mine, &["kept text"]).await;
    editor.comment(&theirs, "kept comment", json!({})).await;
    owner.comment(&mine, "LEFT OUT", json!({})).await;
    let file = editor.upload(&theirs).await;
    owner.upload(&mine).await;
    let columns = json!([{"name": "Name", "type": "TEXT"}, {"name": "Pay", "type": "TEXT", "readRole": "ADMIN"}]);
    owner
        .add_rows(&owner.create_database(&mine, columns).await, json!([{"Name": "kept cell", "Pay": "LEFT OUT"}, {}]))
        .await;
    let wall = owner.create_page("Wall").private().await;
    let share = owner.share(&wall, &editor, "EDIT").await;
    let lost = editor.create_page("LEFT OUT").under(&wall).await;
    editor.comment(&lost, "LEFT OUT", json!({})).await;
    editor.upload(&lost).await;
    owner.revoke(&share).await;
    editor.trash(&editor.create_page("LEFT OUT").await).await;
    let suspending = owner.create_workspace("Second").await;
    suspending.admit(&editor, "EDITOR").await.create_page("LEFT OUT").await;
    suspending.manage("suspendMember", &editor).await.ok("");

    let files = export(&editor).await;

    let (documents, uploads): (Vec<_>, Vec<_>) = files.iter().partition(|(name, _)| name.ends_with(".json"));
    let all = Value::from_iter(documents.iter().map(|(_, bytes)| serde_json::from_slice::<Value>(bytes).unwrap()))
        .to_string();
    for expected in [
        "kept title",
        "kept text",
        "kept comment",
        "kept cell",
        "editor@example.com",
        "account.created",
        "is suspended",
    ] {
        assert!(all.contains(expected), "{expected}: {all}");
    }
    assert!(!all.contains("LEFT OUT") && !all.contains("argon2") && !all.contains("owner@"), "{all}");
    assert_eq!(uploads, [(&format!("workspaces/{}/files/{file}/Chart.png", owner.workspace), &PNG.to_vec())]);
}

#[tokio::test]
async fn an_export_is_not_handed_over_once_something_in_it_has_been_taken_away() {
    let Team { owner, editor, .. } = Team::new().await;
    let page = editor.create_page("Page").await;
    let database = owner.create_database(&page, json!([{"name": "Pay", "type": "TEXT"}])).await;

    export(&editor).await;
    owner.change_property(&database, "Pay", json!({"readRole": "ADMIN"})).await.ok("");
    assert_eq!(download(&editor).await.code(), "CONFLICT");

    export(&editor).await;
    owner.move_page(&page, &owner.create_page("Wall").private().await).await.ok("");
    assert_eq!(download(&editor).await.code(), "CONFLICT");
}

#[tokio::test]
async fn the_route_queues_one_export_for_a_full_session_alone_and_it_is_gone_after_a_week() {
    let Team { server, editor, .. } = Team::new().await;
    let call = async |method, token: &str| {
        send(&server, method, "/me/export", &[("authorization", &format!("Bearer {token}"))], "").await
    };
    let robot = editor.robot(&ALL_SCOPES, json!({})).await;
    for method in ["GET", "POST"] {
        assert_eq!([call(method, "none").await.status, call(method, &robot.token).await.status], [401, 403]);
    }
    let cookie = format!("pageward_session={}", editor.token);
    assert_eq!(
        send(&server, "POST", "/me/export", &[("cookie", &cookie), ("origin", "https://evil.example")], "")
            .await
            .status,
        403
    );
    assert_eq!(call("GET", &editor.token).await.status, 404);

    let started = call("POST", &editor.token).await;
    assert_eq!((started.status, &started.json["status"]), (202, &json!("QUEUED")));
    assert_eq!(call("POST", &editor.token).await.json["id"], started.json["id"]);
    server.drain(Queue::Errands).await;
    assert!(
        server
            .unzip(call("GET", &editor.token).await.json["downloadUrl"].as_str().unwrap())
            .await
            .contains_key("account.json")
    );

    server.advance(TimeDelta::days(7));
    assert_eq!(call("GET", &editor.token).await.status, 404);
    server.sweep().await;
    assert_eq!(server.stored_objects(), 0);
}

#[tokio::test]
async fn deleting_an_account_leaves_nothing_of_the_person_and_opens_no_private_page() {
    let world = World::new().await;
    let (World { team, author, things, .. }, server) = (&world, &world.team.server);
    author.must("changeName", json!({"name": "Distinctive Name"})).await;
    let left = team.owner.create_workspace("Left").await;
    let old_page = left.admit(author, "EDITOR").await.create_page("Old").private().await;
    left.manage("removeMember", author).await.ok("");
    let (robot, second, reset) =
        (author.robot(&["READ"], json!({})).await, author.second_session().await, author.reset_token().await);
    export(author).await;
    let (levels, objects) = (team.levels(&things["behindWall"]).await, server.stored_objects());

    assert_eq!(author.mutate("deleteAccount", json!({"password": "wrong"})).await.code(), "INVALID_CREDENTIALS");
    delete(&author.at_address("192.0.2.77")).await.ok("");

    for credential in [author, &robot, &second] {
        assert_eq!(credential.level(&things["page"]).await, "UNAUTHENTICATED");
    }
    assert_eq!(
        team.owner.mutate("resetPassword", json!({"token": reset, "newPassword": PASSWORD})).await.code(),
        "BAD_USER_INPUT"
    );
    assert_eq!(
        (team.levels(&things["behindWall"]).await, world.holder.level(&things["walled"]).await),
        (levels, "EDIT".to_owned())
    );
    for page in [&things["walled"], &old_page] {
        let heir = team.owner.read_page(page, "author { id name }").await.ok("author");
        assert!(heir["name"] == "Deleted user" && heir["id"] != author.id, "{heir}");
    }
    let stored = format!("{:?}", server.database.dump().await);
    assert!(["author@", "Distinctive", "192.0.2.77"].iter().all(|trace| !stored.contains(trace)));
    assert_eq!(server.database.count("account_events WHERE action = 'account.deleted'").await, 1);
    let entry = team.owner.read_workspace("activity(first: 1) { nodes { action actor { name } } }").await;
    assert_eq!(
        entry.ok("activity.nodes"),
        json!([{"action": "workspace.member_left", "actor": {"name": "Deleted user"}}])
    );
    server.advance(TimeDelta::minutes(1));
    server.sweep().await;
    assert_eq!(server.stored_objects(), objects - 4, "both exports are gone");

    let heir_to_the_address = team.owner.admit(&server.sign_up("author").await, "EDITOR").await;
    assert_eq!(heir_to_the_address.level(&things["walled"]).await, "NOT_FOUND");
}

#[tokio::test]
async fn a_last_owner_is_refused_with_the_workspaces_named_and_the_second_factor_is_asked_for() {
    let Team { owner, admin, .. } = Team::new().await;
    let alone = owner.create_workspace("Alone").await;
    let before = owner.server.database.dump().await;

    let refused = delete(&owner).await;

    assert!(refused.message().contains("“Acme”") && refused.message().contains("“Alone”"), "{}", refused.text);
    assert_eq!(refused.detail("workspaceIds").as_array().unwrap().len(), 2);
    assert!(owner.server.database.dump().await == before);
    alone.on_workspace("deleteWorkspace").await.ok("");
    owner.set_role(&admin, "OWNER").await.ok("");
    let (_, codes) = owner.enable_totp().await;
    assert_eq!(delete(&owner).await.code(), "TOTP_REQUIRED");
    owner.must("deleteAccount", json!({"password": PASSWORD, "code": codes[0]})).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn two_owners_of_the_same_workspaces_cannot_both_delete_their_accounts() {
    let server = Server::new().await;
    for round in 0..5 {
        let pair = [server.sign_up(&format!("a{round}")).await, server.sign_up(&format!("b{round}")).await];
        pair[0].create_workspace("One").await.admit(&pair[1], "OWNER").await.create_page("Page").await;
        pair[1].create_workspace("Two").await.admit(&pair[0], "OWNER").await.create_page("Page").await;

        assert_eq!(race(pair.map(|owner| async move { delete(&owner).await })).await, ["CONFLICT", "OK"]);
    }
}

#[tokio::test]
async fn deleting_an_account_frees_the_places_that_it_offered_and_blanks_no_strangers_log() {
    let Team { server, owner, admin, .. } = Team::new().await;
    let invitation = owner.invite("squatted@example.com", "VIEWER").await.string("invitation.id");
    owner.must("revokeInvitation", json!({"invitationId": invitation})).await;
    admin.invite("waiting@example.com", "VIEWER").await.ok("");

    delete(&server.sign_up("squatted").await).await.ok("");
    delete(&admin).await.ok("");

    assert_eq!(server.database.count("invitations WHERE email = 'squatted@example.com'").await, 1);
    owner.set_quota("COLLABORATORS", 6).await;
    owner.invite("next@example.com", "VIEWER").await.ok("");
}
