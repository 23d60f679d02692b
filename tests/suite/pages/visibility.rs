use crate::support::*;

const OPEN: &str = "EDIT EDIT EDIT COMMENT VIEW -";
const WALLED: &str = "EDIT EDIT EDIT - - -";

#[tokio::test]
async fn a_page_and_what_inherits_from_it_follow_its_visibility() {
    let team = Team::new().await;
    let top = team.editor.create_page("Top").await;
    let middle = team.owner.create_page("Middle").under(&top).await;
    let bottom = team.owner.create_page("Bottom").under(&middle).await;
    let effective = async |page| team.editor.read_page(page, "effectiveVisibility").await.string("effectiveVisibility");

    for (visibility, levels, own, inherited) in [
        ("PRIVATE", WALLED, "PRIVATE", "PRIVATE"),
        ("WORKSPACE", OPEN, "WORKSPACE", "WORKSPACE"),
        ("SHARED", WALLED, "SHARED", "SHARED"),
        ("PUBLIC", OPEN, "PUBLIC", "WORKSPACE"),
        ("INHERIT", OPEN, "WORKSPACE", "WORKSPACE"),
    ] {
        team.editor.set_visibility(&top, visibility).await.ok("");
        assert_eq!([team.levels(&top).await, team.levels(&bottom).await], [levels; 2], "{visibility}");
        assert_eq!([effective(&top).await, effective(&bottom).await], [own, inherited]);
    }
    team.editor.set_visibility(&top, "PRIVATE").await.ok("");
    team.editor.share(&middle, &team.guest, "VIEW").await;
    assert_eq!([effective(&top).await, effective(&bottom).await], ["PRIVATE", "SHARED"]);
}

#[tokio::test]
async fn an_open_page_behind_a_wall_is_seen_without_what_is_above_it() {
    let team = Team::new().await;
    let top = team.editor.create_page("Top").await;
    let wall = team.editor.create_page("Wall").under(&top).private().await;
    let open = team.editor.create_page("Open").under(&wall).visible("WORKSPACE").await;
    let leaf = team.editor.create_page("Leaf").under(&open).await;
    let trail =
        async |person: &Actor, page| person.read_page(page, "ancestors { title }").await.strings("ancestors.title");

    assert_eq!(team.viewer.read_page(&open, "parent { title }").await.ok("parent"), Value::Null);
    assert_eq!(trail(&team.viewer, &leaf).await, ["Open"]);
    assert_eq!(trail(&team.editor, &leaf).await, ["Top", "Wall", "Open"]);
    assert_eq!(
        [team.viewer.titles("sharedWithMe").await, team.editor.titles("sharedWithMe").await],
        [vec!["Open"], vec![]]
    );
    team.editor.share(&wall, &team.guest, "COMMENT").await;
    assert_eq!(team.guest.level(&leaf).await, "COMMENT");
}

#[tokio::test]
async fn changing_the_author_hands_over_the_wall() {
    let team = Team::new().await;
    let wall = team.editor.create_page("Wall").private().await;
    let inside = team.editor.create_page("Inside").under(&wall).await;

    team.admin.must("changePageAuthor", json!({"pageId": wall, "userId": team.commenter.id})).await;

    assert_eq!(team.levels(&inside).await, "EDIT EDIT - COMMENT - -");
}

#[tokio::test]
async fn a_hidden_page_and_a_missing_one_give_the_same_bytes() {
    let team = Team::new().await;
    let hidden = team.editor.create_page("Hidden").private().await;
    let foreign = team.server.sign_up("stranger").await.create_workspace("Other").await.create_page("Foreign").await;
    let junk = team.viewer.page("junk").await;

    assert_eq!(junk.code(), "NOT_FOUND");
    for id in [&hidden, &foreign, &team.workspace, &format!("{hidden}A"), &"page_".to_owned()] {
        assert_eq!(team.viewer.page(id).await.text, junk.text);
    }
    assert_eq!(team.server.anonymous().page("junk").await.code(), "UNAUTHENTICATED");
}
