//! Purging.

use crate::support::*;

/// A page with one of everything on it, and a subpage.
async fn furnished(author: &Actor, holder: &Actor) -> String {
    let page = author.create_page("Doomed").visible("PUBLIC").await;
    crate::boundary::world::on_a_page(author, &page, holder).await;
    author.upload(&author.create_page("Below").under(&page).await).await;
    page
}

/// The tables that have rows, but for those of people and logs.
async fn left(team: &Team) -> String {
    team.server.index().await;
    let dump = team.server.database.dump().await;
    let orphans = "versions WHERE id NOT IN (SELECT id FROM pages UNION ALL SELECT id FROM workspaces)";
    assert_eq!(team.server.database.count(orphans).await, 0);
    let lasting = [
        "versions",
        "users",
        "sessions",
        "account_events",
        "seaql_migrations",
        "invitations",
        "members",
        "activity",
        "spaces",
        "errands",
        "visits",
        "starter_templates",
    ];
    Vec::from_iter(
        dump.into_iter().filter(|(table, rows)| !rows.is_empty() && !lasting.contains(&&**table)).map(|it| it.0),
    )
    .join(" ")
}

#[tokio::test]
async fn the_trash_is_purged_after_its_days_with_all_that_was_on_it() {
    for (flags, days) in [(&[][..], 30), (&["--retention-days=2"], 2)] {
        let team = Team::on(Server::with(flags).await).await;
        let (page, later) = (furnished(&team.editor, &team.guest).await, team.editor.create_page("Later").await);
        team.editor.trash(&page).await;
        team.server.advance(TimeDelta::days(days) - TimeDelta::seconds(1));
        let admin = team.admin.second_session().await;
        admin.trash(&later).await;
        team.server.sweep().await;
        assert_eq!((admin.titles("trash").await.len(), team.server.stored_objects()), (2, 2));

        team.server.advance(TimeDelta::seconds(1));
        team.server.sweep().await;

        assert_eq!(admin.titles("trash").await, ["Later"]);
        assert_eq!(
            (&*left(&team).await, team.server.stored_objects()),
            ("pages passages search_entries workspaces", 0)
        );
        let logged = admin.read_workspace("activity(first: 1) { nodes { action pageId actor { id } } }").await;
        assert_eq!(logged.ok("activity.nodes"), json!([{"action": "page.purged", "pageId": page, "actor": null}]));
    }
}

#[tokio::test]
async fn an_admin_purges_a_page_at_once_live_or_trashed() {
    let team = Team::new().await;
    let (live, trashed) = (furnished(&team.editor, &team.guest).await, furnished(&team.editor, &team.guest).await);
    team.editor.trash(&trashed).await;
    assert_eq!(team.editor.on_page("purgePage", &trashed).await.detail("resource"), "page");

    for page in [&live, &trashed] {
        team.admin.on_page("purgePage", page).await.ok("");
    }

    assert_eq!(left(&team).await, "discards workspaces");
    team.server.sweep().await;
    assert_eq!(team.server.stored_objects(), 0);
}

#[tokio::test]
async fn a_deleted_workspace_is_purged_whole_and_no_other() {
    let team = Team::new().await;
    let kept = team.owner.create_workspace("Kept").await;
    kept.upload(&kept.create_page("Kept").await).await;
    let page = furnished(&team.editor, &team.guest).await;
    team.editor.make("createTemplate", json!({"pageId": page})).await;
    team.admin.create_group("Group", &[&team.viewer]).await;
    team.owner.on_workspace("deleteWorkspace").await.ok("");
    team.server.advance(TimeDelta::days(29));
    team.server.sweep().await;
    assert_eq!(team.server.stored_objects(), 3);

    team.server.advance(TimeDelta::days(1));
    team.server.sweep().await;

    assert_eq!(
        (&*left(&team).await, team.server.stored_objects()),
        ("files pages passages search_entries workspaces", 1)
    );
    for table in ["workspaces", "pages", "files", "members", "spaces"] {
        assert_eq!(team.server.database.count(table).await, 1, "{table}");
    }
}

#[tokio::test]
async fn finished_operations_are_purged_and_waiting_ones_stay() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    team.editor.make("duplicatePage", json!({"pageId": page})).await;
    team.editor.bookmark(&page, "https://localhost/").await;

    team.server.advance(TimeDelta::days(30));
    team.server.sweep().await;

    assert_eq!(team.server.database.column("SELECT status FROM operations").await, ["QUEUED"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restore_that_succeeded_is_never_undone_by_a_purge_that_raced_it() {
    let team = Team::on(Server::with(&["--retention-days=1"]).await).await;
    for round in 0..12 {
        let owner = team.owner.create_workspace("Raced").await;
        let page = owner.create_page("Page").await;
        owner.upload(&page).await;
        let (undo, input) = match round % 2 {
            0 => (owner.on_page("trashPage", &page).await.ok(""), ("restorePage", json!({"pageId": page}))).1,
            _ => {
                (
                    owner.on_workspace("deleteWorkspace").await.ok(""),
                    ("restoreWorkspace", json!({"workspaceId": owner.workspace})),
                )
                    .1
            }
        };
        let before = team.server.stored_objects();
        team.server.advance(TimeDelta::days(1));

        let restore = async {
            tokio::time::sleep(std::time::Duration::from_millis(round * round / 4)).await;
            owner.mutate(undo, input).await
        };
        let (restored, ()) = tokio::join!(restore, team.server.sweep());

        let outcome = (restored.code(), &*owner.level(&page).await, before - team.server.stored_objects());
        assert!([("OK", "EDIT", 0), ("NOT_FOUND", "NOT_FOUND", 1)].contains(&outcome), "{outcome:?}");
    }
}
