//! The matrix has what three kinds of token get from every field. This is the rest.

use crate::boundary::calls;
use crate::boundary::world::World;
use crate::support::*;

#[tokio::test]
async fn a_token_is_shown_once_notes_its_use_and_is_named_in_the_log() {
    let Team { server, owner, editor, .. } = Team::new().await;
    let robot = editor.robot(&["WRITE"], json!({})).await;
    let listed = async |person: &Actor| {
        person.read_workspace("apiTokens { nodes { id scopes lastUsedAt } }").await.ok("apiTokens.nodes")
    };
    assert!(robot.token.starts_with("pwt_") && !format!("{:?}", server.database.dump().await).contains(&robot.token));
    assert_eq!(
        (&listed(&editor).await[0]["scopes"], &listed(&editor).await[0]["lastUsedAt"]),
        (&json!(["READ", "WRITE"]), &Value::Null)
    );

    server.advance(TimeDelta::days(1));
    robot.create_page("By a robot").await;

    let seen = listed(&owner).await;
    assert!(seen[0]["lastUsedAt"].as_str().unwrap().starts_with("2030-01-02"));
    assert_eq!(owner.logged("page.created").await[0]["byApiToken"], seen[0]["id"]);
    owner.try_token(&["READ"], json!({})).await.ok("");
    assert_eq!(listed(&editor).await.as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn each_mutation_needs_exactly_the_scopes_that_are_listed_for_it() {
    const COMMENT: &str = "addComment resolveComment reopenComment deleteComment";
    // The duplicate has a private page in it.
    const SHARE: &str = "duplicatePage setPageVisibility sharePage revokeShare createShareLink updateShareLink rotateShareLink revokeShareLink \
        createTemplate sharePageByEmail movePage";
    const WRITE: &str = "createPage updatePage movePage trashPage restorePage insertBlocks updateBlocks moveBlocks deleteBlocks \
        duplicatePage presignUpload completeUpload deleteFile createDatabase renameDatabase deleteDatabase addProperty updateProperty \
        deleteProperty createRows updateRows deleteRows createSnapshot restoreSnapshot deleteSnapshot useTemplate useStarterTemplate updateTemplate \
        deleteTemplate presignImport generateText";
    const READ: &str = "startExport ask transformText";
    let world = World::new().await;
    let (owner, mut lacking) = (&world.team.owner, Vec::new());
    for (scope, needed_by) in [("COMMENT", COMMENT), ("WRITE", WRITE), ("SHARE", SHARE)] {
        lacking.push((
            scope,
            needed_by,
            owner.robot(&Vec::from_iter(ALL_SCOPES.into_iter().filter(|it| *it != scope)), json!({})).await,
        ));
    }
    let no_admin = owner.robot(&ALL_SCOPES[..4], json!({})).await;
    let (snapshot, things) = (Snapshot::take(&owner.server.database).await, world.things_for(owner).await);
    let succeeds = async |call: &calls::Call, robot| {
        let is_done = call.send(robot, &things).await.code() == "OK";
        if is_done {
            snapshot.restore().await;
        }
        is_done
    };

    for call in calls::listed(&things)
        .iter()
        .filter(|call| call.way == "Mutation" && call.field.guard.as_deref() != Some("anyone"))
    {
        if !succeeds(call, &world.token).await {
            continue;
        }
        let is_in = |names: &str| names.split_whitespace().any(|name| name == call.field.name);
        for (scope, needed_by, robot) in &lacking {
            assert_eq!(succeeds(call, robot).await, !is_in(needed_by), "{} without {scope}", call.name());
        }
        let needs_admin = ![READ, COMMENT, WRITE, SHARE].into_iter().any(is_in) || is_in("sharePageByEmail");
        assert_eq!(succeeds(call, &no_admin).await, !needs_admin, "{} without ADMIN", call.name());
    }
}

#[tokio::test]
async fn abilities_and_refusals_tell_of_the_scope() {
    let editor = Team::new().await.editor;
    let (page, robot) = (editor.create_page("Page").await, editor.robot(&["WRITE"], json!({})).await);

    let abilities = robot.read_page(&page, "abilities { view comment update delete share }").await.ok("abilities");
    let private = robot.create_page("Private").private().attempt().await;

    assert_eq!(abilities, json!({"view": true, "comment": false, "update": true, "delete": true, "share": false}));
    assert_eq!(
        [private.detail("code"), private.detail("ability"), private.detail("scope")],
        ["FORBIDDEN", "share", "SHARE"]
    );
}

#[tokio::test]
async fn a_token_follows_its_owners_rights_and_ends_by_revocation_expiry_or_removal() {
    let Team { server, owner, admin, .. } = Team::new().await;
    let (open, private) = (owner.create_page("Open").await, owner.create_page("Private").private().await);
    let robot = admin.robot(&ALL_SCOPES, json!({})).await.on(&server.second_node(&[]).await);
    let levels = async || [robot.level(&open).await, robot.level(&private).await];

    assert_eq!(levels().await, ["EDIT", "EDIT"]);
    owner.set_role(&admin, "VIEWER").await.ok("");
    assert_eq!(levels().await, ["VIEW", "NOT_FOUND"]);
    owner.manage("suspendMember", &admin).await.ok("");
    assert_eq!(robot.level(&open).await, "WORKSPACE_ACCESS_DENIED");
    owner.manage("removeMember", &admin).await.ok("");
    owner.admit(&admin, "ADMIN").await;
    assert_eq!(robot.level(&open).await, "UNAUTHENTICATED");

    let brief = admin.robot(&["READ"], json!({"expiresAt": server.now() + TimeDelta::hours(1)})).await;
    assert_eq!(brief.level(&open).await, "EDIT");
    server.advance(TimeDelta::hours(1));
    assert_eq!(brief.level(&open).await, "UNAUTHENTICATED");
    for days in [-1, 367] {
        assert_eq!(
            admin
                .try_token(&["READ"], json!({"expiresAt": server.now() + TimeDelta::days(days)}))
                .await
                .detail("field"),
            "expiresAt"
        );
    }
    assert_eq!(admin.try_token(&[], json!({})).await.detail("field"), "scopes");
    assert_eq!(admin.try_token(&["READ"], json!({"spaceIds": []})).await.detail("field"), "spaceIds");
}

#[tokio::test]
async fn a_token_reaches_no_other_workspace_of_its_owner_and_is_nobody_behind_a_link() {
    let Team { server, editor, .. } = Team::new().await;
    let (robot, other) = (editor.robot(&ALL_SCOPES, json!({})).await, editor.create_workspace("Other").await);
    let colleague = other.admit(&server.sign_up("colleague").await, "VIEWER").await;
    let page = other.create_page("Page").visible("PUBLIC").await;

    assert_eq!(robot.me("workspaces { nodes { name } }").await.strings("workspaces.nodes.name"), ["Acme"]);
    assert_eq!(robot.level(&page).await, "NOT_FOUND");
    assert!(robot.node(&colleague.id, "id").await.ok("").is_null());
    let visiting = robot.visiting(&other.link(&page, json!({"mode": "COMMENT"})).await).await;
    assert_eq!(visiting.try_comment(&page, "Hi", json!({})).await.string("comment.authorName"), "Anonymous visitor");
}

#[tokio::test]
async fn a_token_for_one_space_finds_no_trace_of_the_others() {
    let team = Team::new().await;
    let space = team.owner.create_space("Own", "OPEN", &[]).await;
    for person in [&team.admin, &team.editor] {
        let robot = person.robot(&ALL_SCOPES, json!({"spaceIds": [space]})).await;
        let inside = robot.create_page("Inside").under(&space).await;
        let query = "spaces { totalCount } rootPages { totalCount } sharedWithMe { totalCount } trash { totalCount } \
            templates { totalCount } operations { totalCount } p: rootPages { nodes { backlinks { totalCount } } }";
        let before = robot.read_workspace(query).await.ok("");

        let outside = person.create_page("Outside").await;
        person.add_block(&outside, "PAGE_LINK", json!({"pageId": inside})).await;
        person.make("createTemplate", json!({"pageId": outside})).await;
        person.trash(&person.create_page("Trashed").await).await;
        team.owner.share(&outside, person, "EDIT").await;

        assert_eq!(
            (robot.read_workspace(query).await.ok(""), &before["spaces"]["totalCount"]),
            (before.clone(), &json!(1))
        );
        assert_eq!(robot.create_page("At the top").attempt().await.code(), "NOT_FOUND");
    }
}

#[tokio::test]
async fn an_operation_keeps_to_its_token_and_stops_with_it() {
    let Team { server, owner, .. } = Team::new().await;
    let page = owner.create_page("Page").await;
    let issued = owner.try_token(&["WRITE"], json!({})).await;
    let mut robot = owner.clone();
    robot.token = issued.string("token");
    let operation = robot.bookmark(&page, "https://localhost/").await;

    owner.must("revokeApiToken", json!({"apiTokenId": issued.string("apiToken.id")})).await;
    server.work().await;
    owner.must("retryOperation", json!({"operationId": operation})).await;
    server.work().await;

    assert_eq!(owner.operation(&operation).await["errorCode"], "UNAUTHENTICATED");
}

#[tokio::test]
async fn an_owners_token_makes_no_admin_and_cannot_delete_the_workspace() {
    let Team { owner, editor, .. } = Team::new().await;
    let robot = owner.robot(&ALL_SCOPES, json!({})).await;

    for role in ["OWNER", "ADMIN"] {
        assert_eq!(robot.invite("partner@example.com", role).await.code(), "FORBIDDEN");
        assert_eq!(robot.set_role(&editor, role).await.code(), "FORBIDDEN");
    }
    assert_eq!(robot.on_workspace("deleteWorkspace").await.code(), "FORBIDDEN");
    robot.invite("partner@example.com", "EDITOR").await.ok("");
}
