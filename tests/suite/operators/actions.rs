//! What operators change, and the record of it.

use crate::support::*;

#[tokio::test]
async fn a_suspended_user_loses_sessions_sign_in_tokens_and_jobs_until_reinstated() {
    let team = Team::new().await;
    let (admin, user) = (team.server.operator("admin").await, &team.editor);
    let (page, robot) = (user.create_page("Plan").await, user.robot(&ALL_SCOPES, json!({})).await);
    let export = user.start("startExport", json!({"sourceId": page})).await.string("operation.id");

    assert_eq!(admin.act("/users/suspend", &user.id).await, "OK");

    team.server.work().await;
    assert_eq!([user.level(&page).await, robot.level(&page).await], ["UNAUTHENTICATED"; 2]);
    assert_eq!(
        [user.sign_in(&user.email, PASSWORD).await.code(), user.sign_in(&user.email, "wrong").await.code()],
        ["FORBIDDEN", "INVALID_CREDENTIALS"]
    );
    assert_eq!(team.owner.operation(&export).await["status"], "FAILED");
    assert_eq!(team.owner.logged("account.suspended").await.len(), 1);

    assert_eq!(
        [admin.act("/users/reinstate", &user.id).await, admin.act("/operations/retry", &export).await],
        ["OK"; 2]
    );
    team.server.work().await;
    let again = user.second_session().await;
    assert_eq!(
        [user.level(&page).await, robot.level(&page).await, again.level(&page).await],
        ["UNAUTHENTICATED", "EDIT", "EDIT"]
    );
    assert_eq!(team.owner.operation(&export).await["status"], "SUCCEEDED");
    assert_eq!(admin.act("/operations/retry", &export).await, "CONFLICT");
    admin.act("/users/end-sessions", &user.id).await;
    assert_eq!(again.level(&page).await, "UNAUTHENTICATED");
}

#[tokio::test]
async fn a_suspended_workspace_stops_its_members_and_links_at_once() {
    let team = Team::new().await;
    let (admin, page) = (team.server.operator("admin").await, team.editor.create_page("Plan").visible("PUBLIC").await);
    let visitor = team.server.anonymous().visiting(&team.editor.link(&page, json!({})).await).await;

    admin.act("/workspaces/suspend", &team.workspace).await;

    assert_eq!(
        [team.owner.level(&page).await, visitor.level(&page).await],
        ["WORKSPACE_SUSPENDED", "INVALID_SHARE_TOKEN"]
    );
    admin.act("/workspaces/reinstate", &team.workspace).await;
    assert_eq!(visitor.level(&page).await, "VIEW");
    assert_eq!(team.owner.logged("workspace.suspended").await, [json!({"byOperator": true})]);
}

#[tokio::test]
async fn a_member_is_removed_but_never_the_last_owner_and_only_an_abandoned_workspace_gets_a_new_one() {
    let team = Team::new().await;
    let (admin, page) = (team.server.operator("admin").await, team.editor.create_page("Plan").await);
    let ids = team.owner.read_workspace("members { nodes { id } }").await.strings("members.nodes.id");

    assert_eq!(
        [admin.act("/members/remove", &ids[4]).await, admin.act("/members/remove", &ids[0]).await],
        ["OK", "CONFLICT"]
    );
    assert_eq!(team.viewer.level(&page).await, "NOT_FOUND");
    team.server.advance(TimeDelta::days(20));
    team.owner.page(&page).await;
    team.server.advance(TimeDelta::days(20));
    assert_eq!(admin.act("/members/make-owner", &ids[1]).await, "CONFLICT", "the owner was there 20 days ago");
    team.server.advance(TimeDelta::days(11));
    admin.act("/users/suspend", &team.admin.id).await;
    assert_eq!(admin.act("/members/make-owner", &ids[1]).await, "CONFLICT", "they could not sign in");
    admin.act("/users/reinstate", &team.admin.id).await;
    assert_eq!(
        [admin.act("/members/make-owner", &ids[2]).await, admin.act("/members/make-owner", &ids[1]).await],
        ["CONFLICT", "OK"]
    );
    assert_eq!(team.admin.second_session().await.read_workspace("myRole").await.ok("myRole"), "OWNER");
}

#[tokio::test]
async fn a_billing_system_sets_a_plan_with_a_token_and_the_console_overrides_it() {
    let team = Team::new().await;
    let admin = team.server.operator("admin").await;
    let overrides =
        json!({"quotas": [{"quota": "PAGES", "limit": 0}], "features": [{"feature": "SLACK", "isOn": true}]});
    let input = json!({"workspaceId": team.workspace, "name": "free", "endsAt": "2031-01-01T12:00:00Z", "overrides": overrides});

    let set = "mutation($input: SetPlanInput!) { setPlan(input: $input) { plan { name quotas { limit } features { isOn } } } }";
    let plan = admin.query(set, json!({"input": input})).await.ok("plan");

    assert_eq!(plan, json!({"name": "free", "quotas": [{"limit": 0.0}], "features": [{"isOn": true}]}));
    assert_eq!(team.editor.create_page("Plan").attempt().await.code(), "QUOTA_EXCEEDED");
    admin
        .post(
            "/workspace/plan",
            &[("id", &team.workspace), ("name", "free"), ("until", "2031-01-01"), ("PAGES", "unlimited")],
        )
        .await;
    assert_eq!(team.editor.create_page("Plan").attempt().await.code(), "OK");
    assert_eq!(team.owner.read_workspace("plan { endsAt }").await.ok("plan.endsAt"), "2031-01-01T12:00:00.000000Z");
    assert_eq!(
        admin.post("/workspace/plan", &[("id", &team.workspace), ("PAGES", "-1")]).await.detail("field"),
        "PAGES"
    );
    for wrong in [("PAGES", "18446744073709551615"), ("until", "+20270-01-01")] {
        assert_eq!(admin.post("/workspace/plan", &[("id", &team.workspace), wrong]).await.status, 400);
    }
}

#[tokio::test]
async fn a_link_a_template_and_a_file_with_its_copies_are_taken_down() {
    let team = Team::new().await;
    let (admin, page) = (team.server.operator("admin").await, team.editor.create_page("Plan").visible("PUBLIC").await);
    let (link, file) = (team.editor.link(&page, json!({})).await, team.editor.upload(&page).await);
    let template = team.editor.make("createTemplate", json!({"pageId": page})).await;
    team.editor.snapshot(&page).await;
    team.server.index().await;

    for (list, id, action) in [
        ("links", &link.id, "page.share_link_revoked"),
        ("templates", &template, "template.deleted"),
        ("files", &file, "page.file_deleted"),
    ] {
        let path = format!("/{list}/take-down");
        assert_eq!(
            [admin.act(&path, &page).await, admin.act(&path, id).await, admin.act(&path, id).await],
            ["NOT_FOUND", "OK", "NOT_FOUND"]
        );
        assert_eq!(team.owner.node(id, "id").await.ok(""), Value::Null);
        assert_eq!(team.owner.logged(action).await[0]["byOperator"], true);
    }
    team.server.sweep().await;
    team.server.index().await;
    assert_eq!((team.server.stored_objects(), team.server.database.count("files").await), (0, 0));
    assert_eq!(team.owner.read_workspace("search(query: \"chart\") { totalCount }").await.ok("search.totalCount"), 0);
}

#[tokio::test]
async fn a_setting_counts_at_once_on_every_node_and_only_a_super_admin_changes_retention() {
    let team = Team::new().await;
    let (admin, other) = (team.server.operator("admin").await, team.server.second_node(&[]).await);
    let (owner, page) = (team.owner.on(&other), team.owner.create_page("Plan").await);
    let sign_up = async || {
        other.anonymous().mutate("signUp", json!({"email": "a@example.com", "name": "A", "password": PASSWORD})).await
    };

    admin
        .post(
            "/settings",
            &[("isSignupOpen", "false"), ("defaultPlan", "pro"), ("maxFileMib", "1"), ("hasLinkPreviews", "false")],
        )
        .await;

    assert_eq!(sign_up().await.code(), "FORBIDDEN");
    assert_eq!(owner.create_workspace("New").await.read_workspace("plan { name }").await.ok("plan.name"), "pro");
    assert_eq!(owner.presign(&page, "a.png", "image/png", 2 << 20).await.code(), "PAYLOAD_TOO_LARGE");
    owner.add_block(&page, "BOOKMARK", json!({"url": "https://localhost/"})).await;
    assert_eq!(team.server.database.count("operations").await, 0);
    assert_eq!(
        [
            admin.post("/settings", &[("retentionDays", "1")]).await.status,
            admin.post("/settings", &[("defaultPlan", "gold")]).await.status
        ],
        [403, 400]
    );
    team.server.operator("super-admin").await.post("/settings", &[("retentionDays", "1")]).await;
    owner.trash(&page).await;
    team.server.advance(TimeDelta::days(1));
    other.sweep().await;
    assert_eq!((sign_up().await.code(), team.server.database.count("pages").await), ("OK", 0));
}

#[tokio::test]
async fn a_starter_template_is_written_in_markdown_and_offered_to_every_workspace() {
    let team = Team::new().await;
    let editor = team.server.operator("editor").await;

    editor.post("/starter-templates/edit", &[("name", "Retro"), ("markdown", "## Went well\r\n\r\n- this")]).await;

    let id = team.editor.me("starterTemplates { nodes { id } }").await.strings("starterTemplates.nodes.id").remove(2);
    let parent = team.editor.create_page("Mine").private().await;
    let input = json!({"parentId": parent, "starterTemplateId": id});
    let page = team.editor.mutate_for("useStarterTemplate", input.clone(), "pageId").await.string("pageId");
    assert_eq!(team.editor.texts(&page).await, ["Went well", "this"]);
    assert_eq!(team.levels(&page).await, "EDIT EDIT EDIT - - -");
    editor.act("/starter-templates/delete", &id).await;
    assert_eq!(team.editor.mutate("useStarterTemplate", input).await.code(), "NOT_FOUND");
}

#[tokio::test]
async fn an_export_that_a_dpo_starts_is_the_users_alone() {
    let server = Server::new().await;
    let user = server.sign_up("ann").await.create_workspace("Acme").await;
    let dpo = server.operator_of("dpo", &user.workspace).await;

    assert_eq!(
        [dpo.act("/users/export", &user.id).await, dpo.act("/users/export", &user.id).await],
        ["OK", "CONFLICT"]
    );

    server.mails().await;
    let url = user.me("dataExports { nodes { downloadUrl } }").await.strings("dataExports.nodes.downloadUrl").remove(0);
    assert!(!server.unzip(&url).await.is_empty());
    assert_eq!(dpo.audit().await, ["account.data_export_started OK"]);
}

#[tokio::test]
async fn the_audit_trail_cannot_be_changed_and_is_trimmed_after_its_days_with_a_trace() {
    for (flags, days) in [(&[][..], 365), (&["--audit-retention-days=10"], 10)] {
        let server = Server::with(flags).await;
        let dpo = server.operator("dpo").await;
        for sql in ["UPDATE audit_entries SET actor = 'nobody'", "DELETE FROM audit_entries"] {
            assert!(server.database.execute(sql).await.unwrap_err().to_string().contains("append-only"));
        }
        server.advance(TimeDelta::days(days));
        server.sweep().await;
        assert_eq!(server.database.count("audit_entries").await, 2);

        server.advance(TimeDelta::days(1));
        server.sweep().await;

        assert_eq!(dpo.with_new_token().await.audit().await, ["audit.trimmed OK", "operator.token_issued OK"]);
    }
}
