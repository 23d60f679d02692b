//! Overload and timeouts.

use axum::body::{Body, Bytes};
use axum::http::Request;
use futures_util::StreamExt;

use crate::support::*;

/// Its one kind of slow request waits for a model that does not answer.
async fn slow_server(provider: &ai::Model, flag: &str) -> (Actor, Value) {
    let owner = Server::with(&[&provider.flags()[..], &[flag]].concat())
        .await
        .sign_up("ann")
        .await
        .create_workspace("Acme")
        .await;
    let input = json!({"pageId": owner.create_page("Plan").await, "text": "a", "action": "FIX"});
    (owner, input)
}

#[tokio::test]
async fn a_request_past_the_limit_is_shed_with_503_and_retry_after_while_health_checks_answer() {
    let provider = ai::Model::new();
    let ((owner, input), held) = (slow_server(&provider, "--max-requests=1").await, provider.hold().await);
    let get = async |path| owner.server.send(Request::get(path).body(Body::empty()).unwrap()).await;

    let form = Request::post("/p/token").header("content-type", "application/x-www-form-urlencoded");
    let (form, mut socket) = (form.body("password=a".into()).unwrap(), owner.connect().await);

    let (slow, ()) = tokio::join!(owner.mutate("transformText", input), async {
        eventually(async || provider.is_writing()).await;
        for shed in [
            owner.me("email").await,
            get("/p/token").await,
            get("/account/verify-email").await,
            owner.server.send(form).await,
        ] {
            assert_eq!((shed.status, shed.header("retry-after")), (503, "1"));
        }
        let refusal = socket.subscribe("1", "{ me { email } }", Value::Null).await.unwrap();
        assert_eq!(refusal["payload"][0]["extensions"]["retryAfter"], 1);
        assert_eq!([get("/readyz").await.status, get("/admin/sign-in").await.status], [200; 2]);
        drop(held);
    });

    assert_eq!([slow.code(), owner.me("email").await.code()], ["OK"; 2]);
}

#[tokio::test]
async fn a_request_that_takes_too_long_is_stopped() {
    let provider = ai::Model::new();
    let ((owner, input), _held) = (slow_server(&provider, "--request-timeout=2").await, provider.hold().await);

    let reply = owner.mutate("transformText", input).await;

    assert_eq!((reply.status, reply.code()), (503, "UNAVAILABLE"));
    assert!(reply.message().contains("took too long"));
}

#[tokio::test]
async fn large_bodies_share_a_bounded_memory_and_leave_room_for_small_ones() {
    let server = Server::new().await;
    let unending = || {
        let chunks = futures_util::stream::iter([Ok::<_, std::io::Error>(Bytes::from(vec![b' '; 5 << 20]))]);
        let body = Body::from_stream(chunks.chain(futures_util::stream::pending()));
        Box::pin(server.send(Request::post("/graphql").header("content-type", "application/json").body(body).unwrap()))
    };

    let (first, _, _waiting) = futures_util::future::select_all((0..10).map(|_| unending())).await;

    assert_eq!((first.status, first.header("retry-after")), (503, "1"));
    assert_eq!(server.anonymous().me("email").await.code(), "OK");
}

#[tokio::test]
async fn an_address_has_only_so_many_sockets_that_have_not_said_who_is_on_them() {
    let server = Server::new().await;
    let mut waiting = Vec::new();
    for _ in 0..100 {
        let mut socket = server.socket(&[]).await;
        socket.send(json!({"type": "ping"})).await;
        assert_eq!(socket.event().await, "pong");
        waiting.push(socket);
    }

    assert_eq!(server.socket(&[]).await.event().await, "closed 4429");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_statement_that_takes_too_long_is_cancelled_and_changes_nothing() {
    let owner = Server::with(&["--statement-timeout=1"]).await.sign_up("ann").await.create_workspace("Acme").await;
    let slow = "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(20); RETURN NULL; END $$; \
        CREATE TRIGGER slow AFTER INSERT ON pages EXECUTE FUNCTION slow()";
    owner.server.database.execute(slow).await.unwrap();

    assert_eq!(owner.create_page("Plan").attempt().await.code(), "UNAVAILABLE");
    assert_eq!(owner.server.database.count("pages").await, 0);
}
