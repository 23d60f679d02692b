mod data_rights;
mod mail;
mod pages;
mod resets;
mod two_factor;

use crate::support::*;

async fn sign_up(server: &Server, email: &str, more: Value) -> Reply {
    let input = merged(json!({"email": email, "name": "Name", "password": PASSWORD}), more);
    server.anonymous().mutate_for("signUp", input, "token").await
}

#[tokio::test]
async fn addresses_match_whatever_their_case_spaces_or_composition() {
    let server = Server::new().await;
    sign_up(&server, "  Zoë@Example.COM ", json!({})).await.ok("");

    assert_eq!(server.anonymous().sign_in("ZOE\u{308}@example.com\n", PASSWORD).await.code(), "OK");
    assert_eq!(sign_up(&server, "zoë@example.com", json!({})).await.code(), "CONFLICT");
}

#[tokio::test]
async fn an_unknown_address_and_a_wrong_password_look_and_cost_the_same() {
    let server = Server::new().await;
    let known = server.sign_up("known").await;
    let attempt = async |email| {
        let before = (server.harness.statements(), server.harness.hashes());
        (
            server.anonymous().sign_in(email, "not the password").await.text,
            server.harness.statements() - before.0,
            server.harness.hashes() - before.1,
        )
    };

    let wrong = attempt(known.email.as_str()).await;

    assert!(wrong.0.contains("INVALID_CREDENTIALS"));
    assert_eq!(attempt("unknown@example.com").await, wrong);
}

#[tokio::test]
async fn bad_input_names_its_field() {
    let server = Server::new().await;
    let long = "x".repeat(2000);
    for (field, value) in [
        ("email", "nobody"),
        ("email", "two words@example.com"),
        ("email", "a\0@example.com"),
        ("email", &format!("{long}@example.com")),
        ("name", "  "),
        ("name", "a\0b"),
        ("name", "two\nlines"),
        ("name", &long),
        ("password", "short"),
        ("password", &long),
    ] {
        let reply = sign_up(&server, "a@example.com", json!({field: value})).await;
        assert_eq!((reply.code(), reply.detail("field")), ("BAD_USER_INPUT", &json!(field)), "{value:?}");
    }
    assert_eq!(server.anonymous().sign_in("a\0@example.com", PASSWORD).await.code(), "BAD_USER_INPUT");
}

#[tokio::test]
async fn only_hashes_of_passwords_and_tokens_are_stored() {
    let team = Team::new().await;
    let invitation = team.owner.invite("new@example.com", "VIEWER").await.string("token");

    let stored = format!("{:?}", team.server.database.dump().await).to_lowercase();

    assert!(stored.contains("$argon2id$"));
    for secret in [PASSWORD, &team.owner.token, &invitation] {
        let hex: String = secret.bytes().map(|byte| format!("{byte:02x}")).collect();
        assert!(!stored.contains(&secret.to_lowercase()) && !stored.contains(&hex));
    }
}

#[tokio::test]
async fn sessions_are_listed_revoked_ended_and_expire() {
    let server = Server::new().await;
    let first = server.sign_up("person").await;
    let second = first.with_header("user-agent", "Phone").second_session().await;
    let third = first.second_session().await;
    let sessions = first.me("sessions { nodes { id isCurrent userAgent } }").await;
    assert_eq!(sessions.ok("sessions.nodes.isCurrent"), json!([false, false, true]));
    assert_eq!(sessions.ok("sessions.nodes.userAgent"), json!([null, "Phone", null]));

    first.must("revokeSession", json!({"sessionId": sessions.strings("sessions.nodes.id")[1]})).await;
    third.must("signOut", Value::Null).await;

    for ended in [&second, &third] {
        assert_eq!(ended.me("email").await.ok(""), Value::Null);
        assert_eq!(ended.mutate("createWorkspace", json!({"name": "W"})).await.code(), "UNAUTHENTICATED");
    }
    server.advance(TimeDelta::days(29));
    assert_eq!(first.me("email").await.ok("email"), "person@example.com");
    server.advance(TimeDelta::days(1));
    assert_eq!(first.me("email").await.ok(""), Value::Null);
}

#[tokio::test]
async fn a_session_that_ends_in_a_request_writes_no_more_in_it() {
    let person = Server::new().await.sign_up("person").await;

    let reply =
        person.query(r#"mutation { signOut { deletedId } createWorkspace(input: {name: "W"}) { __typename } }"#).await;

    assert_eq!((reply.code(), &reply.json["errors"][0]["path"]), ("UNAUTHENTICATED", &json!(["createWorkspace"])));
}

#[tokio::test]
async fn changing_the_password_needs_the_old_one_and_ends_the_other_sessions() {
    let person = Server::new().await.sign_up("person").await;
    let other = person.second_session().await;
    let change = async |current| {
        person.mutate("changePassword", json!({"currentPassword": current, "newPassword": "caf\u{e9} au lait"})).await
    };

    assert_eq!(change("a wrong guess").await.code(), "INVALID_CREDENTIALS");
    assert_eq!(change(PASSWORD).await.code(), "OK");

    assert_eq!(other.me("email").await.ok(""), Value::Null);
    assert_eq!(person.me("email").await.ok("email"), person.email);
    assert_eq!(person.sign_in(&person.email, PASSWORD).await.code(), "INVALID_CREDENTIALS");
    assert_eq!(person.sign_in(&person.email, "cafe\u{301} au lait").await.code(), "OK");
}

#[tokio::test]
async fn an_account_has_a_log_of_its_own() {
    let server = Server::new().await;
    let person = server.sign_up("person").await;
    server.sign_up("another").await;
    person.at_address("192.0.2.7").second_session().await.must("signOut", Value::Null).await;
    person.must("changeName", json!({"name": " New name "})).await;
    person.must("changePassword", json!({"currentPassword": PASSWORD, "newPassword": "another password"})).await;

    let me = person.me("user { name } events { nodes { action ipAddress } }").await;

    assert_eq!(me.ok("user.name"), "New name");
    assert_eq!(
        me.strings("events.nodes.action"),
        [
            "account.password_changed",
            "account.name_changed",
            "account.signed_out",
            "account.signed_in",
            "account.created"
        ]
    );
    assert_eq!(me.strings("events.nodes.ipAddress")[3], "192.0.2.7");
}

#[tokio::test]
async fn with_signup_by_invitation_only_the_first_account_needs_none() {
    let server = Server::with(&["--signup=invite"]).await;
    let first = server.sign_up("first").await.create_workspace("W").await;
    let token = first.invite("invited@example.com", "EDITOR").await.string("token");

    assert_eq!(sign_up(&server, "invited@example.com", json!({})).await.code(), "FORBIDDEN");
    assert_eq!(sign_up(&server, "other@example.com", json!({"invitationToken": token})).await.code(), "FORBIDDEN");
    assert_eq!(sign_up(&server, "first@example.com", json!({})).await.code(), "FORBIDDEN");
    assert_eq!(sign_up(&server, "Invited@example.com", json!({"invitationToken": token})).await.code(), "OK");
}

#[tokio::test]
async fn a_user_id_resolves_only_for_those_who_share_a_workspace() {
    let team = Team::new().await;
    let stranger = team.server.sign_up("stranger").await;
    let name = async |asker: &Actor, about: &Actor| asker.node(&about.id, "... on User { name }").await.ok("name");

    assert_eq!(name(&team.viewer, &team.editor).await, "editor");
    assert_eq!(name(&stranger, &stranger).await, "stranger");
    assert_eq!(name(&stranger, &team.editor).await, Value::Null);
    team.owner.manage("suspendMember", &team.viewer).await.ok("");
    assert_eq!(name(&team.viewer, &team.editor).await, Value::Null);
}

#[tokio::test]
async fn a_stored_hash_is_one_that_any_argon2_library_reads() {
    use argon2::password_hash::PasswordVerifier;
    let server = Server::new().await;
    server.sign_up("person").await;

    let stored = server.database.column("SELECT password_hash FROM users").await.remove(0);

    let hash = argon2::password_hash::phc::PasswordHash::new(&stored).unwrap();
    assert!(argon2::Argon2::default().verify_password(PASSWORD.as_bytes(), &hash).is_ok());
}
