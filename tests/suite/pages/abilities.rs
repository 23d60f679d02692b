//! Each cell of the table of page abilities: what `abilities` says, and what the mutations then accept.

use crate::support::*;

/// The abilities that `person` has on the page, having checked each against a mutation that needs it.
async fn abilities(team: &Team, person: &Actor, page: &str) -> String {
    const ALL: [&str; 7] = ["view", "comment", "update", "create", "delete", "share", "admin"];
    let told = person.read_page(page, &format!("abilities {{ {} }}", ALL.join(" "))).await.at("abilities");
    let stored = team.owner.read_page(page, "visibility author { id }").await;
    let trashed = person.on_page("trashPage", page).await;
    if trashed.code() == "OK" {
        person.on_page("restorePage", page).await.ok("");
    }
    let tried = [
        ("delete", trashed),
        ("update", person.mutate("updatePage", json!({"pageId": page, "icon": "x"})).await),
        ("update", person.insert(page, json!([{"type": "DIVIDER", "content": {}}])).await),
        ("comment", person.try_comment(page, "Hello", json!({})).await),
        ("create", person.create_page("Sub").under(page).attempt().await),
        ("share", person.set_visibility(page, &stored.string("visibility")).await),
        ("admin", person.mutate("changePageAuthor", json!({"pageId": page, "userId": stored.ok("author.id")})).await),
    ];
    for (ability, reply) in tried {
        let expected = match told[ability].as_bool() {
            Some(true) => ("OK", &Value::Null),
            Some(false) => ("FORBIDDEN", &json!(ability)),
            None => ("NOT_FOUND", &Value::Null),
        };
        assert_eq!((reply.code(), reply.detail("ability")), expected, "{} and {ability}", person.email);
    }
    Vec::from_iter(ALL.into_iter().filter(|ability| told[ability] == true)).join(" ")
}

async fn of_everyone(team: &Team, page: &str) -> Vec<String> {
    let mut all = Vec::new();
    for person in team.everyone() {
        all.push(abilities(team, person, page).await);
    }
    all
}

const EVERYTHING: &str = "view comment update create delete share admin";
const KEEP: &str = "view comment update create delete share";
const OWN: &str = "view comment update create delete";
const EDIT: &str = "view comment update create";
const COMMENT: &str = "view comment";

#[tokio::test]
async fn role_table_base_level() {
    let team = Team::new().await;
    let page = team.add("author", "EDITOR").await.create_page("Open").await;

    assert_eq!(team.levels(&page).await, "EDIT EDIT EDIT COMMENT VIEW -");
    assert_eq!(of_everyone(&team, &page).await, [EVERYTHING, EVERYTHING, EDIT, COMMENT, "view", ""]);
}

#[tokio::test]
async fn each_mode_of_share_gives_its_level_to_every_role() {
    let team = Team::new().await;
    let author = team.add("author", "EDITOR").await;
    let page = author.create_page("Walled").private().await;
    assert_eq!(of_everyone(&team, &page).await, [EVERYTHING, EVERYTHING, "", "", "", ""]);

    for (mode, expected) in [("VIEW", "view"), ("COMMENT", COMMENT), ("EDIT", EDIT)] {
        for person in team.everyone() {
            author.share(&page, person, mode).await;
        }
        assert_eq!(of_everyone(&team, &page).await, [EVERYTHING, EVERYTHING, expected, expected, expected, expected]);
    }
}

#[tokio::test]
async fn an_author_has_what_their_role_allows_now() {
    let team = Team::new().await;
    let (open, private) = (team.editor.create_page("Open").await, team.editor.create_page("Private").private().await);

    for (role, expected) in [("EDITOR", KEEP), ("COMMENTER", COMMENT), ("VIEWER", "view"), ("GUEST", "")] {
        team.owner.set_role(&team.editor, role).await.ok("");
        assert_eq!(
            [abilities(&team, &team.editor, &open).await, abilities(&team, &team.editor, &private).await],
            [expected; 2]
        );
    }
}

#[tokio::test]
async fn inside_a_wall_its_author_is_the_keeper() {
    let team = Team::new().await;
    let collaborator = team.add("collaborator", "EDITOR").await;
    let wall = team.editor.create_page("Wall").private().await;
    for person in [&collaborator, &team.guest] {
        team.editor.share(&wall, person, "EDIT").await;
        let theirs = person.create_page("Theirs").under(&wall).await;

        assert_eq!(
            [abilities(&team, person, &theirs).await, abilities(&team, &team.editor, &theirs).await],
            [OWN, KEEP]
        );
        for visibility in ["PRIVATE", "SHARED", "WORKSPACE", "PUBLIC"] {
            let reply = person.create_page("Escape").under(&wall).visible(visibility).attempt().await;
            assert_eq!((reply.code(), reply.detail("ability")), ("FORBIDDEN", &json!("share")));
        }
    }
}

#[tokio::test]
async fn a_top_level_page_needs_the_role_editor() {
    let team = Team::new().await;

    let codes = team.codes(async |person| person.create_page("Top").attempt().await).await;

    assert_eq!(codes, "OK OK OK FORBIDDEN FORBIDDEN FORBIDDEN");
}
