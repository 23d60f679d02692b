use crate::support::*;

#[tokio::test]
async fn an_invitation_is_bound_to_its_address_and_works_once() {
    let team = Team::new().await;
    let (invited, other) = (team.server.sign_up("invited").await, team.server.sign_up("other").await);
    let token = team.admin.invite(" INVITED@example.com", "COMMENTER").await.string("token");
    let junk = other.accept("junk\0").await;

    assert_eq!((junk.code(), &other.accept(&token).await.text), ("NOT_FOUND", &junk.text));
    assert_eq!(invited.accept(&format!(" {token}\n")).await.ok("member.role"), "COMMENTER");
    team.admin.manage("removeMember", &invited).await.ok("");
    assert_eq!(invited.accept(&token).await.text, junk.text);
}

#[tokio::test]
async fn an_invitation_expires() {
    let team = Team::new().await;
    let (early, late) = (team.server.sign_up("early").await, team.server.sign_up("late").await);
    team.owner.set_setting("invitationLifetimeDays", 2).await.ok("");
    let early_token = team.owner.invite(&early.email, "VIEWER").await.string("token");
    let late_token = team.owner.invite(&late.email, "VIEWER").await.string("token");

    team.server.advance(TimeDelta::hours(47));
    assert_eq!(early.accept(&early_token).await.code(), "OK");
    team.server.advance(TimeDelta::hours(1));
    assert_eq!(late.accept(&late_token).await.code(), "NOT_FOUND");
}

#[tokio::test]
async fn revoking_or_inviting_again_ends_an_invitation() {
    let team = Team::new().await;
    let invited = team.server.sign_up("invited").await;
    let first = team.owner.invite(&invited.email, "VIEWER").await;
    let second = team.owner.invite(&invited.email, "ADMIN").await;
    let revoke = async |person: &Actor| {
        person.mutate("revokeInvitation", json!({"invitationId": second.ok("invitation.id")})).await
    };
    assert_eq!(
        team.admin.read_workspace("invitations { nodes { role } }").await.ok("invitations.nodes.role"),
        json!(["ADMIN"])
    );

    assert_eq!([revoke(&team.editor).await.code(), revoke(&team.admin).await.code()], ["NOT_FOUND", "FORBIDDEN"]);
    assert_eq!([revoke(&team.owner).await.code(), revoke(&team.owner).await.code()], ["OK", "NOT_FOUND"]);

    for ended in [first, second] {
        assert_eq!(invited.accept(&ended.string("token")).await.code(), "NOT_FOUND");
    }
}

#[tokio::test]
async fn an_invitation_counts_only_while_its_sender_could_still_send_it() {
    let team = Team::new().await;
    let invited = team.server.sign_up("invited").await;
    let token = team.admin.invite(&invited.email, "EDITOR").await.string("token");
    let refused = async || assert_eq!(invited.accept(&token).await.code(), "NOT_FOUND");

    team.owner.manage("suspendMember", &team.admin).await.ok("");
    refused().await;
    team.owner.manage("reinstateMember", &team.admin).await.ok("");
    team.owner.set_setting("memberManagement", "OWNERS_ONLY").await.ok("");
    refused().await;
    team.owner.set_setting("memberManagement", "ADMINS").await.ok("");
    team.owner.set_role(&team.admin, "EDITOR").await.ok("");
    refused().await;
    team.owner.manage("removeMember", &team.admin).await.ok("");
    refused().await;
}

#[tokio::test]
async fn a_member_cannot_be_invited() {
    let team = Team::new().await;

    assert_eq!(team.owner.invite("Viewer@example.com", "ADMIN").await.code(), "CONFLICT");
}
