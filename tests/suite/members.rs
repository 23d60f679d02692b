use crate::support::*;

/// Who can invite, change, suspend and remove someone of this role.
async fn managers(team: &Team, role: &str) -> [String; 4] {
    let target = team.server.sign_up(&format!("target{}", team.server.now().timestamp_subsec_nanos())).await;
    let invite = team.codes(async |person| person.invite(&target.email, role).await).await;
    team.owner.admit(&target, role).await;
    let change = team.codes(async |person| person.set_role(&target, role).await).await;
    let suspend = team.codes(async |person| person.manage("suspendMember", &target).await).await;
    let remove = async |person: &Actor| {
        let reply = person.manage("removeMember", &target).await;
        if reply.code() == "OK" {
            team.owner.admit(&target, role).await;
        }
        reply
    };
    [invite, change, suspend, team.codes(remove).await].map(|codes| codes.replace("FORBIDDEN", "no"))
}

const OWNERS: [&str; 4] = ["OK no no no no no", "OK no no no no -", "OK no no no no -", "OK no no no no -"];
const ADMINS: [&str; 4] = ["OK OK no no no no", "OK OK no no no -", "OK OK no no no -", "OK OK no no no -"];

#[tokio::test]
async fn role_table_manage_members() {
    let team = Team::new().await;
    for role in ROLES {
        assert_eq!(
            managers(&team, role).await,
            if ["OWNER", "ADMIN"].contains(&role) { OWNERS } else { ADMINS },
            "{role}"
        );
    }
    for role in ["OWNER", "ADMIN"] {
        assert_eq!(team.admin.set_role(&team.editor, role).await.code(), "FORBIDDEN");
    }
    assert_eq!(team.admin.set_role(&team.admin, "EDITOR").await.code(), "FORBIDDEN");
}

#[tokio::test]
async fn member_management_tightens_what_admins_may_do() {
    let team = Team::new().await;

    team.owner.set_setting("memberManagement", "OWNERS_CHANGE_ROLES").await.ok("");
    assert_eq!(managers(&team, "VIEWER").await, [ADMINS[0], OWNERS[1], OWNERS[2], ADMINS[3]]);

    team.owner.set_setting("memberManagement", "OWNERS_ONLY").await.ok("");
    assert_eq!(managers(&team, "VIEWER").await, OWNERS);
}

#[tokio::test]
async fn the_last_active_owner_cannot_go() {
    let team = Team::new().await;
    let (owner, second) = (&team.owner, team.add("second", "OWNER").await);
    owner.manage("suspendMember", &second).await.ok("");

    assert_eq!(owner.on_workspace("leaveWorkspace").await.code(), "CONFLICT");
    assert_eq!(owner.set_role(owner, "ADMIN").await.code(), "CONFLICT");
    assert_eq!(owner.manage("removeMember", owner).await.code(), "CONFLICT");
    assert_eq!(owner.manage("suspendMember", owner).await.code(), "CONFLICT");
    assert_eq!(owner.manage("transferOwnership", &second).await.code(), "CONFLICT");

    owner.manage("reinstateMember", &second).await.ok("");
    assert_eq!(owner.manage("suspendMember", owner).await.code(), "BAD_USER_INPUT");
    assert_eq!(owner.set_role(owner, "GUEST").await.code(), "OK");
    second.set_role(owner, "OWNER").await.ok("");
    assert_eq!(owner.manage("removeMember", owner).await.code(), "OK");
}

#[tokio::test]
async fn ownership_is_handed_over_in_one_step() {
    let team = Team::new().await;
    assert_eq!(team.admin.manage("transferOwnership", &team.editor).await.code(), "FORBIDDEN");
    assert_eq!(team.owner.manage("transferOwnership", &team.owner).await.code(), "BAD_USER_INPUT");

    team.owner.manage("transferOwnership", &team.editor).await.ok("");

    let role = async |person: &Actor| person.read_workspace("myRole").await.string("myRole");
    assert_eq!(team.each(role).await, "ADMIN ADMIN OWNER COMMENTER VIEWER GUEST");
}

#[tokio::test]
async fn a_suspended_member_keeps_only_the_name_their_role_and_the_way_out() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;

    team.admin.manage("suspendMember", &team.editor).await.ok("");

    assert_eq!(team.editor.level(&page).await, "WORKSPACE_ACCESS_DENIED");
    assert_eq!(team.editor.create_page("More").attempt().await.code(), "WORKSPACE_ACCESS_DENIED");
    assert_eq!(team.editor.read_workspace("name myRole").await.ok(""), json!({"name": "Acme", "myRole": "EDITOR"}));
    team.admin.manage("reinstateMember", &team.editor).await.ok("");
    assert_eq!(team.editor.level(&page).await, "EDIT");
    team.admin.manage("suspendMember", &team.editor).await.ok("");
    team.editor.on_workspace("leaveWorkspace").await.ok("");
    assert_eq!(team.editor.level(&page).await, "NOT_FOUND");
}

#[tokio::test]
async fn removing_a_member_removes_their_shares_and_spaces_and_keeps_their_pages() {
    let team = Team::new().await;
    let secret = team.owner.create_page("Secret").private().await;
    team.owner.share(&secret, &team.editor, "EDIT").await;
    let space = team.owner.create_space("Finance", "RESTRICTED", &[&team.editor]).await;
    let budget = team.editor.create_page("Budget").under(&space).await;

    team.admin.manage("removeMember", &team.editor).await.ok("");
    assert_eq!(team.owner.read_page(&budget, "author { name }").await.ok("author.name"), "editor");
    team.owner.admit(&team.editor, "EDITOR").await;

    assert_eq!([team.editor.level(&secret).await, team.editor.level(&budget).await], ["NOT_FOUND"; 2]);
}

#[tokio::test]
async fn addresses_are_for_admins_and_guests_see_no_list() {
    let team = Team::new().await;
    let members = async |person: &Actor| person.read_workspace("members { nodes { email } }").await;

    assert_eq!(members(&team.admin).await.strings("members.nodes.email").len(), 6);
    assert_eq!(
        members(&team.viewer).await.at("members.nodes.email"),
        json!([null, null, null, null, "viewer@example.com", null])
    );
    assert_eq!(members(&team.guest).await.at("members"), Value::Null);
}
