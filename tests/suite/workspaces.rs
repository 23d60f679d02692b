use crate::support::*;

#[tokio::test]
async fn a_new_workspace_has_its_owner_and_one_open_space() {
    let owner = Server::new().await.sign_up("owner").await.create_workspace(" Acme ").await;

    let workspace = owner.read_workspace("name myRole spaces { nodes { access } } members { totalCount }").await;

    let expected = json!({"name": "Acme", "myRole": "OWNER", "spaces": {"nodes": [{"access": "OPEN"}]}, "members": {"totalCount": 1}});
    assert_eq!(workspace.ok(""), expected);
}

#[tokio::test]
async fn role_table_settings() {
    let team = Team::new().await;
    let rename = async |person: &Actor| {
        person.mutate("renameWorkspace", json!({"workspaceId": team.workspace, "name": "New"})).await
    };
    let admins_only = "OK OK FORBIDDEN FORBIDDEN FORBIDDEN FORBIDDEN";

    assert_eq!(team.codes(rename).await, admins_only);
    assert_eq!(team.codes(async |person| person.set_setting("invitationLifetimeDays", 3).await).await, admins_only);
    assert_eq!(team.admin.set_setting("memberManagement", "OWNERS_ONLY").await.code(), "FORBIDDEN");
    assert_eq!(team.admin.set_setting("memberManagement", "ADMINS").await.code(), "OK");
    assert_eq!(team.owner.set_setting("memberManagement", "OWNERS_ONLY").await.code(), "OK");
    assert_eq!(team.owner.set_setting("invitationLifetimeDays", 1_i64 << 40).await.code(), "BAD_USER_INPUT");
    assert_eq!(
        team.viewer.read_workspace("name settings { memberManagement invitationLifetimeDays }").await.ok(""),
        json!({"name": "New", "settings": {"memberManagement": "OWNERS_ONLY", "invitationLifetimeDays": 3}})
    );
}

#[tokio::test]
async fn role_table_destroy_workspace() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;
    for person in &team.everyone()[1..] {
        assert_eq!(person.on_workspace("deleteWorkspace").await.code(), "FORBIDDEN");
    }

    team.owner.on_workspace("deleteWorkspace").await.ok("");

    assert_eq!(team.levels(&page).await, "- - - - - -");
    assert_eq!(team.codes(async |person| person.read_workspace("id").await).await, "- - - - - -");
    assert_eq!(team.codes(async |person| person.on_workspace("leaveWorkspace").await).await, "- - - - - -");
    let lists = async |person: &Actor| {
        let me = person.me("workspaces { totalCount } deletedWorkspaces { totalCount }").await;
        format!("{}/{}", me.ok("workspaces.totalCount"), me.ok("deletedWorkspaces.totalCount"))
    };
    assert_eq!(team.each(lists).await, "0/1 0/0 0/0 0/0 0/0 0/0");
    let listed = team.owner.me("deletedWorkspaces { nodes { name rootPages { totalCount } } }").await;
    assert_eq!(
        (listed.code(), listed.at("deletedWorkspaces.nodes")),
        ("NOT_FOUND", json!([{"name": "Acme", "rootPages": null}]))
    );
    assert_eq!(team.admin.on_workspace("restoreWorkspace").await.code(), "NOT_FOUND");

    team.owner.on_workspace("restoreWorkspace").await.ok("");

    assert_eq!(team.levels(&page).await, "EDIT EDIT EDIT COMMENT VIEW -");
    assert_eq!(team.owner.on_workspace("restoreWorkspace").await.code(), "CONFLICT");
}

#[tokio::test]
async fn a_suspended_workspace_keeps_only_its_name_and_the_way_out() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;
    let invited = team.server.sign_up("invited").await;
    let token = team.owner.invite(&invited.email, "VIEWER").await.string("token");

    team.server.database.execute("UPDATE workspaces SET suspended_at = created_at").await.unwrap();

    let workspace = team.owner.read_workspace("name myRole abilities { view } rootPages { totalCount }").await;
    assert_eq!(workspace.code(), "WORKSPACE_SUSPENDED");
    assert_eq!(
        workspace.at(""),
        json!({"name": "Acme", "myRole": "OWNER", "abilities": {"view": false}, "rootPages": null})
    );
    assert_eq!(team.owner.page(&page).await.code(), "WORKSPACE_SUSPENDED");
    assert_eq!(team.owner.on_workspace("deleteWorkspace").await.code(), "WORKSPACE_SUSPENDED");
    assert_eq!(invited.accept(&token).await.code(), "WORKSPACE_SUSPENDED");
    assert_eq!(invited.page(&page).await.code(), "NOT_FOUND");
    assert_eq!(team.editor.on_workspace("leaveWorkspace").await.code(), "OK");
}
