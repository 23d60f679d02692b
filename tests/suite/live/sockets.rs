//! Who may hold a socket, and what it may ask of the server.

use std::time::Duration;

use crate::support::*;

#[tokio::test]
async fn a_socket_closes_when_its_session_or_token_ends() {
    let Team { server, editor, .. } = Team::new().await;
    let (session, issued) = (editor.second_session().await, editor.try_token(&["READ"], json!({})).await);
    let mut robot = editor.clone();
    robot.token = issued.string("token");
    let (mut idle, mut by_token, mut other) =
        (session.connect().await, robot.watch_sidebar().await, editor.connect().await);

    session.must("signOut", Value::Null).await;
    editor.must("revokeApiToken", json!({"apiTokenId": issued.string("apiToken.id")})).await;

    assert_eq!([idle.event().await, by_token.event().await], ["closed 4401"; 2]);
    assert_eq!(session.try_connect().await.1["code"], 4403);
    assert_eq!(
        other.subscribe("1", "{ me { email } }", Value::Null).await.unwrap()["payload"]["data"]["me"]["email"],
        editor.email
    );
    server.advance(TimeDelta::days(400));
    assert_eq!(other.event().await, "closed 4401");
}

#[tokio::test]
async fn a_cookie_counts_only_from_an_allowed_origin() {
    let server = Server::with(&["--cors-origins=https://app.example"]).await;
    let person = server.sign_up("person").await;
    let input = json!({"email": person.email, "password": PASSWORD, "cookie": true});
    let signed_in = server.anonymous().with_header("origin", "https://app.example").mutate("signIn", input).await;
    let cookie = signed_in.header("set-cookie").split(';').next().unwrap();

    for (origin, expected) in
        [("https://app.example", "connection_ack"), ("https://other.example", "closed"), ("null", "closed")]
    {
        let answer = server.socket(&[("cookie", cookie), ("origin", origin)]).await.init(json!({})).await;
        assert_eq!(answer["type"], expected, "{origin}: {}", signed_in.text);
    }
}

#[tokio::test]
async fn each_message_is_held_to_the_protocol_and_the_request_limits() {
    let Team { server, editor, workspace, .. } = Team::new().await;
    let field = format!("workspaceEvents(workspaceId: \"{workspace}\")");
    let (sound, mut socket) = (format!("subscription {{ {field} {{ kind }} }}"), editor.connect().await);

    for (query, code) in [
        (format!("{{ nodes(ids: {}{}) {{ id }} }}", "[".repeat(3000), "]".repeat(3000)), "QUERY_TOO_COMPLEX"),
        (
            format!("subscription {{ {field} {{ page {{ {} id {} }} }} }}", "parent {".repeat(25), "}".repeat(25)),
            "QUERY_TOO_COMPLEX",
        ),
        (format!("subscription {{ a: {field} {{ kind }} b: {field} {{ kind }} }}"), "BAD_USER_INPUT"),
    ] {
        assert_eq!(socket.subscribe("1", &query, Value::Null).await.unwrap()["payload"][0]["extensions"]["code"], code);
    }
    assert_eq!(editor.query(&sound).await.code(), "BAD_USER_INPUT");
    assert_eq!(socket.subscribe("1", &sound, Value::Null).await, None);
    assert_eq!(socket.subscribe("1", &sound, Value::Null).await.unwrap()["code"], 4409);
    assert_eq!(server.socket(&[]).await.subscribe("1", &sound, Value::Null).await.unwrap()["code"], 4401);
    assert_eq!(editor.connect().await.init(json!({})).await["code"], 4429);
    for message in
        [json!("text"), json!({"type": "start"}), json!({"type": "ping", "payload": {"a": "a".repeat(7 << 20)}})]
    {
        let mut socket = editor.connect().await;
        socket.send(message).await;
        assert_eq!(socket.next().await["type"], "closed");
    }
}

#[tokio::test]
async fn subscriptions_are_capped_for_a_socket_and_a_user_and_an_ended_one_frees_its_place() {
    let Team { editor, viewer, .. } = Team::new().await;
    let page = editor.create_page("Page").await;
    let (query, mut sockets) = (format!("subscription {{ pageEvents(pageId: \"{page}\") {{ kind }} }}"), Vec::new());
    for _ in 0..5 {
        let mut socket = editor.connect().await;
        for id in 0..100 {
            assert_eq!(socket.subscribe(&id.to_string(), &query, Value::Null).await, None);
        }
        sockets.push(socket);
    }

    let on_a_full_socket = sockets[0].subscribe("more", &query, Value::Null).await.unwrap();

    assert_eq!(on_a_full_socket["payload"][0]["extensions"]["limit"], 100);
    assert_eq!(editor.try_watch(&query, Value::Null).await.detail("limit"), 500);
    assert_eq!(viewer.try_watch(&query, Value::Null).await.code(), "OK");
    sockets[0].send(json!({"type": "complete", "id": "0"})).await;
    eventually(async || editor.try_watch(&query, Value::Null).await.code() == "OK").await;
}

#[tokio::test]
async fn a_client_that_reads_nothing_is_dropped() {
    let editor = Team::new().await.editor;
    let page = editor.create_page("Page").await;
    editor.write(&page, &vec!["a".repeat(200_000); 10]).await;
    let field =
        format!("pageEvents(pageId: \"{page}\") {{ page {{ blocks {{ nodes {{ plainText again: plainText }} }} }} }}");
    let mut socket = editor.connect().await;
    for id in 0..8 {
        assert_eq!(socket.subscribe(&id.to_string(), &format!("subscription {{ {field} }}"), Value::Null).await, None);
    }
    let mut last = editor.watch_page(&page).await;

    editor.must("updatePage", json!({"pageId": page, "title": "Changed"})).await;

    assert_eq!(last.event().await, "UPDATED Changed");
    // Well past the time that an answer may wait.
    tokio::time::sleep(Duration::from_secs(15)).await;
    let mut answers = 0;
    while socket.next().await["type"] == "next" {
        answers += 1;
    }
    assert!(answers < 8);
}
