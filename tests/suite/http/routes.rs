use super::send;
use crate::support::*;

#[tokio::test]
async fn readiness_follows_the_database_and_health_does_not() {
    let server = Server::new().await;
    let statuses = async || {
        [send(&server, "GET", "/healthz", &[], "").await.status, send(&server, "GET", "/readyz", &[], "").await.status]
    };
    let person = server.sign_up("person").await;
    assert_eq!(statuses().await, [200, 200]);

    server.harness.close().await;

    assert_eq!(statuses().await, [200, 503]);
    let reply = person.me("email").await;
    assert_eq!((reply.status, reply.code()), (503, "UNAVAILABLE"));
}

#[tokio::test]
async fn a_browser_gets_graphiql_with_every_file_pinned() {
    let page =
        send(&Server::new().await, "GET", "/graphql", &[("accept", "text/html,application/xhtml+xml,*/*;q=0.8")], "")
            .await;

    assert_eq!(page.header("content-type"), "text/html; charset=utf-8");
    assert_eq!(
        [page.text.matches("\"https://unpkg.com/").count(), page.text.matches("integrity=\"sha384-").count()],
        [4, 4]
    );
    assert!(page.header("content-security-policy").contains("script-src 'self' https://unpkg.com/react@"));
}

#[tokio::test]
async fn every_response_has_a_request_id_and_is_not_cached() {
    let server = Server::new().await;

    let (found, missing) = (server.anonymous().me("email").await, send(&server, "GET", "/nothing", &[], "").await);

    assert_ne!(found.header("x-request-id"), missing.header("x-request-id"));
    for reply in [found, missing] {
        assert_eq!(
            (reply.header("x-request-id").len(), reply.header("cache-control"), reply.header("x-content-type-options")),
            (36, "no-store", "nosniff")
        );
    }
}
