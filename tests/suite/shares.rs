use crate::support::*;

#[tokio::test]
async fn revoking_a_share_hides_the_subpages_its_holder_wrote() {
    let team = Team::new().await;
    let plan = team.editor.create_page("Plan").private().await;
    let share = team.editor.share(&plan, &team.guest, "EDIT").await;
    let notes = team.guest.create_page("Notes").under(&plan).await;

    team.editor.revoke(&share).await;

    assert_eq!(team.guest.page(&notes).await.code(), "NOT_FOUND");
}

#[tokio::test]
async fn sharing_a_private_page_makes_it_shared_and_sharing_again_replaces_the_mode() {
    let team = Team::new().await;
    let plan = team.editor.create_page("Plan").private().await;

    let first = team.editor.share(&plan, &team.viewer, "EDIT").await;
    let second = team.editor.share(&plan, &team.viewer, "COMMENT").await;

    assert_eq!(first, second);
    assert_eq!(
        team.editor.read_page(&plan, "visibility shares { nodes { mode user { name } } }").await.ok(""),
        json!({"visibility": "SHARED", "shares": {"nodes": [{"mode": "COMMENT", "user": {"name": "viewer"}}]}})
    );
    assert_eq!(team.levels(&plan).await, "EDIT EDIT EDIT - COMMENT -");
}

#[tokio::test]
async fn nobody_shares_with_themselves_or_with_a_stranger() {
    let team = Team::new().await;
    let plan = team.editor.create_page("Plan").private().await;

    assert_eq!(team.editor.try_share(&plan, &team.editor.id, "VIEW").await.code(), "BAD_USER_INPUT");
    assert_eq!(
        team.editor.try_share(&plan, &team.server.sign_up("stranger").await.id, "VIEW").await.code(),
        "NOT_FOUND"
    );
    assert_eq!(team.editor.read_page(&plan, "visibility").await.ok("visibility"), "PRIVATE");
}

#[tokio::test]
async fn the_highest_of_role_and_every_share_on_the_chain_counts() {
    let team = Team::new().await;
    let top = team.editor.create_page("Top").await;
    let middle = team.editor.create_page("Middle").under(&top).await;
    let wall = team.editor.create_page("Wall").under(&middle).visible("SHARED").await;
    team.editor.share(&top, &team.guest, "EDIT").await;
    team.editor.share(&middle, &team.guest, "VIEW").await;
    team.editor.share(&middle, &team.commenter, "VIEW").await;
    team.editor.share(&middle, &team.viewer, "EDIT").await;

    assert_eq!(team.levels(&top).await, "EDIT EDIT EDIT COMMENT VIEW EDIT");
    assert_eq!(team.levels(&middle).await, "EDIT EDIT EDIT COMMENT EDIT EDIT");
    assert_eq!(team.levels(&wall).await, "EDIT EDIT EDIT - - -");
}

#[tokio::test]
async fn becoming_private_revokes_the_pages_own_shares_for_good() {
    let team = Team::new().await;
    let plan = team.editor.create_page("Plan").await;
    let part = team.editor.create_page("Part").under(&plan).await;
    team.editor.share(&plan, &team.guest, "VIEW").await;
    team.editor.share(&part, &team.viewer, "VIEW").await;

    team.editor.set_visibility(&plan, "PRIVATE").await.ok("");
    team.editor.set_visibility(&plan, "SHARED").await.ok("");

    assert_eq!(
        [team.levels(&plan).await, team.levels(&part).await],
        ["EDIT EDIT EDIT - - -", "EDIT EDIT EDIT - VIEW -"]
    );
}

#[tokio::test]
async fn role_table_manage_shares() {
    let team = Team::new().await;
    let (other, holder) = (team.add("other", "EDITOR").await, team.add("holder", "GUEST").await);
    let theirs = other.create_page("Theirs").await;
    other.share(&theirs, &team.guest, "EDIT").await;
    let on_own_page = async |person: &Actor| {
        let page = team.owner.create_page("Own").await;
        team.owner.must("changePageAuthor", json!({"pageId": page, "userId": person.id})).await;
        if person.id != team.owner.id {
            team.owner.share(&page, person, "EDIT").await;
        }
        person.try_share(&page, &holder.id, "VIEW").await
    };

    assert_eq!(team.codes(on_own_page).await, "OK OK OK FORBIDDEN FORBIDDEN FORBIDDEN");
    assert_eq!(
        team.codes(async |person| person.try_share(&theirs, &holder.id, "VIEW").await).await,
        "OK OK FORBIDDEN FORBIDDEN FORBIDDEN FORBIDDEN"
    );
}
