//! The operator plane: its accounts, and how it is kept apart.

mod actions;
mod lists;
mod matrix;
mod runbooks;
mod secrecy;

use axum::body::Body;
use axum::http::Request;

use crate::support::*;

#[tokio::test]
async fn there_is_no_operator_until_one_is_made_and_its_printed_password_signs_in() {
    let server = Server::new().await;
    let create = ["operator", "create", "Ops@Example.com", "--role=viewer", "--all-workspaces"];
    assert_eq!(server.harness.operate(&["operator", "list"]).await.unwrap(), "");

    let printed = server.harness.operate(&create).await.unwrap();

    let operator = Operator { email: "ops@example.com".to_owned(), ..server.stranger(&[]) };
    let cookie = operator.sign_in(printed.split_whitespace().last().unwrap(), "").await.header("set-cookie").to_owned();
    assert!(
        ["pageward_operator=pwo_", "HttpOnly", "SameSite=Strict", "Secure"].iter().all(|part| cookie.contains(part)),
        "{cookie}"
    );
    assert_eq!(operator.sign_in(PASSWORD, "").await.status, 401);
    assert!(server.harness.operate(&create).await.unwrap_err().to_string().contains("already"));
    assert!(server.harness.operate(&create[..4]).await.is_err(), "saying nothing of workspaces must not give them all");
}

#[tokio::test]
async fn a_browser_that_holds_both_cookies_is_judged_on_each_plane_by_that_planes_own() {
    let server = Server::new().await;
    let (user, (operator, _)) = (server.sign_up("ann").await, server.operator("viewer").await.in_browser().await);
    let (theirs, users) = (operator.headers[0].1.clone(), format!("pageward_session={}", user.token));
    let token = theirs.split_once('=').unwrap().1;
    let on_both = async |cookie: &str| {
        let public = server.anonymous().with_header("cookie", cookie).me("email").await.at("email");
        (public, server.stranger(&[("cookie", cookie)]).get("/dashboards").await.status)
    };

    assert_eq!(on_both(&format!("{users}; {theirs}")).await, (json!("ann@example.com"), 200));
    assert_eq!(on_both(&theirs).await, (Value::Null, 200));
    assert_eq!(on_both(&users).await, (json!("ann@example.com"), 404));
    assert_eq!(
        on_both(&format!("pageward_session={token}; pageward_operator={}", user.token)).await,
        (Value::Null, 401)
    );
    assert_eq!(
        server.anonymous().with_header("authorization", &format!("Bearer {token}")).me("email").await.ok(""),
        Value::Null
    );
    assert_eq!(server.anonymous().sign_in(&operator.email, PASSWORD).await.code(), "INVALID_CREDENTIALS");
}

#[tokio::test]
async fn a_form_needs_its_sessions_token_and_must_come_from_the_console() {
    let server = Server::new().await;
    let operator = server.operator("admin").await;
    let ((browser, token), (_, other)) = (operator.in_browser().await, operator.in_browser().await);
    let mut elsewhere = browser.clone();
    elsewhere.headers.push(("sec-fetch-site", "same-site".to_owned()));

    for (sender, token, status) in
        [(&browser, "", 403), (&browser, &other, 403), (&elsewhere, &token, 403), (&browser, &token, 303)]
    {
        assert_eq!(sender.post("/settings", &[("form_token", token)]).await.status, status);
    }
    assert_eq!(elsewhere.query("{ me { role } }", Value::Null).await.status, 403);
    assert_eq!(
        browser.send("POST", "/graphql", "text/plain", json!({"query": "{ me { role } }"}).to_string()).await.status,
        415
    );
    assert!(browser.get("/account").await.header("content-security-policy").starts_with("default-src 'none'"));
}

#[tokio::test]
async fn a_second_factor_is_asked_for_once_confirmed_and_each_code_works_once() {
    let server = Server::new().await;
    let operator = server.operator("viewer").await;
    let ((browser, token), (earlier, _)) = (operator.in_browser().await, operator.in_browser().await);
    assert_eq!(browser.post("/account/two-factor", &[("form_token", &token), ("password", "wrong")]).await.status, 401);
    browser.post("/account/two-factor", &[("form_token", &token), ("password", PASSWORD)]).await;
    let secret = browser.get("/account").await.between("class=\"secret\">", "<");

    browser.post("/account/two-factor/confirm", &[("form_token", &token), ("code", &server.next_code(&secret))]).await;

    let code = server.next_code(&secret);
    for (code, status) in [("", 401), (&code, 303), (&code, 401)] {
        assert_eq!(operator.sign_in(PASSWORD, code).await.status, status);
    }
    assert_eq!(earlier.get("/account").await.status, 401);
    server.harness.operate(&["operator", "reset", &operator.email, "--password", PASSWORD]).await.unwrap();
    assert_eq!([operator.sign_in(PASSWORD, "").await.status, operator.get("/account").await.status], [303, 401]);
}

#[tokio::test]
async fn signing_in_has_the_limits_of_users_and_a_session_ends_after_twelve_hours() {
    let server = Server::with(&["--rate-limits=on"]).await;
    let operator = server.operator("viewer").await;
    let (browser, _) = operator.in_browser().await;
    for _ in 0..4 {
        assert_eq!(operator.sign_in("wrong", "").await.status, 401);
    }

    assert_eq!(operator.sign_in(PASSWORD, "").await.status, 429);

    server.advance(TimeDelta::hours(12));
    assert_eq!([browser.get("/account").await.status, operator.get("/account").await.status], [401, 200]);
}

#[tokio::test]
async fn a_super_admin_manages_other_operators_and_a_change_counts_at_once() {
    let server = Server::new().await;
    let chief = server.operator("super-admin").await;
    let made =
        chief.post("/operators/edit", &[("email", "new@ops.example"), ("role", "admin"), ("reach", "all")]).await;
    let new = Operator { email: "new@ops.example".to_owned(), ..chief.clone() }.with_new_token().await;
    assert_eq!(new.sign_in(&made.between("class=\"secret\">", "<"), "").await.status, 303);
    let (id, own) =
        (chief.get("/operators?q=new").await.field("id"), chief.get("/operators?q=super").await.field("id"));

    chief.post("/operators/edit", &[("id", &id), ("role", "viewer"), ("workspaces", "")]).await;

    assert_eq!(
        new.query("{ me { role workspaceIds } }", Value::Null).await.ok(""),
        json!({"role": "viewer", "workspaceIds": []})
    );
    assert_eq!(
        [chief.act("/operators/remove", &own).await, chief.act("/operators/remove", &id).await],
        ["CONFLICT", "OK"]
    );
    assert_eq!(new.get("/account").await.status, 401);
}

#[tokio::test]
async fn the_plane_can_be_moved_or_switched_off() {
    let get = || Request::get("/admin/sign-in").body(Body::empty()).unwrap();
    for (flag, public, own) in
        [("--admin=on", 200, None), ("--admin=off", 404, None), ("--admin-listen=127.0.0.1:0", 404, Some(200))]
    {
        let server = Server::with(&[flag]).await;
        assert_eq!(server.send(get()).await.status, public);
        assert_eq!(server.harness.admin.is_some(), own.is_some());
        if let Some(admin) = &server.harness.admin {
            assert_eq!(Some(Server::send_to(admin, get()).await.status), own);
            assert_eq!(
                Server::send_to(admin, Request::post("/graphql").body(Body::empty()).unwrap()).await.status,
                404
            );
        }
    }
}

#[tokio::test]
async fn metrics_count_requests_denials_cache_hits_connections_and_jobs_off_the_public_address() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").private().await;
    team.viewer.page(&page).await;
    team.viewer.page(&page).await;
    let get = || Request::get("/metrics").body(Body::empty()).unwrap();

    let text = Server::send_to(&team.server.harness.metrics, get()).await.text;

    for line in [
        r#"pageward_requests_total{route="/graphql",status="200"} 20"#,
        r#"pageward_request_seconds_count{route="/graphql"} 20"#,
        r#"pageward_errors_total{code="NOT_FOUND"} 2"#,
        r#"pageward_cache_lookups_total{cache="permissions",result="hit"}"#,
        r#"pageward_jobs{queue="errands",state="waiting"} 11"#,
        "pageward_connections{pool=",
    ] {
        assert!(text.contains(line), "no {line} in {text}");
    }
    assert_eq!(team.server.send(get()).await.status, 404);
}
