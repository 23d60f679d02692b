//! Duplicates and templates.

use crate::files::team_with_page;
use crate::support::*;

#[tokio::test]
async fn a_copy_has_the_content_points_at_itself_and_has_no_shares_links_or_comments() {
    let (team, outside) = team_with_page(&[]).await;
    let editor = &team.editor;
    let root = editor.create_page("Root").visible("PUBLIC").await;
    editor.create_page("Last").await;
    let (first, second) =
        (editor.create_page("First").under(&root).await, editor.create_page("Second").under(&root).await);
    editor.must("movePage", json!({"pageId": second, "parentId": root, "beforeId": first})).await;
    editor.add_block(&root, "PAGE_LINK", json!({"pageId": first})).await;
    editor.add_block(&root, "PAGE_LINK", json!({"pageId": outside})).await;
    editor.add_block(&root, "PARAGRAPH", json!([{"text": "See", "link": format!("/Plan-{second}#top")}])).await;
    editor.add_block(&root, "IMAGE", json!({"fileId": editor.upload(&root).await})).await;
    editor
        .add_rows(
            &editor.create_database(&root, json!([{"name": "It", "type": "URL"}])).await,
            json!([{"It": format!("https://app.example/{first}")}, {}]),
        )
        .await;
    editor.share(&root, &team.guest, "VIEW").await;
    editor.link(&root, json!({})).await;
    editor.comment(&root, "Hi", json!({})).await;

    let duplicate = editor.make("duplicatePage", json!({"pageId": root, "title": "Duplicate"})).await;
    let template = editor.make("createTemplate", json!({"pageId": root})).await;
    assert_eq!(editor.titles("rootPages").await, ["Page", "Root", "Duplicate", "Last"]);
    team.admin.on_page("purgePage", &root).await.ok("");
    team.server.sweep().await;
    let made = team.admin.make("useTemplate", json!({"templateId": template, "parentId": outside})).await;
    editor.must("deleteTemplate", json!({"templateId": template})).await;
    team.server.sweep().await;

    for copy in [duplicate, made] {
        let selection = "visibility shares { totalCount } shareLinks { totalCount } comments { totalCount } children { nodes { id title backlinks { nodes { id } } } } \
            blocks(first: 9) { nodes { content linkedPage { id } file { downloadUrl } database { rows { nodes { values(byName: true) } } } } }";
        let read = team.admin.read_page(&copy, selection).await;
        let (children, blocks) = (read.strings("children.nodes.id"), read.ok("blocks.nodes"));
        assert_eq!(read.strings("children.nodes.title"), ["Second", "First"]);
        assert_eq!([&blocks[0]["linkedPage"]["id"], &blocks[1]["linkedPage"]["id"]], [&children[1], &outside]);
        assert_eq!(read.ok("children.nodes.backlinks.nodes.id"), json!([[], [copy]]));
        assert_eq!(blocks[2]["content"]["text"][0]["link"], format!("/Plan-{}#top", children[0]));
        assert_eq!(team.server.follow("GET", blocks[3]["file"]["downloadUrl"].as_str().unwrap(), "").await.bytes, PNG);
        assert_eq!(
            blocks[4]["database"]["rows"]["nodes"],
            json!([{"values": {"It": format!("https://app.example/{}", children[1])}}, {"values": {}}])
        );
        assert_eq!(["shares", "shareLinks", "comments"].map(|list| read.ok(&format!("{list}.totalCount"))), [0; 3]);
        assert_eq!(read.ok("visibility"), "INHERIT");
    }
}

#[tokio::test]
async fn a_copy_takes_nothing_hidden_or_trashed_and_a_template_no_wall() {
    let (team, root) = team_with_page(&[]).await;
    let (editor, admin) = (&team.editor, &team.admin);
    editor.create_page("Open").under(&root).visible("WORKSPACE").await;
    let wall = editor.create_page("Wall").under(&root).private().await;
    editor.share(&wall, &team.viewer, "VIEW").await;
    editor.create_page("Behind").under(&wall).await;
    admin.create_page("Hidden").under(&root).private().await;
    editor.trash(&editor.create_page("Trashed").under(&root).await).await;

    let duplicate = editor.make("duplicatePage", json!({"pageId": root})).await;
    let template = admin.make("createTemplate", json!({"pageId": root})).await;

    let copied =
        admin.read_page(&duplicate, "children { nodes { title visibility hasChildren } }").await.ok("children.nodes");
    let expected = json!([{"title": "Open", "visibility": "INHERIT", "hasChildren": false}, {"title": "Wall", "visibility": "PRIVATE", "hasChildren": true}]);
    assert_eq!((copied, team.viewer.children(&duplicate).await), (expected, vec!["Open".to_owned()]));
    assert_eq!(
        admin
            .children(&admin.make("useTemplate", json!({"templateId": template, "parentId": team.workspace})).await)
            .await,
        ["Open"]
    );
}

#[tokio::test]
async fn wherever_it_goes_a_duplicate_is_seen_by_nobody_who_cannot_see_its_source() {
    let (team, open) = team_with_page(&[]).await;
    let editor = &team.editor;
    let shared = async |holder: &Actor, visibility| {
        let page = editor.create_page("Shared").visible(visibility).await;
        editor.share(&page, holder, "VIEW").await;
        editor.create_page("Inside").under(&page).await
    };
    let closed = team.admin.create_space("Closed", "RESTRICTED", &[editor, &team.commenter]).await;
    let places = [
        open,
        shared(&team.viewer, "INHERIT").await,
        shared(&team.guest, "INHERIT").await,
        shared(&team.viewer, "SHARED").await,
        shared(&team.guest, "SHARED").await,
        editor.create_page("Restricted").under(&closed).await,
    ];

    let mut inherits = Vec::new();
    for source in &places {
        let mut row = String::new();
        for parent in &places {
            let copy = editor.make("duplicatePage", json!({"pageId": source, "parentId": parent})).await;
            for person in team.everyone() {
                assert!(person.level(&copy).await == "NOT_FOUND" || person.level(source).await != "NOT_FOUND");
            }
            row.push(editor.read_page(&copy, "visibility").await.string("visibility").remove(0));
            team.admin.on_page("purgePage", &copy).await.ok("");
        }
        inherits.push(row);
    }

    assert_eq!(inherits, ["IIPIPI", "IIPIPI", "IIIIII", "PPPIPP", "PPPPIP", "PPPPPI"]);
}

#[tokio::test]
async fn a_collaborator_cannot_wall_off_a_copy_inside_someone_elses_wall() {
    let team = Team::new().await;
    let theirs = team.admin.create_page("Theirs").private().await;
    team.admin.share(&theirs, &team.editor, "EDIT").await;
    let own = team.editor.create_page("Own").private().await;

    let reply = team.editor.start("duplicatePage", json!({"pageId": own, "parentId": theirs})).await;

    assert_eq!((reply.code(), reply.detail("ability")), ("FORBIDDEN", &json!("share")));
}

#[tokio::test]
async fn a_template_stays_inside_a_restricted_space_and_outlives_an_open_one() {
    let team = Team::new().await;
    let (admin, editor) = (&team.admin, &team.editor);
    let space = admin.create_space("Closed", "RESTRICTED", &[editor]).await;
    let page = editor.create_page("Plan").under(&space).await;
    let template = editor.make("createTemplate", json!({"pageId": page})).await;
    let listed =
        async || team.viewer.read_workspace("templates { nodes { name } }").await.strings("templates.nodes.name");
    let outside = json!({"templateId": template, "parentId": team.workspace});

    assert_eq!(listed().await, [""; 0]);
    assert_eq!(admin.start("useTemplate", outside.clone()).await.detail("field"), "parentId");
    editor.make("useTemplate", json!({"templateId": template, "parentId": page})).await;
    admin.on_page("purgePage", &page).await.ok("");
    assert_eq!(admin.mutate("deleteSpace", json!({"spaceId": space})).await.code(), "CONFLICT");
    admin.must("updateSpace", json!({"spaceId": space, "access": "OPEN"})).await;
    admin.must("deleteSpace", json!({"spaceId": space})).await;

    assert_eq!(listed().await, ["Plan"]);
    editor.make("useTemplate", outside).await;
    admin.set_role(editor, "COMMENTER").await.ok("");
    assert_eq!(editor.mutate("deleteTemplate", json!({"templateId": template})).await.code(), "FORBIDDEN");
}
