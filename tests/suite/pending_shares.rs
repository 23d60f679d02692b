use crate::support::*;

async fn share(sender: &Actor, page: &str, email: &str) -> Reply {
    let input = json!({"pageId": page, "email": email, "mode": "COMMENT"});
    sender
        .mutate_for("sharePageByEmail", input, "invitationToken share { id isPending invitation { id email role } }")
        .await
}

#[tokio::test]
async fn sharing_with_an_outside_address_invites_a_guest_and_starts_on_acceptance() {
    let team = Team::new().await;
    let (plan, notes) = (team.editor.create_page("Plan").private().await, team.editor.create_page("Notes").await);
    let outsider = team.server.sign_up("outsider").await;

    let first = share(&team.admin, &plan, " Outsider@example.com").await;
    let second = share(&team.owner, &notes, &outsider.email).await;

    assert_eq!(
        [first.ok("share.isPending"), first.ok("share.invitation.role"), second.ok("invitationToken")],
        [json!(true), json!("GUEST"), Value::Null]
    );
    let to_keeper = team.editor.read_page(&plan, "shares { nodes { isPending invitation { email } } }").await;
    assert_eq!(to_keeper.ok("shares.nodes"), json!([{"isPending": true, "invitation": null}]));
    assert_eq!(outsider.level(&plan).await, "NOT_FOUND");
    assert_eq!(outsider.accept(&first.string("invitationToken")).await.ok("member.role"), "GUEST");
    assert_eq!([outsider.level(&plan).await, outsider.level(&notes).await], ["COMMENT"; 2]);
    let log = team
        .admin
        .read_workspace(r#"activity(filter: {action: "page.shared_externally"}) { nodes { invitedEmail } }"#)
        .await;
    assert_eq!(log.strings("activity.nodes.invitedEmail"), ["outsider@example.com"; 2]);
}

#[tokio::test]
async fn a_members_address_is_shared_with_at_once_and_an_outsiders_needs_the_right_to_invite() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;
    let closed =
        team.admin.create_page("Budget").under(&team.admin.create_space("Finance", "RESTRICTED", &[]).await).await;
    team.owner.set_setting("memberManagement", "OWNERS_ONLY").await.ok("");

    assert_eq!(
        share(&team.editor, &page, &team.guest.email).await.text,
        share(&team.editor, &page, "unknown@example.com").await.text
    );
    assert_eq!(share(&team.admin, &page, "unknown@example.com").await.code(), "FORBIDDEN");
    assert_eq!(share(&team.owner, &closed, "unknown@example.com").await.detail("field"), "email");
    assert_eq!(share(&team.admin, &page, &team.guest.email).await.ok("share.isPending"), false);
    assert_eq!(team.guest.level(&page).await, "COMMENT");
}

#[tokio::test]
async fn a_pending_share_starts_only_if_it_still_stands_and_its_sender_could_still_send_it() {
    let team = Team::new().await;
    let owner = &team.owner;
    for event in ["nothing", "revoked", "private", "trashed", "moved", "demoted", "withdrawn", "expired"] {
        let outsider = team.server.sign_up(event).await;
        let page = owner.create_page("Page").await;
        let pending = share(&team.admin, &page, &outsider.email).await;
        match event {
            "revoked" => owner.revoke(&pending.string("share.id")).await,
            "private" => _ = owner.set_visibility(&page, "PRIVATE").await.ok(""),
            "trashed" => owner.trash(&page).await,
            "moved" => _ = owner.move_page(&page, &owner.create_space("Closed", "RESTRICTED", &[]).await).await.ok(""),
            "demoted" => _ = owner.set_role(&team.admin, "EDITOR").await.ok(""),
            "withdrawn" => {
                owner.must("revokeInvitation", json!({"invitationId": pending.ok("share.invitation.id")})).await
            }
            "expired" => team.server.advance(TimeDelta::days(7)),
            _ => {}
        }

        owner.admit(&outsider, "GUEST").await;

        owner.set_role(&team.admin, "ADMIN").await.ok("");
        owner.on_page("restorePage", &page).await;
        let shares =
            owner.read_page(&page, "shares { nodes { user { name } } }").await.strings("shares.nodes.user.name");
        assert_eq!(shares, if event == "nothing" { vec![event] } else { vec![] }, "{event}");
    }
}
