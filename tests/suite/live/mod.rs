//! What subscribers are told, and what they are not.

mod sockets;

use crate::support::*;

#[tokio::test]
async fn each_change_to_a_page_reaches_a_watcher_on_another_node() {
    let Team { server, editor, viewer, .. } = Team::new().await;
    let page = editor.create_page("Page").await;
    let mut socket = viewer.on(&server.second_node(&[]).await).watch_page(&page).await;

    editor.must("updatePage", json!({"pageId": page, "title": "Plan"})).await;
    assert_eq!(socket.event().await, "UPDATED Plan");
    editor.write(&page, &["text"]).await;
    assert_eq!(socket.event().await, "BLOCKS_CHANGED Plan");
    editor.comment(&page, "Hello", json!({})).await;
    assert_eq!(socket.event().await, "COMMENTS_CHANGED Plan");
    editor.create_page("Child").under(&page).await;
    assert_eq!(socket.event().await, "CHILDREN_CHANGED Plan");
    editor.share(&page, &viewer, "EDIT").await;
    assert_eq!(socket.event().await, "ACCESS_CHANGED Plan");
    editor.trash(&page).await;
    assert_eq!([socket.event().await, socket.event().await], ["GONE", "complete"]);
}

#[tokio::test]
async fn what_is_hidden_or_rolled_back_makes_no_event() {
    let Team { owner, editor, viewer, guest, .. } = Team::new().await;
    let page = editor.create_page("Page").await;
    let mut sockets = [viewer.watch_page(&page).await, viewer.watch_sidebar().await];
    let make_noise = async || {
        let hidden = editor.create_page("Hidden").under(&page).private().await;
        editor.must("updatePage", json!({"pageId": hidden, "title": "Still hidden"})).await;
        editor.write(&hidden, &["text"]).await;
        editor.share(&hidden, &guest, "VIEW").await;
        editor.trash(&hidden).await;
        owner.on_page("purgePage", &hidden).await.ok("");
        editor.share(&page, &guest, "VIEW").await;
        owner.create_page("Elsewhere").under(&owner.create_space("Board", "RESTRICTED", &[]).await).await;
        let half_sound = json!([{"type": "PARAGRAPH", "content": "a"}, {"type": "HEADING", "content": {"level": 99}}]);
        assert_eq!(editor.insert(&page, half_sound).await.code(), "BAD_USER_INPUT");
    };

    make_noise().await;

    editor.assert_quiet(&page, &mut sockets).await;
}

#[tokio::test]
async fn every_way_to_lose_a_page_ends_in_gone_and_nothing_after_it() {
    let team = Team::new().await;
    for way in [
        "revokeShare",
        "setPageVisibility",
        "trashPage",
        "updateSpace",
        "removeGroupMember",
        "suspendMember",
        "removeMember",
        "deleteWorkspace",
        "expiry",
    ] {
        let owner = team.owner.create_workspace(way).await;
        let guest = owner.admit(&team.guest, "GUEST").await;
        let (space, group) =
            (owner.create_space("Space", "OPEN", &[]).await, owner.create_group("Group", &[&guest]).await);
        let wall = owner.create_page("Wall").under(&space).private().await;
        let page = owner.create_page("Page").under(&wall).await;
        let subject = if way == "removeGroupMember" { &group } else { &guest.id };
        let input = json!({"pageId": wall, "subjectId": subject, "mode": "VIEW", "expiresAt": team.server.now() + TimeDelta::hours(1)});
        let share = owner.mutate_for("sharePage", input, "share { id }").await.string("share.id");
        let mut socket = guest.watch_page(&page).await;

        match way {
            "revokeShare" => owner.revoke(&share).await,
            "setPageVisibility" => _ = owner.set_visibility(&wall, "PRIVATE").await.ok(""),
            "trashPage" => owner.trash(&wall).await,
            "updateSpace" => owner.must(way, json!({"spaceId": space, "access": "RESTRICTED"})).await,
            "removeGroupMember" => owner.must(way, json!({"groupId": group, "userId": guest.id})).await,
            "deleteWorkspace" => _ = owner.on_workspace(way).await.ok(""),
            "expiry" => team.server.advance(TimeDelta::hours(1)),
            _ => _ = owner.manage(way, &guest).await.ok(""),
        }

        assert_eq!([socket.event().await, socket.event().await], ["GONE", "complete"], "{way}");
        owner.mutate("updatePage", json!({"pageId": page, "title": "Secret"})).await;
        socket.send(json!({"type": "ping"})).await;
        assert_eq!(socket.event().await, "pong", "{way}");
    }
}

#[tokio::test]
async fn a_sidebar_hears_of_pages_that_come_and_go_and_of_its_own_access() {
    let Team { owner, viewer, .. } = Team::new().await;
    let mut socket = viewer.watch_sidebar().await;

    let page = owner.create_page("Page").await;
    assert_eq!(socket.event().await, "PAGE_CHANGED Page");
    owner.set_visibility(&page, "PRIVATE").await.ok("");
    assert_eq!(socket.event().await, "PAGE_REMOVED");
    owner.share(&page, &viewer, "VIEW").await;
    assert_eq!([socket.event().await, socket.event().await], ["PAGE_CHANGED Page", "ACCESS_CHANGED"]);
    owner.set_role(&viewer, "EDITOR").await.ok("");
    assert_eq!(socket.event().await, "ACCESS_CHANGED");
    owner.manage("removeMember", &viewer).await.ok("");
    assert_eq!([socket.event().await, socket.event().await], ["GONE", "complete"]);
}

#[tokio::test]
async fn a_visitor_hears_only_what_the_link_shows_until_it_is_revoked() {
    let Team { server, editor, .. } = Team::new().await;
    let page = editor.create_page("Page").visible("PUBLIC").await;
    let link = editor.link(&page, json!({})).await;
    let mut socket = server.anonymous().visiting(&link).await.watch_page(&page).await;

    editor.comment(&page, "Inside", json!({})).await;
    editor.create_page("Child").under(&page).await;
    editor.link(&page, json!({})).await;
    editor.assert_quiet(&page, std::slice::from_mut(&mut socket)).await;

    editor.must("revokeShareLink", json!({"shareLinkId": link.id})).await;
    assert_eq!(socket.event().await, "GONE");
}

#[tokio::test]
async fn an_events_fields_are_guarded_as_a_querys_are() {
    let Team { editor, viewer, .. } = Team::new().await;
    let page = editor.create_page("Page").await;
    let mut socket =
        viewer.watch(&format!("pageEvents(pageId: \"{page}\") {{ page {{ title shares {{ totalCount }} }} }}")).await;

    editor.write(&page, &["text"]).await;

    let payload = socket.next().await["payload"].take();
    assert_eq!(payload["data"]["pageEvents"]["page"], json!({"title": "Page", "shares": null}));
    assert_eq!(payload["errors"][0]["extensions"]["code"], "FORBIDDEN");
}

#[tokio::test]
async fn a_wall_that_is_left_behind_or_opened_by_a_group_is_told_of() {
    let team = Team::new().await;
    let (Team { owner, editor, viewer, .. }, colleague) = (&team, team.add("colleague", "EDITOR").await);
    let (top, group) = (editor.create_page("Top").await, owner.create_group("Group", &[]).await);
    let wall = colleague.create_page("Wall").under(&top).private().await;
    colleague.try_share(&wall, &group, "VIEW").await.ok("");
    let (mut on_top, mut on_wall, mut sidebar) =
        (viewer.watch_page(&top).await, colleague.watch_page(&wall).await, colleague.watch_sidebar().await);

    for change in ["addGroupMember", "removeGroupMember"] {
        owner.must(change, json!({"groupId": group, "userId": viewer.id})).await;
        assert_eq!(on_top.event().await, "CHILDREN_CHANGED Top");
    }
    editor.trash(&top).await;

    assert_eq!([sidebar.event().await, sidebar.event().await], ["PAGE_REMOVED", "PAGE_CHANGED Wall"]);
    assert_eq!(on_wall.event().await, "UPDATED Wall");
}
