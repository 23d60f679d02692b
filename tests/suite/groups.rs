use crate::support::*;

#[tokio::test]
async fn a_share_with_a_group_reaches_whoever_is_in_it() {
    let team = Team::new().await;
    let group = team.admin.create_group("Design", &[&team.viewer, &team.guest]).await;
    let page = team.editor.create_page("Plan").private().await;

    team.editor.try_share(&page, &group, "COMMENT").await.ok("");

    assert_eq!(team.levels(&page).await, "EDIT EDIT EDIT - COMMENT COMMENT");
    assert_eq!(team.guest.titles("sharedWithMe").await, ["Plan"]);
    let shares = team
        .editor
        .read_page(&page, "shares { nodes { user { id } group { name members { nodes { name } } } } }")
        .await;
    assert_eq!(
        [shares.ok("shares.nodes.user"), shares.ok("shares.nodes.group.members.nodes.name")],
        [json!([null]), json!([["viewer", "guest"]])]
    );
    team.admin.manage("removeMember", &team.viewer).await.ok("");
    assert_eq!(team.admin.admit(&team.viewer, "VIEWER").await.level(&page).await, "NOT_FOUND");
}

#[tokio::test]
async fn a_group_crosses_no_boundary_unless_it_is_admitted() {
    let team = Team::new().await;
    let group = team.admin.create_group("Finance", &[&team.viewer, &team.guest]).await;
    let space = team.admin.create_space("Finance", "RESTRICTED", &[&team.guest]).await;
    let page = team.admin.create_page("Budget").under(&space).await;
    team.admin.try_share(&page, &group, "EDIT").await.ok("");
    assert_eq!(team.levels(&page).await, "EDIT EDIT - - - EDIT");

    team.admin.must("addSpaceGroup", json!({"spaceId": space, "groupId": group})).await;

    assert_eq!(team.levels(&page).await, "EDIT EDIT - - EDIT EDIT");
    assert_eq!(team.admin.try_share(&page, &team.viewer.id, "VIEW").await.code(), "OK");
    let admitted =
        team.viewer.node(&space, "... on Space { members { nodes { name } } groups { nodes { name } } }").await;
    assert_eq!(
        [admitted.strings("members.nodes.name"), admitted.strings("groups.nodes.name")],
        [["guest"], ["Finance"]]
    );
}

#[tokio::test]
async fn groups_are_changed_by_those_who_may_invite() {
    let team = Team::new().await;
    let group = team.admin.create_group("Old", &[]).await;
    team.owner.set_setting("memberManagement", "OWNERS_ONLY").await.ok("");

    let codes =
        team.codes(async |person| person.mutate("renameGroup", json!({"groupId": group, "name": "New"})).await).await;

    assert_eq!(codes, "OK FORBIDDEN FORBIDDEN FORBIDDEN FORBIDDEN -");
    assert_eq!(team.viewer.read_workspace("groups { nodes { name } }").await.strings("groups.nodes.name"), ["New"]);
}
