//! The content cache saves statements, and changes no answer.

use crate::support::*;

const EVERYTHING: &str = "title icon updatedAt accessLevel author { name } blocks { nodes { content version preview { title } } } \
    children(first: 3) { nodes { title updatedAt hasChildren author { name } } pageInfo { hasNextPage } } workspace { name myRole }";

#[tokio::test]
async fn a_page_that_anyone_has_read_takes_the_next_member_one_statement() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;
    team.editor.write(&page, &["one", "two"]).await;
    team.editor.create_page("Private").under(&team.editor.create_page("Child").under(&page).await).private().await;
    team.viewer.read_workspace("rootPages { totalCount }").await;
    team.owner.read_page(&page, EVERYTHING).await;

    assert_eq!(team.server.statements(team.viewer.read_page(&page, EVERYTHING)).await, 1);
}

#[tokio::test]
async fn after_each_change_on_another_node_everyone_gets_what_a_node_with_no_cache_gives() {
    let team = Team::new().await;
    let (cached, writer) = (team.server.second_node(&[]).await, &team.editor);
    let uncached = team.server.second_node(&["--content-cache-mib=0"]).await;
    let leaver = team.add("leaver", "EDITOR").await;
    let page = leaver.create_page("Plan").await;
    let (block, child) =
        (writer.write(&page, &["one"]).await.remove(0), writer.create_page("Child").under(&page).await);
    let mut last = Vec::new();
    let mut check = async |change: &str| {
        let mut answers = Vec::new();
        for person in [&team.owner, &team.editor, &team.viewer, &team.guest] {
            answers.push(person.on(&uncached).read_page(&page, EVERYTHING).await.json);
            assert_eq!(Some(&person.on(&cached).read_page(&page, EVERYTHING).await.json), answers.last(), "{change}");
        }
        assert_ne!(std::mem::replace(&mut last, answers), last, "{change} shows nowhere");
    };
    check("the start").await;
    let snapshot = writer.snapshot(&page).await;

    for (actor, mutation, input) in [
        (writer, "updateBlocks", json!({"pageId": page, "blocks": [{"blockId": block, "content": "two"}]})),
        (writer, "insertBlocks", json!({"pageId": page, "blocks": [{"type": "PARAGRAPH", "content": "three"}]})),
        (writer, "moveBlocks", json!({"pageId": page, "blocks": [{"blockId": block}]})),
        (writer, "deleteBlocks", json!({"pageId": page, "blocks": [{"blockId": block}]})),
        (writer, "updatePage", json!({"pageId": page, "icon": "📘"})),
        (writer, "restoreSnapshot", json!({"snapshotId": snapshot})),
        (writer, "updatePage", json!({"pageId": child, "title": "Renamed"})),
        (writer, "insertBlocks", json!({"pageId": child, "blocks": [{"type": "PARAGRAPH", "content": "a"}]})),
        (writer, "createPage", json!({"parentId": child, "title": "Hidden", "visibility": "PRIVATE"})),
        (writer, "createPage", json!({"parentId": child, "title": "Grandchild"})),
        (writer, "createPage", json!({"parentId": page, "title": "First", "beforeId": child})),
        (writer, "changeName", json!({"name": "Another"})),
        (&team.owner, "sharePage", json!({"pageId": page, "subjectId": team.guest.id, "mode": "VIEW"})),
        (&team.owner, "renameWorkspace", json!({"workspaceId": team.workspace, "name": "New"})),
        (
            &team.owner,
            "changeMemberRole",
            json!({"workspaceId": team.workspace, "userId": team.viewer.id, "role": "COMMENTER"}),
        ),
        (writer, "trashPage", json!({"pageId": child})),
    ] {
        actor.must(mutation, input).await;
        check(mutation).await;
    }
    leaver.on_workspace("leaveWorkspace").await.ok("");
    team.owner.on(&cached).read_page(&page, EVERYTHING).await;
    leaver.must("deleteAccount", json!({"password": PASSWORD})).await;
    check("the erasure of an author who had left").await;
    // More hidden children than the cache reads ahead.
    for title in ["Hidden"; 9].into_iter().chain(["Open"; 3]) {
        writer.create_page(title).under(&page).visible(if title == "Open" { "INHERIT" } else { "PRIVATE" }).await;
    }
    check("hidden children").await;
    let starter = writer.me("starterTemplates { nodes { id } }").await.strings("starterTemplates.nodes.id").remove(0);
    writer.must("useStarterTemplate", json!({"starterTemplateId": starter, "parentId": writer.read_page(&page, "children(first: 1) { nodes { id } }").await.at("children.nodes.id")[0]})).await;
    check("a starter template").await;
    let (chief, workspace) = (team.server.operator("super-admin").await, json!({"id": team.workspace}));
    for mutation in ["suspendWorkspace", "reinstateWorkspace", "suspendWorkspace"] {
        chief
            .query(
                &format!("mutation($id: ID!) {{ {mutation}(input: {{workspaceId: $id}}) {{ id }} }}"),
                workspace.clone(),
            )
            .await
            .ok("");
        check(mutation).await;
    }
    chief.runbook("PURGE_WORKSPACE", Some(&team.workspace)).await;
    check("a purge").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_read_that_mixes_cache_and_database_is_of_one_instant() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;
    let writes = async {
        for _ in 0..60 {
            team.editor.write(&page, &["text"]).await;
        }
    };
    let reads = async || {
        for _ in 0..80 {
            let reply = team.viewer.read_page(&page, "blocks { nodes { id } totalCount }").await;
            assert_eq!(reply.ok("blocks.totalCount"), reply.strings("blocks.nodes.id").len());
        }
    };

    tokio::join!(writes, reads(), reads());
}
