//! Two server processes on one PostgreSQL, with its replica, PgBouncer and Redis.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use tempfile::TempDir;

use crate::support::*;

const KEY: &str = "--secret-key=AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=";

/// Each has a data folder of its own.
struct Node(Process, #[expect(dead_code)] TempDir);

impl Node {
    fn spawn(port: u16, flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let database = format!("--database-url={}", Cluster::url(port));
        Self(Process::spawn(pageward(folder.path()).args(["serve", KEY, "--log=warn", &database]).args(flags)), folder)
    }

    fn ready(mut self) -> Self {
        self.0.address = self.printed_address();
        self
    }

    fn printed_address(&mut self) -> String {
        self.0.printed_until("listening on").split('/').nth(2).unwrap().to_owned()
    }
}

impl std::ops::Deref for Node {
    type Target = Process;

    fn deref(&self) -> &Process {
        &self.0
    }
}

fn code(reply: &Value) -> &str {
    reply["errors"][0]["extensions"]["code"].as_str().unwrap_or("OK")
}

#[test]
#[ignore = "needs PostgreSQL's programs and PgBouncer"]
fn a_revocation_on_one_node_denies_the_very_next_read_on_the_other_whatever_the_replica_does() {
    let cluster = Cluster::start();
    let (pooler, replica) = (cluster.pgbouncer(), format!("--replica-url={}", Cluster::url(cluster.replica)));
    // They start together, on an empty database.
    let [one, other] =
        [pooler.port, cluster.primary].map(|port| Node::spawn(port, &[&replica, "--workers=0"])).map(Node::ready);
    let ((owner, workspace, page), (guest, guest_id)) = (one.found(), other.sign_up("guest"));
    let invite = format!(
        r#"inviteMember(input: {{workspaceId: "{workspace}", email: "guest@example.com", role: GUEST}}) {{ token }}"#
    );
    other.mutate(
        &guest,
        &format!(
            r#"acceptInvitation(input: {{token: "{}"}}) {{ member {{ id }} }}"#,
            one.mutate(&owner, &invite, "/token")
        ),
        "/member/id",
    );
    let share =
        format!(r#"sharePage(input: {{pageId: "{page}", subjectId: "{guest_id}", mode: VIEW}}) {{ share {{ id }} }}"#);
    let read = || code(&one.graphql(&guest, &format!(r#"{{ page(id: "{page}") {{ title }} }}"#))).to_owned();
    let rounds = |count| {
        for _ in 0..count {
            let id = other.mutate(&owner, &share, "/share/id");
            assert_eq!(read(), "OK");
            other.mutate(&owner, &format!(r#"revokeShare(input: {{shareId: "{id}"}}) {{ deletedId }}"#), "/deletedId");
            assert_eq!(read(), "NOT_FOUND");
        }
    };
    let reads_there =
        "SELECT count(*) > 0 FROM pg_stat_activity WHERE application_name = 'pageward' AND query = 'ROLLBACK'";

    rounds(1000);
    assert_eq!(cluster.sql(cluster.replica, reads_there), "t", "the replica was never read");
    other.mutate(&owner, &share, "/share/id");
    cluster.catch_up();
    cluster.sql(cluster.replica, "SELECT pg_wal_replay_pause()");
    rounds(1000);
    assert_eq!(cluster.sql(cluster.replica, "SELECT count(*) FROM shares"), "1", "the replica still has the share");
    cluster.control("replica", "stop");
    rounds(20);

    assert!(one.log().contains("the replica failed"), "{}", one.log());
    assert_eq!(cluster.sql(cluster.primary, "SELECT count(*) = count(DISTINCT version) FROM seaql_migrations"), "t");
}

#[test]
#[ignore = "needs PostgreSQL's programs and redis-server"]
fn nodes_share_one_sign_in_limit_and_each_keeps_its_own_while_redis_is_down() {
    let (cluster, redis) = (Cluster::start(), Daemon::redis(None));
    let (port, flag) = (redis.port, format!("--redis-url=redis://127.0.0.1:{}", redis.port));
    let nodes = [(); 2].map(|()| Node::spawn(cluster.primary, &[&flag])).map(Node::ready);
    let tries = |node: &Node, count| {
        let sign_in = |index: usize| {
            format!(r#"mutation {{ signIn(input: {{email: "{index}@example.com", password: "wrong"}}) {{ token }} }}"#)
        };
        (0..count).filter(|index| code(&node.graphql("", &sign_in(*index))) == "INVALID_CREDENTIALS").count()
    };
    let says = |node: &Node, text| node.exchange("GET /readyz", "", "").ends_with(text);

    assert_eq!([tries(&nodes[0], 3), tries(&nodes[1], 3), tries(&nodes[0], 1)], [3, 2, 0]);

    drop(redis);
    assert_eq!(nodes.each_ref().map(|node| tries(node, 6)), [5, 5]);
    assert!(nodes[0].log().contains("counts rate limits by itself") && says(&nodes[0], "without Redis\n"));

    let _redis = Daemon::redis(Some(port));
    soon(|| tries(&nodes[0], 1) == 1 && says(&nodes[0], "\nready\n"));
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_limit_in_redis_recovers_with_time_and_takes_back_honest_uses() {
    let redis = Daemon::redis(None);
    let server = Server::with(&["--rate-limits=on", &format!("--redis-url=redis://127.0.0.1:{}", redis.port)]).await;
    let owner = server.sign_up("ann").await.create_workspace("Acme").await;
    let link = owner.link(&owner.create_page("Plan").visible("PUBLIC").await, json!({"password": PASSWORD})).await;
    let open = async |password| {
        server.advance(TimeDelta::milliseconds(200));
        server.anonymous().open(&link.token, Some(password)).await
    };

    for password in [PASSWORD; 7].into_iter().chain(["wrong"; 5]) {
        assert_ne!(open(password).await.code(), "RATE_LIMITED");
    }
    let refused = open(PASSWORD).await;

    assert_eq!(refused.code(), "RATE_LIMITED");
    server.advance(TimeDelta::seconds(refused.detail("retryAfter").as_i64().unwrap()));
    assert_eq!(open(PASSWORD).await.code(), "OK");
}

#[test]
#[ignore = "needs PostgreSQL's programs"]
fn a_job_whose_node_is_killed_finishes_once_on_the_other() {
    let cluster = Cluster::start();
    let [doomed, idle] =
        ["--workers=1", "--workers=0"].map(|flag| Node::spawn(cluster.primary, &[flag])).map(Node::ready);
    let (owner, workspace, page) = idle.found();
    let children =
        String::from_iter((0..60).map(|index| {
            format!(r#"p{index}: createPage(input: {{parentId: "{page}", title: "Part"}}) {{ pageId }} "#)
        }));
    (0..5).for_each(|_| assert_eq!(code(&idle.graphql(&owner, &format!("mutation {{ {children} }}"))), "OK"));
    // The copy stops there, once it has begun to write.
    let trap = "CREATE FUNCTION trap() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(20); RETURN NULL; END $$; \
        CREATE TRIGGER trap AFTER UPDATE ON operations FOR EACH ROW WHEN (NEW.status = 'SUCCEEDED' AND NEW.tries = 1) EXECUTE FUNCTION trap()";
    cluster.sql(cluster.primary, trap);
    let job = idle.mutate(
        &owner,
        &format!(r#"duplicatePage(input: {{pageId: "{page}"}}) {{ operation {{ id }} }}"#),
        "/operation/id",
    );
    let sleeping = "FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    soon(|| cluster.sql(cluster.primary, &format!("SELECT count(*) {sleeping}")) == "1");
    let other = Node::spawn(cluster.primary, &[]).ready();

    drop(doomed);

    // In place of waiting for the sleep and the lease to end.
    cluster.sql(
        cluster.primary,
        &format!("SELECT pg_cancel_backend(pid) {sleeping}; UPDATE operations SET due_at = now()"),
    );
    let status = format!(r#"{{ node(id: "{job}") {{ ... on Operation {{ status tries }} }} }}"#);
    soon(|| other.graphql(&owner, &status)["data"]["node"] == json!({"status": "SUCCEEDED", "tries": 2}));
    let roots = idle.graphql(
        &owner,
        &format!(r#"{{ workspace(id: "{workspace}") {{ rootPages {{ nodes {{ children {{ totalCount }} }} }} }} }}"#),
    );
    assert_eq!(
        roots["data"]["workspace"]["rootPages"]["nodes"],
        json!(vec![json!({"children": {"totalCount": 300}}); 2])
    );
    assert_eq!(cluster.sql(cluster.primary, "SELECT count(*) FROM pages"), "602");
}

#[test]
#[ignore = "needs PostgreSQL's programs and PgBouncer"]
fn both_nodes_recover_by_themselves_when_postgres_restarts_under_load() {
    let cluster = Cluster::start();
    let pooler = cluster.pgbouncer();
    let nodes = [cluster.primary, pooler.port].map(|port| Node::spawn(port, &[])).map(Node::ready);
    let (owner, _, page) = nodes[0].found();
    let write = format!(
        r#"mutation {{ insertBlocks(input: {{pageId: "{page}", blocks: [{{type: PARAGRAPH, content: "a"}}]}}) {{ blocks {{ id }} }} }}"#
    );
    let (is_done, saved) = (AtomicBool::new(false), [(); 2].map(|()| AtomicUsize::new(0)));
    let both_save_more = || {
        let before = saved.each_ref().map(|count| count.load(Ordering::SeqCst));
        soon(|| saved.iter().zip(before).all(|(count, before)| count.load(Ordering::SeqCst) > before + 10));
    };

    std::thread::scope(|threads| {
        for (node, saved) in nodes.iter().zip(&saved).cycle().take(4) {
            let (address, owner, write, is_done) = (&node.address, &owner, &write, &is_done);
            threads.spawn(move || {
                for _ in (0..5000).take_while(|_| !is_done.load(Ordering::SeqCst)) {
                    let reply = try_graphql(address, owner, write).unwrap();
                    assert!(["OK", "UNAVAILABLE"].contains(&code(&reply)), "{reply}");
                    saved.fetch_add(usize::from(code(&reply) == "OK"), Ordering::SeqCst);
                }
            });
        }
        both_save_more();
        cluster.control("primary", "restart");
        both_save_more();
        is_done.store(true, Ordering::SeqCst);
    });

    let stored: usize = cluster.sql(cluster.primary, "SELECT count(*) FROM blocks").parse().unwrap();
    assert!(stored >= saved.iter().map(|count| count.load(Ordering::SeqCst)).sum());
    soon(|| cluster.sql(cluster.primary, "SELECT count(*) FROM search_changes") == "0");
}

#[test]
#[ignore = "needs PostgreSQL's programs and PgBouncer"]
fn requests_that_share_a_poolers_sessions_each_run_their_own_statements() {
    let cluster = Cluster::start();
    let (pooler, replica) = (cluster.pgbouncer(), format!("--replica-url={}", Cluster::url(cluster.replica)));
    let node = Node::spawn(pooler.port, &[&replica]).ready();
    let (owner, workspace, page) = node.found();
    let requests = [
        format!(r#"{{ page(id: "{page}") {{ title }} }}"#),
        format!(r#"mutation {{ createPage(input: {{parentId: "{workspace}", title: "a"}}) {{ pageId }} }}"#),
    ];

    std::thread::scope(|threads| {
        for request in requests.iter().cycle().take(8) {
            let (address, owner) = (&node.address, &owner);
            threads.spawn(move || {
                (0..20).for_each(|_| assert_eq!(code(&try_graphql(address, owner, request).unwrap()), "OK"))
            });
        }
    });
}
