//! The model test holds the levels in these answers to the rule. Here are their reasons, and what they keep back.

use crate::support::*;

async fn explain(asker: &Actor, page: &str, about: &Actor, selection: &str) -> Reply {
    asker.read_page(page, &format!(r#"it: explainAccess(userId: "{}") {{ {selection} }}"#, about.id)).await
}

#[tokio::test]
async fn the_audience_is_everyone_with_a_level_each_with_their_reasons() {
    let team = Team::new().await;
    let wall = team.editor.create_page("Wall").private().await;
    let page = team.editor.create_page("Page").under(&wall).await;
    team.editor.try_share(&wall, &team.admin.create_group("Design", &[&team.guest]).await, "EDIT").await.ok("");
    team.editor.share(&page, &team.guest, "VIEW").await;

    let audience = team
        .editor
        .read_page(
            &page,
            "audience { totalCount nodes { user { name } level reasons { kind role page { title } group { name } } } }",
        )
        .await;

    assert_eq!(audience.strings("audience.nodes.user.name"), ["owner", "admin", "editor", "guest"]);
    assert_eq!(
        audience.ok("audience.nodes.reasons.kind"),
        json!([["ADMIN"], ["ADMIN"], ["OWN_WALL"], ["GROUP_SHARE", "SHARE"]])
    );
    assert_eq!(audience.ok("audience.nodes.reasons.page.title"), json!([[null], [null], ["Wall"], ["Wall", "Page"]]));
    assert_eq!(
        [&audience.ok("audience.nodes.reasons.role")[2][0], &audience.ok("audience.nodes.reasons.group.name")[3][0]],
        ["EDITOR", "Design"]
    );
    for size in [3, -1] {
        assert_eq!(team.editor.page_through(&page, "Page", "audience", "level", size).await, ["EDIT"; 4]);
    }
}

#[tokio::test]
async fn an_explanation_says_what_each_missing_ability_would_need() {
    let team = Team::new().await;
    let space = team.admin.create_space("Finance", "RESTRICTED", &[&team.commenter]).await;
    let page = team.admin.create_page("Budget").under(&space).await;
    team.owner.manage("suspendMember", &team.viewer).await.ok("");
    let needs = async |about| explain(&team.admin, &page, about, "missing { needs }").await.ok("it.missing.needs");

    let own =
        explain(&team.commenter, &page, &team.commenter, "level abilities { comment } missing { ability summary }")
            .await;

    assert_eq!([own.ok("it.level"), own.ok("it.abilities.comment")], [json!("COMMENT"), json!(true)]);
    assert_eq!(own.strings("it.missing.ability"), ["create", "update", "delete", "share", "admin"]);
    assert_eq!(
        own.strings("it.missing.summary")[1],
        "They would need to be allowed to edit it, by role or by a share."
    );
    assert_eq!(
        needs(&team.commenter).await,
        json!([
            ["EDIT_LEVEL"],
            ["EDIT_LEVEL"],
            ["EDIT_LEVEL", "AUTHOR_OR_KEEPER"],
            ["EDIT_LEVEL", "EDITOR_ROLE", "KEEPER"],
            ["ADMIN_ROLE"]
        ])
    );
    assert_eq!(
        [&needs(&team.editor).await[0], &needs(&team.viewer).await[0]],
        [&json!(["SPACE_MEMBERSHIP"]), &json!(["ACTIVE_MEMBERSHIP", "SPACE_MEMBERSHIP"])]
    );
}

#[tokio::test]
async fn an_explanation_names_no_page_or_group_that_the_asker_cannot_see() {
    let team = Team::new().await;
    let wall = team.owner.create_page("Secret").private().await;
    let open = team.owner.create_page("Open").under(&wall).visible("WORKSPACE").await;
    let page = team.editor.create_page("Page").under(&open).await;
    team.owner.try_share(&wall, &team.owner.create_group("Secret", &[&team.guest]).await, "EDIT").await.ok("");
    let reasons = "reasons { summary page { id title } group { name } }";

    let to_editor = explain(&team.editor, &page, &team.guest, reasons).await;
    let to_guest = explain(&team.guest, &page, &team.guest, reasons).await;

    assert_eq!([to_editor.ok("it.reasons.page"), to_guest.ok("it.reasons.group")], [json!([null]), json!([null])]);
    assert_eq!(to_editor.strings("it.reasons.summary"), ["A page above it is shared with a group that they are in."]);
    let stranger = team.server.sign_up("stranger").await;
    assert_eq!(
        explain(&team.guest, &page, &stranger, "level").await.text,
        explain(&team.guest, &page, &team.viewer, "level").await.text
    );
}

#[tokio::test]
async fn a_preview_tells_who_would_gain_and_lose_and_changes_nothing() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").visible("PUBLIC").await;
    team.editor.create_page("Below").under(&page).await;
    team.editor.link(&page, json!({})).await;
    team.editor.share(&page, &team.guest, "EDIT").await;
    let before = team.server.database.dump().await;
    let query = "query($id: ID!) { previewAccessChange(pageId: $id, change: {visibility: PRIVATE}) \
        { gains { totalCount } losses { nodes { user { name } before after pageCount } } revokedLinkCount } }";

    let preview = team.editor.send(query, json!({"id": page})).await;

    assert_eq!(preview.strings("losses.nodes.user.name"), ["commenter", "viewer", "guest"]);
    assert_eq!(
        preview.ok("losses.nodes")[2],
        json!({"user": {"name": "guest"}, "before": "EDIT", "after": null, "pageCount": 2})
    );
    assert_eq!([preview.ok("gains.totalCount"), preview.ok("revokedLinkCount")], [0, 1]);
    assert_eq!(team.server.database.dump().await, before);
}

#[tokio::test]
async fn answers_links_and_comments_take_as_many_statements_for_2_pages_as_for_20() {
    let team = Team::new().await;
    let selection = format!(
        r#"rootPages {{ nodes {{ audience(first: 6) {{ nodes {{ user {{ name }} reasons {{ page {{ id }} }} }} }} explainAccess(userId: "{0}") {{ level }}
           comments(first: 2) {{ nodes {{ authorName replies(first: 2) {{ totalCount }} }} }} }} }}
           shareLinks {{ nodes {{ page {{ title }} }} }} pagesVisibleTo(userId: "{0}") {{ nodes {{ level }} }}"#,
        team.guest.id
    );
    let mut counts = Vec::new();
    for more in [2, 18] {
        for _ in 0..more {
            let page = team.editor.create_page("Page").visible("PUBLIC").await;
            team.editor.share(&page, &team.guest, "VIEW").await;
            team.editor.link(&page, json!({})).await;
            team.editor.comment(&page, "Hi", json!({})).await;
        }
        counts.push(team.server.statements(team.owner.read_workspace(&selection)).await);
    }

    assert_eq!(counts[0], counts[1]);
}
