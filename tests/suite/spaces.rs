use crate::support::*;

async fn visibility(person: &Actor, page: &str) -> String {
    person.read_page(page, "visibility").await.string("visibility")
}

#[tokio::test]
async fn a_restricted_space_admits_admins_and_its_members() {
    let team = Team::new().await;
    let space = team.admin.create_space("Finance", "RESTRICTED", &[&team.viewer, &team.guest]).await;
    let budget = team.admin.create_page("Budget").under(&space).await;
    let count =
        async |person: &Actor| person.read_workspace("spaces { totalCount }").await.ok("spaces.totalCount").to_string();

    assert_eq!(team.levels(&budget).await, "EDIT EDIT - - VIEW -");
    assert_eq!(team.each(count).await, "2 2 1 1 2 0");
    assert_eq!(team.editor.create_page("Mine").under(&space).attempt().await.code(), "NOT_FOUND");
    assert_eq!(team.editor.titles("rootPages").await, [""; 0]);
    let members =
        team.viewer.node(&space, "... on Space { members { nodes { name } } rootPages { nodes { title } } }").await;
    assert_eq!(
        [members.ok("members.nodes.name"), members.ok("rootPages.nodes.title")],
        [json!(["viewer", "guest"]), json!(["Budget"])]
    );
}

#[tokio::test]
async fn no_share_crosses_the_boundary() {
    let team = Team::new().await;
    let space = team.admin.create_space("Finance", "RESTRICTED", &[&team.guest]).await;
    let budget = team.admin.create_page("Budget").under(&space).await;
    let guest = json!({"spaceId": space, "userId": team.guest.id});
    team.admin.share(&budget, &team.guest, "EDIT").await;

    assert_eq!(team.admin.try_share(&budget, &team.editor.id, "VIEW").await.code(), "BAD_USER_INPUT");
    assert_eq!(team.guest.read_page(&budget, "space { name }").await.ok("space.name"), "Finance");
    team.admin.must("removeSpaceMember", guest.clone()).await;
    assert_eq!(team.guest.level(&budget).await, "NOT_FOUND");
    assert_eq!(team.guest.titles("sharedWithMe").await, [""; 0]);
    team.admin.must("addSpaceMember", guest).await;
    assert_eq!(team.guest.level(&budget).await, "EDIT");
}

#[tokio::test]
async fn a_guest_sees_a_space_only_while_a_live_page_in_it_is_shared_with_them() {
    let team = Team::new().await;
    let space = team.admin.create_space("Docs", "OPEN", &[]).await;
    let page = team.admin.create_page("Guide").under(&space).await;
    let seen = async || {
        let listed = team.guest.read_workspace("spaces { totalCount }").await.ok("spaces.totalCount") == 1;
        (listed, team.guest.node(&space, "id").await.ok("").is_object())
    };

    assert_eq!(seen().await, (false, false));
    team.admin.share(&page, &team.guest, "VIEW").await;
    assert_eq!(seen().await, (true, true));
    team.admin.trash(&page).await;
    assert_eq!(seen().await, (false, false));
}

#[tokio::test]
async fn no_page_in_a_restricted_space_is_public() {
    let team = Team::new().await;
    let admin = &team.admin;
    let (closed, open) =
        (admin.create_space("Closed", "RESTRICTED", &[]).await, admin.create_space("Open", "OPEN", &[]).await);
    let moved = admin.create_page("Moved").await;
    let below = admin.create_page("Below").under(&moved).visible("PUBLIC").await;
    let overtaken = admin.create_page("Overtaken").under(&open).visible("PUBLIC").await;
    let elsewhere = admin.create_page("Elsewhere").visible("PUBLIC").await;
    admin.trash(&below).await;

    admin.move_page(&moved, &closed).await.ok("");
    admin.on_page("restorePage", &below).await.ok("");
    admin.must("updateSpace", json!({"spaceId": open, "access": "RESTRICTED"})).await;

    assert_eq!([visibility(admin, &below).await, visibility(admin, &overtaken).await], ["WORKSPACE"; 2]);
    assert_eq!(visibility(admin, &elsewhere).await, "PUBLIC");
    assert_eq!(admin.set_visibility(&moved, "PUBLIC").await.code(), "BAD_USER_INPUT");
    assert_eq!(admin.create_page("New").under(&closed).visible("PUBLIC").attempt().await.code(), "BAD_USER_INPUT");
}

#[tokio::test]
async fn a_space_is_deleted_only_when_it_has_no_page_and_is_not_the_last() {
    let team = Team::new().await;
    let first = team.admin.read_workspace("spaces { nodes { id } }").await.strings("spaces.nodes.id").remove(0);
    let second = team.admin.create_space("Second", "RESTRICTED", &[&team.editor]).await;
    let page = team.admin.create_page("Page").under(&second).await;
    let delete = async |space| team.admin.mutate("deleteSpace", json!({"spaceId": space})).await;

    team.admin.trash(&page).await;
    assert_eq!(delete(&second).await.code(), "CONFLICT");
    team.admin.on_page("restorePage", &page).await.ok("");
    let third = team.admin.create_space("Third", "OPEN", &[]).await;
    assert_eq!([delete(&first).await.code(), delete(&third).await.code()], ["OK"; 2]);

    let lone = team.owner.create_workspace("Lone").await;
    let only = lone.read_workspace("spaces { nodes { id } }").await.strings("spaces.nodes.id").remove(0);
    assert_eq!(lone.mutate("deleteSpace", json!({"spaceId": only})).await.code(), "CONFLICT");
}
