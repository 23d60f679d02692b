use pageward::harness::Queue;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use crate::http::send;
use crate::support::*;

#[tokio::test]
async fn an_invitation_is_mailed_with_its_token_and_names_stay_text() {
    let owner = Server::new().await.sign_up("owner").await;
    let name = "<b>É</b> \"x\"\u{2028}Bcc: spy@example.com =?utf-8?q?=0D=0A?=";
    let owner = owner.create_workspace(name).await;
    owner.server.mails().await;

    let token = owner.invite("New@Example.com", "EDITOR").await.string("token");

    let [mail] = owner.server.mails().await.try_into().unwrap();
    assert_eq!((&*mail.to, mail.token()), ("new@example.com", token));
    assert_eq!(mail.subject, "An invitation to \"<b>É</b> 'x' Bcc: spy@example.com = ?utf-8?q?=0D=0A?=\"");
    assert!(
        mail.raw.contains("Content-Type: text/plain; charset=utf-8") && !mail.raw.contains("\nBcc:"),
        "{}",
        mail.raw
    );
    assert!(mail.link().starts_with("http://127.0.0.1:8080/account/accept-invitation?token=pwi_"));
    assert_eq!(owner.server.database.count("errands").await, 0);
}

#[tokio::test]
async fn no_mail_goes_out_for_an_invitation_that_was_refused_or_withdrawn_meanwhile() {
    let team = Team::new().await;
    team.server.mails().await;

    assert_eq!(team.admin.invite("refused@example.com", "OWNER").await.code(), "FORBIDDEN");
    let withdrawn = team.owner.invite("withdrawn@example.com", "GUEST").await;
    assert!(!team.server.database.dump().await["errands"].concat().contains("withdrawn"));
    team.owner.must("revokeInvitation", json!({"invitationId": withdrawn.string("invitation.id")})).await;
    team.admin.invite("orphan@example.com", "GUEST").await.ok("");
    team.owner.set_role(&team.admin, "EDITOR").await.ok("");

    assert!(team.server.mails().await.is_empty());
}

#[tokio::test]
async fn links_lead_to_the_front_end_if_there_is_one_and_the_plain_pages_follow_them() {
    let server =
        Server::with(&["--frontend-url=https://app.example.com/wiki/", "--mail-from=Acme <wiki@example.com>"]).await;
    server.sign_up("person").await;

    let mail = server.last_mail().await;

    assert!(mail.link().starts_with("https://app.example.com/wiki/verify-email?token="));
    assert!(mail.raw.contains(mail.link()), "the link can be copied out of the file");
    assert!(mail.raw.contains("From: Acme <wiki@example.com>"));
    let old = send(&server, "GET", "/account/verify-email?token=x", &[], "").await;
    assert_eq!(old.header("location"), "https://app.example.com/wiki/verify-email?token=x");
}

/// A mail server that gives `verdict` on every recipient.
async fn refusing_server(verdict: &'static str) -> Server {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let flag = format!("--smtp-url=smtp://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        for _ in 0..20 {
            let (mut stream, mut line) = (BufReader::new(listener.accept().await.unwrap().0), String::new());
            stream.write_all(b"220 hello\r\n").await.unwrap();
            while stream.read_line(&mut line).await.is_ok_and(|length| length > 0) {
                let answer = if std::mem::take(&mut line).starts_with("RCPT") { verdict } else { "250 ok" };
                let _ = stream.write_all(format!("{answer}\r\n").as_bytes()).await;
            }
        }
    });
    Server::with(&[&flag]).await
}

#[tokio::test]
async fn a_busy_mail_server_is_tried_eight_times_and_a_refusal_once() {
    for (verdict, expected) in [("451 person@example.com: later", 8), ("550 person@example.com: unknown", 1)] {
        let server = refusing_server(verdict).await;
        server.sign_up("person").await;
        let mut tries = server.drain(Queue::Errands).await;
        assert_eq!(server.drain(Queue::Errands).await, 0, "it backs off");
        for _ in 0..10 {
            server.advance(TimeDelta::hours(12));
            tries += server.drain(Queue::Errands).await;
        }

        let [left] = server.database.column("SELECT status || ' ' || error FROM errands").await.try_into().unwrap();
        assert!(tries == expected && left.starts_with("FAILED") && !left.contains("person@"), "{tries}: {left}");
        server.advance(TimeDelta::days(7));
        server.sweep().await;
        assert_eq!(server.database.count("errands").await, 0);
    }
}

#[tokio::test]
async fn a_mail_whose_worker_dies_goes_to_another_once_the_lease_is_over() {
    let server = Server::new().await;
    server.sign_up("person").await;
    drop(server.harness.claim(Queue::Errands).await.unwrap().unwrap());

    assert_eq!(server.mails().await.len(), 0);
    server.advance(TimeDelta::seconds(31));
    assert_eq!(server.mails().await.len(), 1);
}

#[tokio::test]
async fn verifying_takes_the_link_and_its_own_account_within_a_day() {
    let server = Server::new().await;
    let (other, person) = (server.sign_up("other").await, server.sign_up("person").await);
    let input = json!({"token": server.last_mail().await.token()});
    let verify =
        async |who: &Actor, input: &Value| who.mutate_for("verifyEmail", input.clone(), "me { isEmailVerified }").await;

    assert_eq!(verify(&other, &input).await.code(), "BAD_USER_INPUT");
    assert_eq!(verify(&person, &json!({"token": person.reset_token().await})).await.code(), "BAD_USER_INPUT");
    server.advance(TimeDelta::days(1));
    assert_eq!(verify(&person, &input).await.code(), "BAD_USER_INPUT");
    assert_eq!(person.me("isEmailVerified").await.ok("isEmailVerified"), false);

    person.must("requestEmailVerification", Value::Null).await;
    assert_eq!(
        verify(&person, &json!({"token": server.last_mail().await.token()})).await.ok("me.isEmailVerified"),
        true
    );
    assert_eq!(person.mutate("requestEmailVerification", Value::Null).await.code(), "CONFLICT");
}

#[tokio::test]
async fn a_link_for_some_domains_needs_a_verified_address_there_on_every_request() {
    let team = Team::new().await;
    let page = team.owner.create_page("Plan").visible("PUBLIC").await;
    let link = team.owner.link(&page, json!({"allowedEmailDomains": ["@Example.com"]})).await;
    let (visitor, anonymous) = (team.server.sign_up("visitor").await, team.server.anonymous());
    let stranger = json!({"email": "x@notexample.com", "name": "X", "password": PASSWORD});
    let stranger = anonymous.signed_in("", &anonymous.mutate_for("signUp", stranger, "token user { id }").await);
    stranger.verify_address().await;

    assert_eq!(anonymous.open(&link.token, None).await.code(), "UNAUTHENTICATED");
    assert_eq!(visitor.open(&link.token, None).await.code(), "FORBIDDEN");
    assert_eq!(stranger.open(&link.token, None).await.code(), "FORBIDDEN");
    visitor.verify_address().await;
    let robot = visitor.create_workspace("Own").await.robot(&ALL_SCOPES, json!({})).await;
    assert_eq!(robot.open(&link.token, None).await.code(), "FORBIDDEN");

    let pass = visitor.open(&link.token, None).await.string("pass");
    let level = async |who: &Actor| who.with_header("x-link-pass", &pass).level(&page).await;
    assert_eq!(
        [level(&visitor).await, level(&anonymous).await, level(&stranger).await],
        ["VIEW", "INVALID_SHARE_TOKEN", "NOT_FOUND"]
    );
    team.owner.must("updateShareLink", json!({"shareLinkId": link.id, "allowedEmailDomains": ["example.org"]})).await;
    assert_eq!(level(&visitor).await, "NOT_FOUND");
}

#[tokio::test]
async fn restricting_a_link_to_domains_ends_the_passes_of_anonymous_visitors() {
    let team = Team::new().await;
    let page = team.owner.create_page("Plan").visible("PUBLIC").await;
    let link = team.owner.link(&page, json!({})).await;
    let visitor = team.server.anonymous().visiting(&link).await;

    team.owner.must("updateShareLink", json!({"shareLinkId": link.id, "allowedEmailDomains": ["example.com"]})).await;

    assert_eq!(visitor.level(&page).await, "INVALID_SHARE_TOKEN");
}
