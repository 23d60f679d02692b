use axum::body::Body;

use super::{JSON, send, url};
use crate::support::*;

const SIGN_UP: &str =
    r#"mutation Join { signUp(input: {email: "a@example.com", name: "A", password: "long enough"}) { token } }"#;

#[tokio::test]
async fn a_mutation_runs_neither_by_get_nor_from_anything_a_form_can_send() {
    let server = Server::new().await;
    let both = format!("query Look {{ __typename }} {SIGN_UP}");

    let by_get = send(&server, "GET", &url(&[("query", &both), ("operationName", "Join")]), &[], "").await;
    assert_eq!((by_get.status, by_get.header("allow")), (405, "POST"));
    assert_eq!(send(&server, "HEAD", &url(&[("query", SIGN_UP)]), &[], "").await.status, 405);
    for media in [
        "text/plain",
        "application/x-www-form-urlencoded",
        "multipart/form-data; boundary=x",
        "text/plain; application/json",
        "",
    ] {
        assert_eq!(
            send(&server, "POST", "/graphql", &[("content-type", media)], json!({"query": SIGN_UP}).to_string())
                .await
                .status,
            415
        );
    }

    assert_eq!(server.database.column("SELECT email FROM users").await, [""; 0]);
    assert_eq!(
        send(&server, "GET", &url(&[("query", &both), ("operationName", "Look")]), &[], "").await.ok(""),
        "Query"
    );
}

#[tokio::test]
async fn the_media_type_decides_the_status_of_a_request_error() {
    let server = Server::new().await;
    for (accept, media, status) in [
        ("*/*", "application/json", 200),
        ("application/json, application/graphql-response+json", "application/graphql-response+json", 400),
        ("application/json, application/graphql-response+json;q=0.5", "application/json", 200),
        ("image/png", "application/json", 406),
    ] {
        let reply = send(&server, "POST", "/graphql", &[JSON, ("accept", accept)], r#"{"query": "{ nope }"}"#).await;
        assert_eq!(
            (reply.header("content-type"), reply.status, reply.code()),
            (&*format!("{media}; charset=utf-8"), status, "BAD_USER_INPUT")
        );
    }
}

#[tokio::test]
async fn a_malformed_body_is_refused_with_its_cause() {
    let server = Server::new().await;
    for (body, cause) in [
        (&b""[..], "EOF"),
        (br#"{"qeury": "{ me }"}"#, "in `query`"),
        (br#"[{"query": "{ __typename }"}]"#, "batches"),
        (br#"{"query": "\ud800"}"#, "line 1"),
        (b"{\"query\": \"\xff\"}", "unicode"),
        (format!(r#"{{"query": "", "variables": {{"a": {}}}}}"#, "[".repeat(100_000)).as_bytes(), "recursion limit"),
    ] {
        let reply = send(&server, "POST", "/graphql", &[JSON], body.to_vec()).await;
        assert!(reply.status == 400 && reply.message().contains(cause), "{}", reply.text);
    }
    assert_eq!(
        send(&server, "POST", "/graphql", &[JSON], "\u{feff}{\"query\": \"{ __typename }\"}\r\n").await.ok(""),
        "Query"
    );
}

#[tokio::test]
async fn a_body_is_at_most_6_mib_whether_or_not_it_says_its_length() {
    let server = Server::new().await;
    let padded = |size: usize| r#"{"query": "{ __typename }"}"#.to_owned() + &" ".repeat(size - 27);
    let streamed =
        Body::from_stream(futures_util::stream::iter([Ok::<_, std::io::Error>(padded(6 << 20)), Ok(" ".to_owned())]));

    assert_eq!(send(&server, "POST", "/graphql", &[JSON], padded(6 << 20)).await.code(), "OK");
    for body in [Body::from(padded((6 << 20) + 1)), streamed] {
        let reply = send(&server, "POST", "/graphql", &[JSON], body).await;
        assert_eq!((reply.status, reply.code()), (413, "PAYLOAD_TOO_LARGE"));
    }
}
