//! Automatic persisted queries, and the switch for introspection.

use axum::body::Body;
use axum::http::Request;
use sha2::{Digest, Sha256};

use crate::support::*;

async fn send(server: &Server, query: Option<&str>, hash_of: &str) -> Reply {
    let hash = data_encoding::HEXLOWER.encode(&Sha256::digest(hash_of));
    let body = json!({"query": query, "extensions": {"persistedQuery": {"version": 1, "sha256Hash": hash}}});
    server
        .send(
            Request::post("/graphql")
                .header("content-type", "application/json")
                .body(Body::from(body.to_string()))
                .unwrap(),
        )
        .await
}

#[tokio::test]
async fn a_hash_stands_for_a_valid_document_that_was_sent_with_it_and_for_no_other() {
    let (server, query, invalid) = (Server::new().await, "{ persisted: __typename }", "{ persisted }");
    assert_eq!(send(&server, None, query).await.message(), "PersistedQueryNotFound");
    assert_eq!(send(&server, Some("{ other: __typename }"), query).await.code(), "BAD_USER_INPUT");

    send(&server, Some(query), query).await.ok("");
    send(&server, Some(invalid), invalid).await;

    assert_eq!(send(&server, None, query).await.json, json!({"data": {"persisted": "Query"}}));
    assert_eq!(send(&server, None, invalid).await.code(), "PERSISTED_QUERY_NOT_FOUND");
}

#[tokio::test]
async fn with_introspection_off_the_schema_and_graphiql_are_refused_and_typename_is_not() {
    for (flag, code, is_served) in [("--introspection=on", "OK", true), ("--introspection=off", "FORBIDDEN", false)] {
        let server = Server::with(&[flag]).await;
        for query in ["{ __schema { queryType { name } } }", "{ ... { a: __type(name: \"Page\") { name } } }"] {
            assert_eq!(server.anonymous().query(query).await.code(), code);
        }
        assert_eq!(server.anonymous().query("{ __typename }").await.code(), "OK");
        let page =
            server.send(Request::get("/graphql").header("accept", "text/html").body(Body::empty()).unwrap()).await;
        assert_eq!(page.status == 200, is_served);
    }
}

#[tokio::test]
async fn a_document_that_was_valid_once_is_still_checked_against_each_calls_variables() {
    let team = Team::new().await;
    let query = "mutation($input: CreatePageInput!) { first: createPage(input: $input) { pageId } }";
    let send = async |more| {
        team.editor.send(query, json!({"input": merged(json!({"parentId": team.workspace, "title": "A"}), more)})).await
    };
    send(json!({"visibility": "PRIVATE"})).await.ok("");

    for wrong in [
        json!({"visibility": "SECRET"}),
        json!({"title": 1}),
        json!({"title": ["A"]}),
        json!({"parentId": null}),
        json!({"other": "A"}),
    ] {
        let reply = send(wrong).await;
        assert!(reply.code() == "BAD_USER_INPUT" && reply.json.get("data").is_none(), "{}", reply.text);
    }
}
