//! Evidence, findings and the life of a review.

mod exceptions;
mod packs;

use crate::support::*;

fn kinds(findings: &[Value]) -> Vec<&str> {
    let mut kinds = Vec::from_iter(findings.iter().map(|finding| finding["kind"].as_str().unwrap()));
    kinds.sort_unstable();
    kinds
}

#[tokio::test]
async fn each_kind_is_found_and_its_own_fix_closes_it_in_the_next_review() {
    let server = Server::new().await;
    let owner = server.sign_up("owner").await.create_workspace("Acme").await;
    let add = async |name, role| owner.admit(&server.sign_up(name).await, role).await;
    let (guest, leaver, _idle) =
        (add("guest", "GUEST").await, add("leaver", "EDITOR").await, add("idle", "VIEWER").await);
    let page = owner.create_page("Page").visible("PUBLIC").await;
    owner.link(&page, json!({})).await;
    owner.link(&page, json!({"expiresAt": server.now() + TimeDelta::days(300)})).await;
    owner.share(&page, &guest, "EDIT").await;
    owner.try_share(&page, &owner.create_group("Group", &[&guest]).await, "EDIT").await.ok("");
    leaver.create_page("Wall").private().await;
    leaver.on_workspace("leaveWorkspace").await.ok("");
    let lasting = json!({"expiresAt": server.now() + TimeDelta::days(300)});
    let (used, _unused) = (owner.robot(&["READ"], lasting.clone()).await, owner.robot(&["READ"], lasting).await);
    server.advance(TimeDelta::days(89));
    assert!(
        !kinds(
            &owner
                .second_session()
                .await
                .read_review(&owner.second_session().await.review(None).await, "findings", "kind")
                .await
        )
        .contains(&"UNUSED_MEMBER")
    );
    used.page(&page).await.ok("");
    guest.second_session().await.page(&page).await.ok("");
    server.advance(TimeDelta::days(1));
    let owner = owner.second_session().await;

    let review = owner.review(None).await;

    let findings = owner.read_review(&review, "findings", "kind status fixMutation fixInput").await;
    assert_eq!(
        kinds(&findings),
        [
            "ADMIN_WITHOUT_2FA",
            "GUEST_CAN_EDIT",
            "GUEST_CAN_EDIT",
            "LINK_WITHOUT_EXPIRY",
            "UNUSED_API_TOKEN",
            "UNUSED_MEMBER",
            "WALL_WITHOUT_AUTHOR"
        ]
    );
    owner.enable_totp().await;
    for finding in &findings {
        owner.must(finding["fixMutation"].as_str().unwrap(), finding["fixInput"].clone()).await;
    }
    assert_eq!(owner.read_review(&review, "findings", "status").await, vec![json!({"status": "OPEN"}); 7]);
    assert!(owner.read_review(&owner.review(None).await, "findings", "kind").await.is_empty());
    assert_eq!(owner.read_review(&review, "findings", "status").await, vec![json!({"status": "FIXED"}); 7]);
}

#[tokio::test]
async fn evidence_says_who_reaches_a_wall_and_why_stays_frozen_and_shows_what_changed() {
    let Team { owner, admin, editor, viewer, guest, commenter, .. } = Team::new().await;
    let wall = editor.create_page("Wall").private().await;
    let share = editor.share(&wall, &guest, "COMMENT").await;
    editor.try_share(&wall, &owner.create_group("Group", &[&viewer]).await, "EDIT").await.ok("");
    let first = admin.review(None).await;

    editor.revoke(&share).await;
    owner.set_role(&commenter, "VIEWER").await.ok("");
    owner.create_space("New", "OPEN", &[]).await;
    let second = admin.review(None).await;

    let walls = admin.read_review(&first, "evidence(section: WALL)", "label facts").await;
    let reach = Vec::from_iter(
        walls[0]["facts"]["reach"].as_array().unwrap().iter().map(|it| json!([it["userId"], it["level"], it["why"]])),
    );
    let expected = json!([
        [owner.id, "EDIT", "ADMIN"],
        [admin.id, "EDIT", "ADMIN"],
        [editor.id, "EDIT", "AUTHOR"],
        [viewer.id, "EDIT", "GROUP_SHARE"],
        [guest.id, "COMMENT", "SHARE"]
    ]);
    assert_eq!((walls.len(), &walls[0]["label"], json!(reach)), (1, &json!("Wall"), expected));
    assert!(admin.read_review(&first, "changes", "change").await.is_empty());
    let changes = admin.read_review(&second, "changes", "section change earlier").await;
    let lines = Vec::from_iter(changes.iter().map(|it| format!("{} {}", it["section"], it["change"]).replace('"', "")));
    assert_eq!(lines, ["MEMBER CHANGED", "SPACE ADDED", "WALL CHANGED", "GUEST REMOVED"]);
    assert_eq!(changes[0]["earlier"]["role"], "COMMENTER");
}

#[tokio::test]
async fn a_review_is_a_draft_then_published_then_archived_and_members_see_it_only_while_published() {
    let team = Team::new().await;
    let (admin, space) =
        (&team.admin, team.owner.create_space("Board", "RESTRICTED", &[&team.viewer, &team.guest]).await);
    let waiting = admin
        .mutate_for("startAccessReview", json!({"workspaceId": team.workspace}), "accessReview { id }")
        .await
        .string("accessReview.id");
    assert_eq!(admin.on_review("publishAccessReview", &waiting).await.code(), "CONFLICT");
    assert_eq!(admin.download_pack(&waiting, "pack").await.status, 409);
    let review = admin.review(Some(&space)).await;
    admin.on_review("publishAccessReview", &waiting).await.ok("");
    let seen = async || {
        team.each(async |person| {
            let count = person.read_workspace("accessReviews { totalCount }").await.ok("accessReviews.totalCount");
            format!("{count}/{}", person.download_pack(&review, "customer-safe-pack").await.status)
        })
        .await
    };

    assert_eq!(seen().await, "2/200 2/200 0/404 0/404 0/404 0/404");
    assert_eq!(admin.on_review("archiveAccessReview", &review).await.code(), "CONFLICT");
    admin.on_review("publishAccessReview", &review).await.ok("");
    assert_eq!(seen().await, "2/200 2/200 0/404 0/404 1/200 0/404");
    assert_eq!(admin.on_review("publishAccessReview", &review).await.code(), "CONFLICT");
    admin.on_review("archiveAccessReview", &review).await.ok("");
    assert_eq!(seen().await, "2/200 2/200 0/404 0/404 0/404 0/404");
    assert!(team.server.database.execute("UPDATE review_items SET label = 'Forged'").await.is_err());
}

#[tokio::test]
async fn a_review_outlives_the_sweep_and_is_not_made_for_someone_who_is_no_longer_an_admin() {
    let Team { server, owner, admin, workspace, .. } = Team::new().await;
    let done = admin.review(None).await;
    let late = admin
        .mutate_for("startAccessReview", json!({"workspaceId": workspace}), "accessReview { id }")
        .await
        .string("accessReview.id");

    owner.set_role(&admin, "EDITOR").await.ok("");
    server.work().await;
    server.advance(TimeDelta::days(400));
    server.sweep().await;

    let owner = owner.second_session().await;
    for (review, status) in [(done, "SUCCEEDED"), (late, "FAILED")] {
        let read = owner.node(&review, "... on AccessReview { operation { status } evidence { totalCount } }").await;
        assert_eq!(
            (read.ok("operation.status"), read.ok("evidence.totalCount") != 0),
            (json!(status), status == "SUCCEEDED")
        );
    }
}
