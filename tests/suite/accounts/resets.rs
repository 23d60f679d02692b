use crate::races::race;
use crate::support::*;

async fn reset(server: &Server, token: &str, password: &str) -> Reply {
    server.anonymous().mutate("resetPassword", json!({"token": token, "newPassword": password})).await
}

#[tokio::test]
async fn a_reset_sets_the_password_verifies_the_address_and_ends_every_session_and_other_link() {
    let person = Server::new().await.sign_up("person").await;
    let (server, second) = (&person.server, person.second_session().await);
    let (earlier, token) = (person.reset_token().await, person.reset_token().await);

    assert_eq!(reset(server, &token, "short").await.detail("field"), "newPassword");
    reset(server, &token, "a new password").await.ok("");

    assert!(person.me("email").await.ok("").is_null() && second.me("email").await.ok("").is_null());
    assert_eq!(person.sign_in(&person.email, PASSWORD).await.code(), "INVALID_CREDENTIALS");
    let again = person.signed_in(&person.email, &person.sign_in(&person.email, "a new password").await);
    assert_eq!(again.me("isEmailVerified").await.ok("isEmailVerified"), true);
    for spent in [token, earlier] {
        assert_eq!(reset(server, &spent, "another password").await.detail("field"), "token");
    }
}

#[tokio::test]
async fn a_link_lasts_sixty_minutes_and_cannot_be_altered() {
    let person = Server::new().await.sign_up("person").await;
    let (server, token) = (&person.server, person.reset_token().await);
    let altered = format!("{}{}", if token.starts_with('A') { 'B' } else { 'A' }, &token[1..]);
    assert_eq!(reset(server, &altered, PASSWORD).await.code(), "BAD_USER_INPUT");

    server.advance(TimeDelta::minutes(60));
    assert_eq!(reset(server, &token, PASSWORD).await.code(), "BAD_USER_INPUT");
    let token = person.reset_token().await;
    server.advance(TimeDelta::minutes(59));
    assert_eq!(reset(server, &token, PASSWORD).await.code(), "OK");
}

#[tokio::test]
async fn asking_says_and_does_the_same_whether_or_not_the_address_has_an_account() {
    let server = Server::with(&["--rate-limits=on"]).await;
    server.sign_up("known").await;
    server.mails().await;
    let ask = async |name: &str| {
        server.anonymous().mutate("requestPasswordReset", json!({"email": format!("{name}@example.com")})).await
    };

    assert_eq!(server.statements(ask("known")).await, server.statements(ask("other")).await);
    for round in 2..=6 {
        let (known, other) = (ask("known").await, ask("other").await);
        assert_eq!((known.code(), &known.text), (if round <= 5 { "OK" } else { "RATE_LIMITED" }, &other.text));
    }
    assert_eq!(Vec::from_iter(server.mails().await.into_iter().map(|mail| mail.to)), ["known@example.com"; 5]);

    let mut codes = Vec::new();
    for index in 0..9 {
        codes.push(ask(&format!("p{index}")).await.code().to_owned());
    }
    assert_eq!(codes[7..], ["OK", "RATE_LIMITED"], "20 an hour for each network");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_works_once_in_a_race() {
    let person = Server::new().await.sign_up("person").await;
    for _ in 0..5 {
        let token = person.reset_token().await;
        let attempt = |_| {
            let (server, token) = (person.server.clone(), token.clone());
            async move { reset(&server, &token, PASSWORD).await }
        };

        assert_eq!(race((0..4).map(attempt)).await, ["BAD_USER_INPUT", "BAD_USER_INPUT", "BAD_USER_INPUT", "OK"]);
    }
}

#[tokio::test]
async fn a_reset_does_not_bypass_the_second_factor() {
    let person = Server::new().await.sign_up("person").await;
    let (secret, _) = person.enable_totp().await;

    reset(&person.server, &person.reset_token().await, PASSWORD).await.ok("");

    assert_eq!(person.sign_in(&person.email, PASSWORD).await.code(), "TOTP_REQUIRED");
    assert_eq!(person.sign_in_with(&person.server.next_code(&secret)).await.code(), "OK");
}
