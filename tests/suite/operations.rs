//! The queue, tried with copies that are too large for a request.

use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, join_all};

use crate::support::*;

/// An editor's tree of 512 pages, which takes three steps to copy.
async fn tree(team: &Team) -> String {
    let root = team.editor.create_page("Tree").await;
    team.editor.write(&root, &["Text"]).await;
    for _ in 0..9 {
        team.editor.start("duplicatePage", json!({"pageId": root, "parentId": root})).await.ok("");
        team.server.work().await;
    }
    root
}

async fn duplicate(starter: &Actor, root: &str) -> String {
    let started = starter.start("duplicatePage", json!({"pageId": root, "title": "Copy"})).await;
    assert_eq!(started.ok("operation.status"), "QUEUED");
    started.string("operation.id")
}

async fn claim(team: &Team) -> Option<BoxFuture<'static, anyhow::Result<()>>> {
    team.server.harness.claim(pageward::harness::Queue::Operations).await.unwrap()
}

/// Runs the next job, and does `event` after its first step. The job is polled by hand, so that it cannot run ahead:
/// while `event` is under way it only creeps, which lets it give back any lock that it holds.
async fn interrupted(team: &Team, event: impl Future) -> BoxFuture<'static, anyhow::Result<()>> {
    let (mut job, mut event) = (claim(team).await.unwrap(), std::pin::pin!(event));
    let mut nudge = || assert!(job.as_mut().now_or_never().is_none(), "the job ended too soon");
    while staged(team).await == 0 {
        nudge();
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    while tokio::time::timeout(Duration::from_millis(100), &mut event).await.is_err() {
        nudge();
    }
    job
}

async fn staged(team: &Team) -> usize {
    team.server.database.count("pages WHERE staged_by IS NOT NULL").await
}

async fn pages_and_blocks(team: &Team) -> [usize; 2] {
    [team.server.database.count("pages").await, team.server.database.count("blocks").await]
}

#[tokio::test]
async fn a_large_copy_shows_progress_and_appears_at_once_and_its_result_is_judged_when_fetched() {
    let team = Team::new().await;
    let operation = duplicate(&team.editor, &tree(&team).await).await;
    team.editor
        .second_session()
        .await
        .must("changePassword", json!({"currentPassword": PASSWORD, "newPassword": "another one"}))
        .await;
    let editor =
        team.editor.signed_in(&team.editor.email, &team.editor.sign_in(&team.editor.email, "another one").await);

    let job = interrupted(&team, async {
        let midway = team.admin.operation(&operation).await;
        assert!(midway["status"] == "RUNNING" && (1..100).contains(&midway["progress"].as_i64().unwrap()), "{midway}");
        assert_eq!([team.admin.titles("rootPages").await, team.admin.titles("trash").await], [vec!["Tree"], vec![]]);
    });
    job.await.await.unwrap();

    let done = editor.operation(&operation).await;
    assert_eq!([&done["status"], &done["progress"]], [&json!("SUCCEEDED"), &json!(100)]);
    assert_eq!((pages_and_blocks(&team).await, staged(&team).await), ([1024; 2], 0));
    assert_eq!(team.viewer.titles("rootPages").await, ["Tree", "Copy"]);
    let copy = done["result"]["id"].as_str().unwrap();
    team.admin.must("changePageAuthor", json!({"pageId": copy, "userId": team.admin.id})).await;
    team.admin.set_visibility(copy, "PRIVATE").await.ok("");
    assert_eq!(editor.operation(&operation).await["result"], Value::Null);
}

#[tokio::test]
async fn many_rows_make_a_large_copy_too() {
    let crate::databases::Table { team, page, id } = crate::databases::with(json!([])).await;
    for _ in 0..21 {
        team.editor.add_rows(&id, vec![json!({}); 100].into()).await;
    }
    let started = team.editor.start("createTemplate", json!({"pageId": page})).await;
    assert_eq!((started.ok("operation.status"), team.server.work().await), (json!("QUEUED"), 1));
    let template = team.editor.operation(&started.string("operation.id")).await["result"]["id"].clone();

    team.editor.must("useTemplate", json!({"templateId": template, "parentId": page})).await;

    assert_eq!(team.server.work().await, 1);
    let copy = team
        .viewer
        .read_page(&page, "children(first: 1) { nodes { databases { nodes { rows { totalCount } } } } }")
        .await;
    assert_eq!(copy.ok("children.nodes.databases.nodes.rows.totalCount"), json!([[2100]]));
}

#[tokio::test]
async fn a_job_is_authorized_again_when_it_runs_and_at_each_step() {
    let team = Team::new().await;
    let root = tree(&team).await;
    let operation = duplicate(&team.editor, &root).await;
    let outcome = async || team.admin.node(&operation, "... on Operation { status errorCode }").await.ok("");

    team.admin.set_role(&team.editor, "VIEWER").await.ok("");
    team.server.work().await;
    assert_eq!(outcome().await, json!({"status": "FAILED", "errorCode": "FORBIDDEN"}));

    team.admin.set_role(&team.editor, "EDITOR").await.ok("");
    team.admin.must("retryOperation", json!({"operationId": operation})).await;
    interrupted(&team, team.admin.manage("removeMember", &team.editor)).await.await.unwrap();
    assert_eq!(outcome().await, json!({"status": "FAILED", "errorCode": "NOT_FOUND"}));
    team.server.sweep().await;
    assert_eq!(pages_and_blocks(&team).await, [512; 2]);
}

#[tokio::test]
async fn a_page_that_is_walled_off_while_it_is_copied_is_not_in_the_copy() {
    let team = Team::new().await;
    let root = tree(&team).await;
    let secret = team.admin.create_page("Secret").under(&root).await;
    let operation = duplicate(&team.editor, &root).await;

    interrupted(&team, team.admin.set_visibility(&secret, "PRIVATE")).await.await.unwrap();

    let waiting = team.editor.operation(&operation).await;
    assert_eq!([&waiting["status"], &waiting["errorCode"]], ["QUEUED", "CONFLICT"]);
    team.server.advance(TimeDelta::seconds(5));
    assert_eq!(team.server.work().await, 1);
    assert_eq!(
        (pages_and_blocks(&team).await[0], team.server.database.count("pages WHERE title = 'Secret'").await),
        (1025, 1)
    );
}

#[tokio::test]
async fn a_cancelled_job_leaves_nothing_and_can_be_retried() {
    let team = Team::new().await;
    let operation = duplicate(&team.editor, &tree(&team).await).await;
    let change =
        async |mutation| team.editor.mutate(mutation, json!({"operationId": operation})).await.code().to_owned();
    assert_eq!(change("retryOperation").await, "CONFLICT");

    interrupted(&team, change("cancelOperation")).await.await.unwrap();

    assert_eq!(team.editor.operation(&operation).await["status"], "CANCELLED");
    team.server.sweep().await;
    assert_eq!((pages_and_blocks(&team).await, team.server.work().await), ([512; 2], 0));
    assert_eq!((&*change("retryOperation").await, team.server.work().await), ("OK", 1));
    assert_eq!((&*change("cancelOperation").await, pages_and_blocks(&team).await), ("CONFLICT", [1024; 2]));
}

#[tokio::test]
async fn a_job_goes_to_another_worker_when_its_lease_ends_and_the_first_can_do_nothing_more() {
    let team = Team::new().await;
    duplicate(&team.editor, &tree(&team).await).await;
    let stalled = claim(&team).await.unwrap();
    team.server.advance(TimeDelta::seconds(29));
    assert!(claim(&team).await.is_none());

    team.server.advance(TimeDelta::seconds(1));
    let second = claim(&team).await.unwrap();

    stalled.await.unwrap();
    assert_eq!(pages_and_blocks(&team).await, [512; 2]);
    second.await.unwrap();
    assert_eq!((pages_and_blocks(&team).await, team.server.work().await), ([1024; 2], 0));
}

#[tokio::test]
async fn a_job_that_kills_its_workers_is_given_up_after_five_tries() {
    let team = Team::new().await;
    let operation = duplicate(&team.editor, &tree(&team).await).await;

    for _ in 0..5 {
        drop(claim(&team).await.unwrap());
        team.server.advance(TimeDelta::seconds(30));
    }
    team.server.work().await;

    let ended = team.editor.operation(&operation).await;
    assert_eq!([&ended["status"], &ended["tries"]], [&json!("FAILED"), &json!(5)]);
}

#[tokio::test(flavor = "multi_thread")]
async fn racing_workers_claim_each_job_once_and_one_heavy_job_for_each_workspace() {
    let team = Team::new().await;
    let other = Team::of(team.everyone()).await;
    let roots = [tree(&team).await, tree(&other).await];
    for (team, root) in [&team, &other].into_iter().zip(&roots) {
        duplicate(&team.editor, root).await;
        duplicate(&team.admin, root).await;
        // A light job. It is never run.
        team.editor.bookmark(root, "https://localhost/").await;
    }

    let mut claimed = join_all((0..12).map(|_| claim(&team))).await;
    claimed.extend([claim(&team).await, claim(&team).await]);

    let running = async |which: &str| {
        team.server.database.count(&format!("operations WHERE status = 'RUNNING' AND tries = 1 AND {which}")).await
    };
    assert_eq!([claimed.iter().flatten().count(), running("is_heavy").await, running("NOT is_heavy").await], [4, 2, 2]);
}

#[tokio::test]
async fn an_operation_is_its_starters_only_while_they_may_enter_its_space() {
    let team = Team::new().await;
    let space = team.admin.create_space("Closed", "RESTRICTED", &[&team.editor]).await;
    let operation =
        team.editor.bookmark(&team.editor.create_page("Page").under(&space).await, "https://localhost/").await;

    team.admin.must("removeSpaceMember", json!({"spaceId": space, "userId": team.editor.id})).await;

    assert_eq!(team.editor.operation(&operation).await, Value::Null);
    for (reader, count) in [(&team.editor, 0), (&team.admin, 1)] {
        assert_eq!(reader.read_workspace("operations { totalCount }").await.ok("operations.totalCount"), count);
    }
}

#[tokio::test]
async fn a_worker_that_is_killed_in_the_middle_loses_nothing_and_repeats_nothing() {
    let team = Team::new().await;
    let (root, database) = (tree(&team).await, &team.server.database);
    let operation = duplicate(&team.editor, &root).await;
    // The real clock is years behind this test's.
    let make_due =
        async || database.execute("UPDATE operations SET due_at = '2020-01-01T00:00:00+00:00'").await.unwrap();
    let command = |arguments: &[&str]| {
        let mut command = pageward(database.folder.path());
        command.args(arguments).args(database.flags());
        command
    };
    make_due().await;
    let idle = Process::start(&mut command(&["serve", "--workers=0"]));
    idle.exchange("GET /readyz", "", "");
    idle.stop();
    assert_eq!(team.editor.operation(&operation).await["tries"], 0);

    let worker = Process::spawn(&mut command(&["worker"]));
    eventually(async || staged(&team).await > 0).await;
    drop(worker);

    assert_eq!(team.editor.titles("rootPages").await, ["Tree"]);
    make_due().await;
    let server = Process::start(&mut command(&["serve"]));
    eventually(async || team.editor.operation(&operation).await["status"] == "SUCCEEDED").await;
    server.stop();
    assert_eq!(
        (team.editor.titles("rootPages").await, pages_and_blocks(&team).await),
        (vec!["Tree".to_owned(), "Copy".to_owned()], [1024; 2])
    );
    assert_eq!(team.editor.operation(&operation).await["tries"], 2);
}
