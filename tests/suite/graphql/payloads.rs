//! A payload's edge is the one that its list would give, so a client can insert it without a refetch.

use crate::support::*;

const EDGE: &str = "{ cursor node { id } }";

#[tokio::test]
async fn each_payload_carries_the_edge_of_its_list() {
    let team = Team::new().await;
    let (owner, workspace) = (&team.owner, &team.workspace);
    let page = owner.create_page("Page").await;

    for (mutation, input, holder, list) in [
        ("createPage", json!({"parentId": workspace, "title": "T"}), workspace, "... on Workspace { list: rootPages"),
        ("createPage", json!({"parentId": page, "title": "T"}), &page, "... on Page { list: children"),
        (
            "sharePage",
            json!({"pageId": page, "subjectId": team.guest.id, "mode": "VIEW"}),
            &page,
            "... on Page { list: shares",
        ),
        ("createSpace", json!({"workspaceId": workspace, "name": "S"}), workspace, "... on Workspace { list: spaces"),
        (
            "inviteMember",
            json!({"workspaceId": workspace, "email": "a@example.com", "role": "GUEST"}),
            workspace,
            "... on Workspace { list: invitations",
        ),
        (
            "suspendMember",
            json!({"workspaceId": workspace, "userId": team.guest.id}),
            workspace,
            "... on Workspace { list: members",
        ),
    ] {
        let edge = owner.mutate_for(mutation, input, &format!("edge {EDGE}")).await.ok("edge");
        assert_eq!(
            owner.node(holder, &format!("{list}(last: 1) {{ edges {EDGE} }} }}")).await.ok("list.edges"),
            json!([edge]),
            "{mutation}"
        );
    }

    let created = owner
        .mutate_for("createPage", json!({"parentId": workspace, "title": "T"}), &format!("spaceEdge {EDGE}"))
        .await;
    let listed = owner.read_page(&page, &format!("space {{ rootPages(last: 1) {{ edges {EDGE} }} }}")).await;
    assert_eq!(listed.ok("space.rootPages.edges"), json!([created.ok("spaceEdge")]));

    let blocks = json!({"pageId": page, "blocks": vec![json!({"type": "DIVIDER", "content": {}}); 2]});
    let edges = owner.mutate_for("insertBlocks", blocks, &format!("edges {EDGE}")).await.ok("edges");
    assert_eq!(owner.read_page(&page, &format!("blocks {{ edges {EDGE} }}")).await.ok("blocks.edges"), edges);

    let edge =
        owner.mutate_for("trashPage", json!({"pageId": page}), &format!("trashEdge {EDGE}")).await.ok("trashEdge");
    assert_eq!(owner.read_workspace(&format!("trash {{ edges {EDGE} }}")).await.ok("trash.edges"), json!([edge]));

    let edge = owner.mutate_for("createWorkspace", json!({"name": "W"}), &format!("edge {EDGE}")).await.ok("edge");
    assert_eq!(
        owner.me(&format!("workspaces(last: 1) {{ edges {EDGE} }}")).await.ok("workspaces.edges"),
        json!([edge])
    );
}

#[tokio::test]
async fn moves_and_deletions_name_the_parents_whose_children_changed() {
    let team = Team::new().await;
    let (from, to) = (team.editor.create_page("From").await, team.editor.create_page("To").await);
    let page = team.editor.create_page("Page").under(&from).await;
    let parents = "changedParents { ... on Page { title hasChildren } ... on Space { name } }";

    let moved = team.editor.mutate_for("movePage", json!({"pageId": page, "parentId": to}), parents).await;
    let trashed = team.editor.mutate_for("trashPage", json!({"pageId": to}), &format!("deletedId {parents}")).await;

    assert_eq!(
        moved.ok("changedParents"),
        json!([{"title": "From", "hasChildren": false}, {"title": "To", "hasChildren": true}])
    );
    assert_eq!(trashed.ok(""), json!({"deletedId": to, "changedParents": [{"name": "General"}]}));
}
