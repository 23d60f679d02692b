use crate::support::*;

#[tokio::test]
async fn logs_hold_no_password_token_address_or_content_at_any_level() {
    let database = TestDatabase::new().await;
    let server = Process::start(pageward(database.folder.path()).args(["serve", "--log=trace"]).args(database.flags()));
    let run = |token: &str, mutation: String, path: &str| {
        let reply = server.graphql(token, &format!("mutation {{ it: {mutation} }}"));
        reply["data"]["it"].pointer(path).and_then(Value::as_str).unwrap_or_default().to_owned()
    };
    let sign_up = |name| {
        run(
            "",
            format!(
                r#"signUp(input: {{email: "{name}@private.example", name: "Private name", password: "private password"}}) {{ token }}"#
            ),
            "/token",
        )
    };
    let (owner, invited) = (sign_up("owner"), sign_up("invited"));
    let workspace = run(
        &owner,
        r#"createWorkspace(input: {name: "Private workspace"}) { workspace { id } }"#.into(),
        "/workspace/id",
    );
    let invitation = run(
        &owner,
        format!(
            r#"inviteMember(input: {{workspaceId: "{workspace}", email: "invited@private.example", role: VIEWER}}) {{ token }}"#
        ),
        "/token",
    );
    server.graphql(&invited, &format!(r#"{{ workspace(id: "{workspace}") {{ name }} }}"#));
    let member = run(
        &invited,
        format!(r#"acceptInvitation(input: {{token: "{invitation}"}}) {{ member {{ id }} }}"#),
        "/member/id",
    );
    let page = run(
        &owner,
        format!(r#"createPage(input: {{parentId: "{workspace}", title: "Private title"}}) {{ pageId }}"#),
        "/pageId",
    );
    run(&owner, format!(r#"setPageVisibility(input: {{pageId: "{page}", visibility: PUBLIC}}) {{ pageId }}"#), "");
    let link = run(
        &owner,
        format!(
            r#"createShareLink(input: {{pageId: "{page}", mode: COMMENT, password: "private"}}) {{ shareLink {{ token }} }}"#
        ),
        "/shareLink/token",
    );
    server.exchange(&format!("GET /p/{}", link.to_lowercase()), "", "");
    let posted = server.exchange(
        &format!("POST /p/{link}"),
        "Content-Type: application/x-www-form-urlencoded\r\n",
        "password=private&body=private",
    );
    let presign = format!(
        r#"presignUpload(input: {{pageId: "{page}", name: "private.txt", contentType: "", size: 7}}) {{ uploadUrl }}"#
    );
    let permit = run(&owner, presign, "/uploadUrl").rsplit('/').next().unwrap().to_owned();
    assert!(server.exchange(&format!("PUT /storage/{permit}"), "", "private").starts_with("HTTP/1.1 200"));
    let issue =
        format!(r#"issueApiToken(input: {{workspaceId: "{workspace}", name: "Private", scopes: [READ]}}) {{ token }}"#);
    let (robot, secret) = (run(&owner, issue, "/token"), run(&owner, "beginTotp { secret }".into(), "/secret"));
    server.graphql(&robot, "{ me { email } }");
    server.exchange(&format!("GET /account/accept-invitation?token={invitation}"), "", "");
    eventually(async || database.count("errands").await == 0).await;
    // The ways in which it can go wrong.
    sign_up("owner");
    run("", r#"signIn(input: {email: "owner@private.example", password: "private guess"}) { token }"#.into(), "");
    run("", r#"signIn(input: {password: "private" syntax"#.into(), "");
    server.exchange(
        &format!("GET /graphql?query=private&token={owner}"),
        &format!("Cookie: pageward_session={invited}\r\n"),
        "",
    );
    server.exchange(&format!("GET /private/{invitation}"), "", "");
    database.execute("ALTER TABLE account_events RENAME TO out_of_reach").await.unwrap();
    sign_up("failed");

    let log = server.stop();

    assert!(!member.is_empty() && posted.starts_with("HTTP/1.1 303"));
    assert!(["answered", "idor.cross_workspace", "internal error"].iter().all(|expected| log.contains(expected)));
    for secret in ["private", "$argon2", &owner, &invited, &invitation, &link, &permit, &robot, &secret] {
        assert_eq!(log.lines().find(|line| line.to_lowercase().contains(&secret.to_lowercase())), None);
    }
}
