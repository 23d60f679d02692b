//! Runbooks, and the token that a destructive one needs.

use futures_util::future::join_all;

use crate::support::*;

#[tokio::test(flavor = "multi_thread")]
async fn of_fifty_racing_runs_with_one_token_exactly_one_runs() {
    let server = Server::new().await;
    let chief = server.operator("super-admin").await;
    let other_node = Operator { server: server.second_node(&[]).await, ..chief.clone() };
    let token = chief.preflight("PURGE_EXPIRED", None).await.ok("confirmToken");

    let replies =
        join_all([&chief, &other_node].repeat(25).into_iter().map(|it| it.run("PURGE_EXPIRED", None, &token))).await;

    let count = |code| replies.iter().filter(|reply| reply.code() == code).count();
    assert_eq!([count("OK"), count("BAD_USER_INPUT")], [1, 49]);
    assert_eq!(server.database.count("audit_entries WHERE action = 'runbook.finished'").await, 1);
}

#[tokio::test]
async fn a_token_is_bound_to_its_operator_its_arguments_and_five_minutes() {
    let server = Server::new().await;
    let (ann, bob) = (server.sign_up("ann").await, server.sign_up("bob").await);
    let (chief, dpo) = (server.operator("super-admin").await, server.operator("dpo").await);
    let token = chief.preflight("ERASE_USER", Some(&ann.id)).await.ok("confirmToken");
    let late = chief.preflight("ERASE_USER", Some(&bob.id)).await.ok("confirmToken");

    for (operator, runbook, target, token) in [
        (&dpo, "ERASE_USER", Some(&*ann.id), &token),
        (&chief, "ERASE_USER", Some(&bob.id), &token),
        (&chief, "ROTATE_KEY", None, &token),
        (&chief, "ERASE_USER", Some(&ann.id), &Value::Null),
    ] {
        assert_eq!(operator.run(runbook, target, token).await.detail("field"), "confirmToken");
    }
    server.advance(TimeDelta::seconds(299));
    assert_eq!(chief.run("ERASE_USER", Some(&ann.id), &token).await.code(), "OK");
    server.advance(TimeDelta::seconds(1));
    assert_eq!(chief.run("ERASE_USER", Some(&bob.id), &late).await.code(), "BAD_USER_INPUT");
}

#[tokio::test]
async fn erasing_a_user_leaves_their_pages_and_no_address_and_spares_a_last_owner() {
    let team = Team::new().await;
    let (dpo, page) = (team.server.operator("dpo").await, team.editor.create_page("Plan").await);
    team.server.operator("admin").await.act("/users/suspend", &team.editor.id).await;
    assert_eq!(dpo.preflight("ERASE_USER", Some(&team.owner.id)).await.code(), "CONFLICT");

    assert_eq!(dpo.runbook("ERASE_USER", Some(&team.editor.id)).await, "Erased the account, with 1 membership.");

    assert_eq!(team.owner.read_page(&page, "author { name }").await.ok("author.name"), "Deleted user");
    assert_eq!(team.owner.logged("workspace.member_left").await[0]["byOperator"], true);
    assert!(!format!("{:?}", team.server.database.dump().await).contains(&team.editor.email));
    assert_eq!(dpo.preflight("ERASE_USER", Some(&team.editor.id)).await.code(), "NOT_FOUND");
}

#[tokio::test]
async fn purging_takes_only_the_workspace_that_it_names_and_a_preflight_takes_nothing() {
    let server = Server::new().await;
    let (ann, chief) = (server.sign_up("ann").await, server.operator("super-admin").await);
    let (first, second) = (ann.create_workspace("First").await, ann.create_workspace("Second").await);
    for owner in [&first, &second] {
        owner.upload(&owner.create_page("Kept").await).await;
        owner.trash(&owner.create_page("Old").await).await;
    }
    server.advance(TimeDelta::days(30));
    assert!(chief.preflight("PURGE_EXPIRED", None).await.text.contains("2 trashed pages"));

    assert!(chief.runbook("PURGE_EXPIRED", Some(&first.workspace)).await.contains("1 trashed page "));

    assert_eq!(server.database.count("pages").await, 3);
    assert_eq!(chief.preflight("PURGE_WORKSPACE", Some(&second.workspace)).await.code(), "CONFLICT");
    chief.act("/workspaces/suspend", &second.workspace).await;
    assert!(chief.runbook("PURGE_WORKSPACE", Some(&second.workspace)).await.contains("1 membership, 2 pages, 1 file"));
    server.sweep().await;
    assert_eq!(
        (server.database.count("workspaces").await, server.database.count("pages").await, server.stored_objects()),
        (1, 1, 1)
    );
    assert!(chief.audit().await.contains(&"workspace.purged OK".to_owned()));
}

#[tokio::test]
async fn damaged_access_data_is_found_and_rebuilt() {
    let team = Team::new().await;
    let (admin, wall) = (team.server.operator("admin").await, team.editor.create_page("Wall").private().await);
    let page = team.editor.create_page("Below").under(&wall).await;
    assert_eq!(admin.runbook("CHECK_ACCESS", None).await, "Checked 2 pages in 1 workspace. Wrong: 0.");
    team.server
        .database
        .execute("UPDATE pages SET is_open = TRUE WHERE title = 'Below'; UPDATE workspaces SET access_epoch = 100")
        .await
        .unwrap();
    assert!(admin.runbook("CHECK_ACCESS", None).await.contains(&format!("Wrong in {}: 1.", team.workspace)));
    admin.preflight("REBUILD_ACCESS", None).await.ok("");
    assert_eq!(team.viewer.level(&page).await, "VIEW");

    assert!(admin.runbook("REBUILD_ACCESS", Some(&team.workspace)).await.contains("Mended: 1."));

    assert_eq!(team.levels(&page).await, "EDIT EDIT EDIT - - -");
    assert_eq!(team.owner.logged("workspace.access_rebuilt").await.len(), 1);
}

#[tokio::test]
async fn an_editor_reindexes_a_page_or_a_workspace() {
    let team = Team::new().await;
    let (editor, page) = (team.server.operator("editor").await, team.editor.create_page("Plan one").await);
    team.editor.create_page("Plan two").await;
    team.server.index().await;
    team.server.database.execute("DELETE FROM search_entries").await.unwrap();

    for (target, count) in [(&page, 1), (&team.workspace, 2)] {
        editor.runbook("REINDEX", Some(target)).await;
        team.server.index().await;
        assert_eq!(
            team.viewer.read_workspace("search(query: \"plan\") { totalCount }").await.ok("search.totalCount"),
            count
        );
    }
}

/// Every stored secret, as text.
async fn sealed(database: &TestDatabase) -> Vec<String> {
    let columns = database.either(
        "SELECT m.name || ' ' || c.name FROM sqlite_master m, pragma_table_info(m.name) c WHERE m.type = 'table' AND c.name LIKE 'sealed%'",
        "SELECT table_name || ' ' || column_name FROM information_schema.columns WHERE column_name LIKE 'sealed%'",
    );
    let mut all = database.column("SELECT CAST(answers AS text) FROM onboarding_drafts").await;
    for line in database.column(columns).await {
        let (table, column) = line.split_once(' ').unwrap();
        let text = database.either(format!("hex({column})"), format!("{column}::text"));
        let values = database.column(&format!("SELECT {text} FROM {table} WHERE {column} IS NOT NULL")).await;
        assert!(!values.is_empty(), "fill {line} here, and reseal it in the runbook");
        all.extend(values);
    }
    all
}

#[tokio::test]
async fn rotating_the_key_reseals_every_secret_on_every_node_and_ends_what_clients_hold() {
    let server = Server::with(&https::reachable()).await;
    let (owner, chief) =
        (server.sign_up("ann").await.create_workspace("Acme").await, server.operator("super-admin").await);
    let (page, receiver, provider) =
        (owner.create_page("Plan").visible("PUBLIC").await, oversight::receiver().await, Provider::new().await);
    let (link, (secret, _)) = (owner.link(&page, json!({})).await, owner.enable_totp().await);
    owner.integrate(&receiver.url("/"), json!({})).await;
    provider.set_up(&owner, json!({})).await.ok("");
    let draft = owner.mutate_for("startOnboarding", Value::Null, "draft { id }").await.string("draft.id");
    owner.must("updateOnboarding", json!({"draftId": draft, "expectedVersion": 1, "integration": {"kind": "WEBHOOK", "url": receiver.url("/")}})).await;
    chief.post("/account/two-factor", &[("password", PASSWORD)]).await;
    let other = server.second_node(&https::reachable()).await;
    let (before, visitor) = (sealed(&server.database).await, other.anonymous().visiting(&link).await);

    for _ in 0..2 {
        assert!(chief.runbook("ROTATE_KEY", None).await.starts_with("Encrypted 7 stored secrets under a new key."));
    }

    assert!(sealed(&server.database).await.iter().all(|value| !before.contains(value)));
    assert_eq!(visitor.level(&page).await, "INVALID_SHARE_TOKEN");
    assert_eq!(owner.on(&other).node(&link.id, "... on ShareLink { token }").await.ok("token"), link.token);
    assert_eq!(owner.on(&other).sign_in_with(&server.next_code(&secret)).await.code(), "OK");
    assert_eq!(other.mails().await.len(), 1);
}

#[tokio::test]
async fn a_key_from_the_settings_is_rotated_by_way_of_the_previous_one_at_the_command_line() {
    let [old, new] = ["A", "E"].map(|letter| letter.repeat(43) + "=");
    let server = Server::with(&[&format!("--secret-key={old}")]).await;
    let owner = server.sign_up("ann").await.create_workspace("Acme").await;
    let link = owner.link(&owner.create_page("Plan").visible("PUBLIC").await, json!({})).await;
    let refusal = server.harness.operate(&["runbook", "rotate-key"]).await.unwrap_err();
    assert!(refusal.to_string().contains("PAGEWARD_PREVIOUS_SECRET_KEY"));
    let both = server.second_node(&[&format!("--secret-key={new}"), &format!("--previous-secret-key={old}")]).await;
    assert!(both.harness.operate(&["runbook", "rotate-key", "--run"]).await.is_err());

    let preflight = both.harness.operate(&["runbook", "rotate-key"]).await.unwrap();
    both.harness
        .operate(&["runbook", "rotate-key", "--confirm", preflight.split_whitespace().last().unwrap()])
        .await
        .unwrap();

    let after = server.second_node(&[&format!("--secret-key={new}")]).await;
    assert_eq!(owner.on(&after).node(&link.id, "... on ShareLink { token }").await.ok("token"), link.token);
}
