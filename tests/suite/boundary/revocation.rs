//! Law 7: a write cannot commit after a revocation that should have stopped it.
//!
//! Every write is logged inside its transaction, by a clock that never repeats. So a write that was authorized before a
//! revocation and went on after it would show as a later entry.

use futures_util::future::join_all;

use crate::support::*;

const WRITERS: usize = 4;
const ROUNDS: usize = 3;

/// Each is the name of a mutation that takes away a guest's right to edit a page in a restricted space.
const REVOCATIONS: [&str; 11] = [
    "revokeShare",
    "sharePage",
    "setPageVisibility",
    "movePage",
    "trashPage",
    "removeSpaceMember",
    "suspendMember",
    "removeMember",
    "deleteWorkspace",
    "leaveWorkspace",
    "signOut",
];

async fn race(owner: &Actor, guest: &Actor, revocation: &str) {
    let owner = owner.create_workspace("Race").await;
    let guest = owner.admit(guest, "GUEST").await;
    let session = guest.second_session().await;
    let space = owner.create_space("Space", "RESTRICTED", &[&guest]).await;
    let top = owner.create_page("Top").under(&space).await;
    let share = owner.share(&top, &guest, "EDIT").await;
    let (started, mut starts) = tokio::sync::mpsc::unbounded_channel();
    let mut writers = Vec::new();
    for node in [&guest.server, &owner.server].into_iter().cycle().take(WRITERS) {
        let (writer, started, page) = (session.on(node), started.clone(), owner.create_page("Page").under(&top).await);
        writers.push(async move {
            for _ in 0..1000 {
                let reply = writer.insert(&page, json!([{"type": "DIVIDER", "content": {}}])).await;
                if reply.code() != "OK" {
                    return reply.code().to_owned();
                }
                started.send(()).unwrap();
            }
            "never stopped".to_owned()
        });
    }
    let writers = Vec::from_iter(writers.into_iter().map(tokio::spawn));
    starts.recv().await;

    let reply = match revocation {
        "revokeShare" => owner.mutate(revocation, json!({"shareId": share})).await,
        "sharePage" => owner.try_share(&top, &guest.id, "VIEW").await,
        "setPageVisibility" => owner.set_visibility(&top, "PRIVATE").await,
        "movePage" => owner.move_page(&top, &owner.create_space("Closed", "RESTRICTED", &[]).await).await,
        "trashPage" => owner.on_page(revocation, &top).await,
        "removeSpaceMember" => owner.mutate(revocation, json!({"spaceId": space, "userId": guest.id})).await,
        "deleteWorkspace" => owner.on_workspace(revocation).await,
        "leaveWorkspace" => guest.on_workspace(revocation).await,
        "signOut" => session.mutate(revocation, Value::Null).await,
        _ => owner.manage(revocation, &guest).await,
    };

    reply.ok("");
    for stop in join_all(writers).await {
        let stop = stop.unwrap();
        assert!(
            ["NOT_FOUND", "FORBIDDEN", "WORKSPACE_ACCESS_DENIED", "UNAUTHENTICATED"].contains(&stop.as_str()),
            "{revocation}: {stop}"
        );
    }
    let latest = "SELECT action FROM (SELECT action, created_at FROM activity UNION ALL SELECT action, created_at FROM account_events) \
        entries ORDER BY created_at DESC LIMIT 1";
    assert_ne!(owner.server.database.column(latest).await, ["page.blocks_inserted"], "a write outlived {revocation}");
}

#[tokio::test(flavor = "multi_thread")]
async fn no_write_commits_after_a_revocation() {
    let server = Server::new().await;
    let (owner, guest) = (server.sign_up("owner").await, server.second_node(&[]).await.sign_up("guest").await);

    for revocation in REVOCATIONS.repeat(ROUNDS) {
        race(&owner, &guest, revocation).await;
    }
}
